"""What one plan ships differently from another."""

import pandas as pd

_ENDS = ["source", "destination", "product"]
_KEY = [*_ENDS, "way", "price"]


def shipment_changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The shipments whose quantity, path or price differs, the largest change first.

    The columns are those of `after`, with `quantity_before` and `change`. Where goods take several paths between two
    sites, each path is compared by itself. Otherwise a shipment that is dropped has no path.
    """
    has_products = "product" in after and pd.concat([before["product"], after["product"]]).notna().any()
    before, after = (rows if has_products else rows.assign(product="") for rows in (before, after))
    before, after = (rows.astype(dict.fromkeys([*_ENDS, "path"], object)) for rows in (before, after))  # for merging
    split = {ends for rows in (before, after) for ends in rows[rows.duplicated(_ENDS)][_ENDS].itertuples(index=False)}
    alike = {path for rows in (before, after) for path in rows.path[rows.duplicated([*_ENDS, "path"])]}
    before, after = (_keyed(rows, split, alike) for rows in (before, after))
    both = before.merge(after, on=[*_KEY, "repeat"], how="outer", suffixes=("_before", ""))
    both = both.fillna({"quantity": 0.0, "quantity_before": 0.0})
    both["is_detour"] = both.is_detour.eq(True)
    both["change"] = both.quantity - both.quantity_before
    changed = both[(both.change != 0) | (both.path != both.path_before) | (both.unit_cost != both.unit_cost_before)]
    changed = changed.assign(path=changed.path.where(changed.way == "", changed.way))
    columns = ["source", "destination", "quantity_before", "quantity", "change", "unit_cost", "is_detour", "path"]
    return changed.sort_values("change", key=abs, ascending=False, kind="stable")[
        columns + ["product"] * bool(has_products)
    ]


def _keyed(rows: pd.DataFrame, split: set[tuple[str, str]], alike: set[str]) -> pd.DataFrame:
    """Parallel routes make paths that read alike, which are then told apart by their price, and last by their order."""
    is_split = [ends in split for ends in rows[_ENDS].itertuples(index=False)]
    rows = rows.assign(way=rows.path.where(pd.Series(is_split, rows.index, bool), ""))
    rows = rows.assign(price=rows.unit_cost.where(rows.path.isin(alike), 0.0))
    return rows.assign(repeat=rows.groupby(_KEY).cumcount())
