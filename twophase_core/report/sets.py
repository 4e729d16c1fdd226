"""What stands out among a sweep's sets of two routes and more."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..store.parquet.stored_day import StoredDay
from ..studies.ranking import most_damaging

_SHOWN = 10
_EXTRA = ["extra_unmet", "extra_cost"]


class NotableSets(NamedTuple):
    damaging: pd.DataFrame
    compounding: pd.DataFrame  # pairs that hurt more together than their routes do apart


def notable_sets(stored: StoredDay) -> NotableSets | None:
    """None if the sweep went no further than single routes."""
    singles, damaging, compounding = stored.of_kind("sweep"), [], []
    for sets in stored.larger_sets():
        damaging.append(most_damaging(sets, _SHOWN))
        compounding.append(_compounding(sets[sets.k == 2], singles).nlargest(_SHOWN, _EXTRA))
    if not damaging:
        return None
    pairs = pd.concat(compounding).sort_values([*_EXTRA, "scenario_id"], ascending=[False, False, True])
    return NotableSets(most_damaging(pd.concat(damaging), _SHOWN), pairs.head(_SHOWN))


def _compounding(pairs: pd.DataFrame, singles: pd.DataFrame) -> pd.DataFrame:
    # The pairs are numbered after the singles, in lexicographic order, so an id gives both members.
    position = pairs.scenario_id.to_numpy() - singles.scenario_id.max() - 1
    starts = np.concatenate([[0], np.cumsum(np.arange(len(singles) - 1, 0, -1))])
    first = np.searchsorted(starts, position, side="right") - 1
    second = first + 1 + position - starts[first]

    columns = {}
    for measure, total in (("unmet", "unmet"), ("cost", "total_cost")):
        alone = singles[f"delta_{measure}"].to_numpy()
        columns[f"{measure}_apart"] = apart = alone[first] + alone[second]
        extra = pairs[f"delta_{measure}"].to_numpy() - apart
        noise = 1e-12 * (pairs[total].to_numpy() + np.abs(apart))
        columns[f"extra_{measure}"] = np.where(np.abs(extra) > noise, extra, 0.0)
    if singles.shortage_cost.notna().any():  # unmet demand is then in the cost
        columns["extra_unmet"] = np.zeros(len(pairs))
    unmet, cost = (columns[name] for name in _EXTRA)
    return pairs.assign(**columns)[(unmet > 0) | ((unmet == 0) & (cost > 0))]
