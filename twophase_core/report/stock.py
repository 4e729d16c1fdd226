"""What the page shows of the stock plan and of the days of cover."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..store.parquet.stored_day import StoredDay
from ..store.parquet.stored_stock import StoredStock
from .pointers import closing, passing
from .roads import Roads

_CHARTS, _MOST_ROWS = 24, 1_000
_WIDTH, _TOP, _BOTTOM = 300, 14, 96


class Chart(NamedTuple):
    """One site's closing stock above the axis, and its unmet demand below."""

    site: str
    product: str | None
    bars: list[Any]
    width: float  # of a bar
    axis: float
    safety: float | None


def stock_content(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    if (stock := StoredStock(stored)).days.empty:
        return {"stock": None}
    cover, places = stock.cover.head(_MOST_ROWS), roads.sites.reset_index(names="place")[["site", "place"]]
    content = {
        "days": stock.days,
        "early": passing(roads, stock.early, "path"),
        "first_day": passing(roads, stock.shipments[stock.shipments.date == stored.day], "path"),
        "stockouts": stock.stockouts.merge(places, on="site"),
        "charts": [
            _chart(stock.levels.merge(stock.stockouts[["site", "product"]][at : at + 1]))
            for at in range(min(len(stock.stockouts), _CHARTS))
        ],
        "cover": closing(roads, cover, map(stored.routes_of, cover.scenario_id)),
        "today": stock.cover[stock.cover.kind == "today"].iloc[0],
    }
    return {"stock": content}


def _chart(days: pd.DataFrame) -> Chart:
    safety, step = days.safety_stock.iloc[0], _WIDTH / len(days)
    scale = (_BOTTOM - _TOP) / ((above := max(days.closing.max(), safety)) + days.unmet.max())
    bars = days.assign(x=step * (np.arange(len(days)) + 0.15), up=days.closing * scale, down=days.unmet * scale)
    axis = _TOP + above * scale
    return Chart(
        days.site[0],
        days["product"][0],
        list(bars.round({"x": 1, "up": 1, "down": 1}).itertuples()),
        0.7 * step,
        axis,
        axis - safety * scale if safety else None,
    )
