"""The result tables, each declared once. Their Arrow schemas, SQL tables and docs all come from here."""

from .declaring import DAY, FLAG, MOMENT, NUMBER, RUN_COLUMNS, TEXT, WHOLE, Batch, Column, Table
from .floods import ANNUAL_LOSSES, CLEARING, CLEARING_ROUTES
from .handover import DISPATCH, EVENTS, MAP_FEATURES, STRETCHES
from .plans import (
    CLOSURES,
    RISK,
    ROUTE_RISK,
    ROUTES,
    RUNS,
    SCENARIO_PRODUCTS,
    SCENARIO_ROUTES,
    SCENARIOS,
    SHIPMENTS,
    SHORTFALLS,
    SITES,
    VEHICLE_LIMITS,
)
from .stock import COVER, STOCK_DAYS, STOCK_LEVELS, STOCK_SHIPMENTS

FORMAT_VERSION = 3
BASELINE_ID, TODAY_ID = 0, 1
UNKNOWN = "unknown"  # a scenario's status

LATER_TABLES = (
    RISK,
    ROUTE_RISK,
    VEHICLE_LIMITS,
    EVENTS,
    DISPATCH,
    STRETCHES,
    MAP_FEATURES,
    CLEARING,
    CLEARING_ROUTES,
    ANNUAL_LOSSES,
    STOCK_DAYS,
    STOCK_LEVELS,
    STOCK_SHIPMENTS,
    COVER,
    SCENARIO_PRODUCTS,
)
"""A day of an earlier format may have no file for these."""
TABLES = (SCENARIOS, SCENARIO_ROUTES, SHIPMENTS, SHORTFALLS, CLOSURES, SITES, ROUTES, *LATER_TABLES, RUNS)
