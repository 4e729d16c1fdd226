"""What to clear first, and the yearly loss from floods."""

from .declaring import NUMBER, TEXT, WHOLE, Column, Table

_STEP = Column("step", WHOLE, "The step, from 1.")

CLEARING = Table(
    "clearing",
    "The clearing order: groups of today's closed routes. The order is a heuristic's, and the figures are exact.",
    (
        _STEP,
        Column("label", TEXT, "Its routes in words."),
        Column("effort", NUMBER, "The step's own effort."),
        Column("total_cost", NUMBER, "Z, with this step and all before it reopened."),
        Column("unmet", NUMBER, "The demand that is then unmet."),
        Column("cost_saved", NUMBER, "By how much this step lowers Z. Without prices, delivering more can raise it."),
        Column("unmet_saved", NUMBER, "The demand that this step wins back."),
        Column("total_effort", NUMBER, "The effort of this step and all before it."),
        Column("effort_unit", TEXT, "`km` if efforts are lengths.", nullable=True),
        Column("routes_reopened", WHOLE, "How many routes the step has."),
        Column("lat", NUMBER, "A point on one of them.", nullable=True),
        Column("lon", NUMBER, "The same point's longitude.", nullable=True),
    ),
)
CLEARING_ROUTES = Table(
    "clearing_routes",
    "The routes of each step of the clearing order.",
    (
        _STEP,
        Column("route_id", TEXT, "The route."),
        Column("closure_id", TEXT, "The event that closes it; of several, the first.", nullable=True),
        Column("closure_ids", TEXT, "All the events that close it, as a JSON list."),
        Column("label", TEXT, "The route in words."),
        Column("effort", NUMBER, "Its effort."),
    ),
)
ANNUAL_LOSSES = Table(
    "annual_losses",
    "The loss to expect in a year: one row, if two or more what-ifs have a return period.",
    (
        Column("expected_cost", NUMBER, "The change in Z. Without prices it can be below 0, which is no saving."),
        Column("expected_unmet", NUMBER, "The further demand that goes unmet."),
        Column("curve", TEXT, "Each what-if's `name`, `return_period`, `days`, and whole `cost` and `unmet`, as JSON."),
    ),
)
