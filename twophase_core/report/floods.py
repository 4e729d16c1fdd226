"""What the page shows of the clearing order and of the yearly loss."""

import json
from typing import Any

import pandas as pd

from ..store.parquet.stored_day import StoredDay
from ..tables import ANNUAL_LOSSES, CLEARING, CLEARING_ROUTES
from .curves import draw_curve
from .pointers import closing
from .roads import Roads


def flood_content(stored: StoredDay, roads: Roads) -> dict[str, Any]:
    return {"clearing": _clearing(stored, roads), "annual": _annual(stored)}


def _clearing(stored: StoredDay, roads: Roads) -> dict[str, Any] | None:
    """The plot has the steps that win back demand, if there are any and it has no price."""
    if (steps := stored.table(CLEARING)).empty:
        return None
    routes = stored.table(CLEARING_ROUTES)
    is_of_demand = not stored.is_priced and bool(steps.unmet_saved.any())
    plotted = steps[steps.unmet_saved > 0] if is_of_demand else steps
    won = (plotted.unmet_saved if is_of_demand else plotted.cost_saved).cumsum()
    return {
        "steps": closing(roads, steps, routes.groupby("step").route_id.agg(list)),
        "routes": closing(roads, routes, ([route] for route in routes.route_id)),
        "unit": " (km)" * bool(steps.effort_unit.notna().any()),
        "won": "Demand won back|q" if is_of_demand else "Cost won back|z",
        "curve": draw_curve([0, *plotted.total_effort], [0, *won]),
    }


def _annual(stored: StoredDay) -> dict[str, Any] | None:
    if (rows := stored.table(ANNUAL_LOSSES)).empty:
        return None
    points = pd.DataFrame(json.loads(rows.curve[0]))
    is_of_demand = not stored.is_priced and bool(points.unmet.any())
    losses = (points.unmet if is_of_demand else points.cost).tolist()
    return {
        "row": rows.iloc[0],
        "points": points,
        "lost": "Demand lost|q" if is_of_demand else "Extra cost|z",
        "curve": draw_curve([0, *(100 / points.return_period)], [losses[0], *losses]),
    }
