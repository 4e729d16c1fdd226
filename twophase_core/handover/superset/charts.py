"""The dashboard's charts, row by row. Each reads one view."""

import json
from collections.abc import Collection
from typing import Any, NamedTuple

from ...tables import CLEARING, MAP_FEATURES, SCENARIO_PRODUCTS, STOCK_DAYS, Table
from ...text.units import Units

OPTIONAL_TABLES = (MAP_FEATURES, CLEARING, STOCK_DAYS, SCENARIO_PRODUCTS)
"""A study that stores nothing in one of these does without its chart."""

_FIGURE, _CHANGE = ",.2~f", "+,.2~f"
_CLEARING = {"step": "Step", "label": "Where", "effort": "Effort|", "total_effort": "Effort so far|"}
_CLEARING |= {"unmet_saved": "Demand won back|q", "unmet": "Then unmet|q", "total_cost": "Then the cost|z"}
_STOCKOUTS = {"first_date": "From", "site": "Site", "days_short": "Days short"}
_PRODUCTS = {"product": "Product", "total_cost": "Cost|z", "delta_cost": "Change in cost|z", "unmet": "Unmet|"}
_COVER = {"cover_rank": "Rank", "label": "If this lasted", "days": "Days|", "limited_by": "Who runs out"}
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


class Chart(NamedTuple):
    name: str
    view: str
    width: int  # of 12
    height: int
    form: dict[str, Any]  # as Superset's editor has it
    query: dict[str, Any]  # what that asks of the view
    is_of_one_day: bool = True


def chart_rows(units: Units, filled: Collection[Table] | None) -> list[list[Chart]]:
    """`filled` is None if nothing is stored yet."""
    heading, has_products = units.heading, SCENARIO_PRODUCTS in (filled or ())
    goods = {"product": "Product", "unmet": "Unmet|"} if has_products else {"unmet": "Unmet|q"}
    outcome = {"delta_unmet": "Change in unmet|q", "delta_cost": "Change in cost|z"}
    rows = [
        [
            _tile("Unmet demand", "unmet", units.quantity),
            _tile("Cost", "total_cost", units.total),
            _tile("Change in cost", "delta_cost", f"{units.total} against the baseline".strip(), _CHANGE),
            _tile("Closed routes", "closed_routes", ""),
        ],
        [_table("Each product", "product_totals", 12, units, _PRODUCTS)] * has_products,
        [_map()] * (filled is None or MAP_FEATURES in filled),
        [_trend(heading("Cost over time|z"))],
        [
            _table(
                "Critical stretches",
                "critical_stretches",
                12,
                units,
                {"damage_rank": "Rank", "label": "Stretch"} | outcome,
            )
        ],
        [
            _table(
                "What to reopen",
                "reopen",
                7,
                units,
                {
                    "saving_rank": "Rank",
                    "label": "Where",
                    "reason": "Reason",
                    "unmet_saved": "Unmet saved|q",
                    "cost_saved": "Cost saved|z",
                },
            ),
            _table("Who goes short", "short_sites", 5, units, {"site": "Site", **goods, "cause": "Why"}, "unmet"),
        ],
        [_table("What to clear first", "clearing_order", 12, units, _CLEARING)] * (CLEARING in (filled or ())),
        [
            _table("Who runs out", "stockouts", 5, units, _STOCKOUTS | goods),
            _table("Days of cover", "days_of_cover", 7, units, _COVER),
        ]
        * (STOCK_DAYS in (filled or ())),
    ]
    return [row for row in rows if row]


def _metric(column: str, label: str) -> dict[str, Any]:
    return {
        "expressionType": "SIMPLE",
        "aggregate": "MAX",
        "column": {"column_name": column},
        "label": label,
        "hasCustomLabel": True,
    }


def _tile(name: str, column: str, unit: str, shown_as: str = _FIGURE) -> Chart:
    metric = _metric(column, name)
    form: dict[str, Any] = {
        "viz_type": "big_number_total",
        "metric": metric,
        "subtitle": unit,
        "y_axis_format": shown_as,
    }
    return Chart(
        name, "daily", 3, 20, form | {"header_font_size": 0.4, "subtitle_font_size": 0.15}, {"metrics": [metric]}
    )


def _map() -> Chart:
    clear = {"r": 0, "g": 0, "b": 0, "a": 0}  # so that each feature's own colour holds
    form = {
        "viz_type": "deck_geojson",
        "geojson": "geojson",
        "row_limit": 50_000,
        "mapbox_style": _TILES,
        "autozoom": True,
        "viewport": {"longitude": 0, "latitude": 0, "zoom": 1, "bearing": 0, "pitch": 0},
        "fill_color_picker": clear,
        "stroke_color_picker": clear,
        "filled": True,
        "stroked": True,
        "extruded": False,
        "line_width": 2,
        "line_width_unit": "pixels",
        "point_radius_scale": 60,
    }
    return Chart("Flows and closures", "map", 12, 70, form, {"columns": ["geojson"], "row_limit": 50_000})


def _trend(name: str) -> Chart:
    metrics = [_metric("total_cost", "The day's cost"), _metric("baseline_cost", "With nothing closed")]
    form: dict[str, Any] = {
        "viz_type": "echarts_timeseries_line",
        "x_axis": "day",
        "metrics": metrics,
        "markerEnabled": True,
    }
    form |= {
        "y_axis_format": _FIGURE,
        "x_axis_time_format": "%Y-%m-%d",
        "show_legend": True,
        "rich_tooltip": True,
        "row_limit": 10_000,
    }
    return Chart(name, "daily", 12, 42, form, {"columns": ["day"], "metrics": metrics, "row_limit": 10_000}, False)


def _table(name: str, view: str, width: int, units: Units, headings: dict[str, str], largest_first: str = "") -> Chart:
    """In the order of its first column, unless another is named. Cells stay text, whatever markup they hold."""
    columns = list(headings)
    order = [largest_first or columns[0], not largest_first]
    looks = {
        column: {"customColumnName": units.heading(text)} | ({"d3NumberFormat": _FIGURE} if "|" in text else {})
        for column, text in headings.items()
    }
    form: dict[str, Any] = {
        "viz_type": "table",
        "query_mode": "raw",
        "all_columns": columns,
        "order_by_cols": [json.dumps(order)],
    }
    form |= {"row_limit": 1_000, "allow_render_html": False, "show_cell_bars": False, "column_config": looks}
    return Chart(name, view, width, 46, form, {"columns": columns, "orderby": [order], "row_limit": 1_000})
