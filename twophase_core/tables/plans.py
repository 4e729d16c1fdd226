"""The run, its scenarios and their plans; and the inputs that they stand on."""

from .declaring import FLAG, MOMENT, NUMBER, TEXT, WHOLE, Column, Table

_SCENARIO_ID = Column("scenario_id", WHOLE, "The scenario, within its study and day.")
_LABEL = Column("label", TEXT, "The route in words: its name or id, or on a map its road and its two ends.", True)
PRODUCT = Column("product", TEXT, "The product, in whose own units the row counts. Null if the study names none.", True)
_ROUTE = (
    Column("route_id", TEXT, "The route."),
    Column("origin", TEXT, "Where it starts."),
    Column("destination", TEXT, "Where it ends."),
    Column("cost", NUMBER, "Its cost for one unit when open."),
)

RUNS = Table(
    "runs",
    "One row for each stored study and day.",
    (
        Column("started_at", MOMENT, "When the run began."),
        Column("finished_at", MOMENT, "When its results were complete."),
        Column("status", TEXT, "`succeeded`. A run that fails stores nothing."),
        Column("network_kind", TEXT, "`lanes` or `roads`."),
        Column("policy", TEXT, "The policy that was set. Roads take no notice of it."),
        Column("input_hash", TEXT, "A digest of the network, the day's closures and the settings that shape results."),
        Column("version", TEXT, "The version of twophase."),
        Column("scenario_count", WHOLE, "Scenarios in Parquet, which is all of them."),
        Column("sql_scenario_count", WHOLE, "Scenarios in SQL."),
        Column("warning_count", WHOLE, "Warnings, rejected closures among them."),
        Column("map_id", TEXT, "The background map, in the folder `maps`. Null if the routes have no geometry.", True),
        Column("quantity_unit", TEXT, "What quantities count, if that is known.", nullable=True),
        Column(
            "cost_unit",
            TEXT,
            "The unit of a route's cost. If it is a length or a time, Z is that times a quantity.",
            True,
        ),
    ),
)
SCENARIOS = Table(
    "scenarios",
    "One row for each scenario.",
    (
        Column("scenario_id", WHOLE, "0 for `baseline` and 1 for `today`; the rest follow."),
        Column(
            "kind", TEXT, "`baseline`, `today`, `reopen`, `named`, `outage`, `ahead`, `worst`, `protect` or `sweep`."
        ),
        Column(
            "name",
            TEXT,
            "The route ids joined by ` + `, the `closure_id`, the what-if's key, the site, the date, or the kind.",
        ),
        Column("k", WHOLE, "How many routes are the scenario's own. For `worst` and `protect`, how many were allowed."),
        Column(
            "status",
            TEXT,
            "`optimal`; `shortfall` if demand is unmet; or `unknown`, with no figures, for a day without its grid.",
        ),
        Column("total_cost", NUMBER, "Z: the cost of all that is delivered, and with prices of all that is not.", True),
        Column(
            "delta_cost", NUMBER, "The change in cost: for `today` from `baseline`, for the rest from `today`.", True
        ),
        Column("delta_pct", NUMBER, "That change in per cent. Null for a change from 0.", nullable=True),
        Column("unmet", NUMBER, "Demand that cannot be met; of products, in sizes.", nullable=True),
        Column("delta_unmet", NUMBER, "The change in unmet demand.", nullable=True),
        Column(
            "proven",
            FLAG,
            "For `worst` and `protect`: false if the time limit ended the search. Otherwise null.",
            nullable=True,
        ),
        Column("shortage_cost", NUMBER, "The part of Z that is for unmet demand. Null without prices.", nullable=True),
        Column("label", TEXT, "Its name in words. Null in the sweep: see `scenario_routes`.", nullable=True),
    ),
)
SCENARIO_ROUTES = Table(
    "scenario_routes",
    "The routes that a scenario closes on top of today's, reopens or protects; for `today` and `ahead`, all closed.",
    (
        _SCENARIO_ID,
        *_ROUTE,
        Column("m_star", NUMBER, "M\\* from origin to destination (for `reopen`, today's). Null: no way round.", True),
        Column("detour", TEXT, "The places on that way round, joined by ` > `, if the plan is kept.", nullable=True),
        Column("label", TEXT, "The route in words. Null in the sweep's sets of several routes.", nullable=True),
    ),
)
SHIPMENTS = Table(
    "shipments",
    "What moves, path by path, in each scenario whose plan is kept.",
    (
        _SCENARIO_ID,
        Column("source", TEXT, "The site that sends."),
        Column("destination", TEXT, "The site that receives; the source itself if it serves its own demand."),
        Column("quantity", NUMBER, "How much."),
        Column("unit_cost", NUMBER, "The cost of one unit."),
        Column("cost", NUMBER, "The quantity times the unit cost."),
        Column("is_detour", FLAG, "Lanes: it goes round a closed lane. Roads: closures make its path dearer."),
        Column("path", TEXT, "The places passed, or on a map the roads taken, joined by ` > `."),
        PRODUCT,
    ),
)
SCENARIO_PRODUCTS = Table(
    "scenario_products",
    "Each product's part of each scenario whose plan is kept. Empty if the study names no product.",
    (
        _SCENARIO_ID,
        Column("product", TEXT, "The product."),
        Column("total_cost", NUMBER, "Its part of Z."),
        Column("unmet", NUMBER, "Its demand that is not met, in its own units."),
        Column("size", NUMBER, "What one of those counts for in the scenario's `unmet`."),
    ),
)
SHORTFALLS = Table(
    "shortfalls",
    "Who goes short, in each scenario whose plan is kept.",
    (
        _SCENARIO_ID,
        Column("site", TEXT, "The site."),
        Column("unmet", NUMBER, "Its demand that is not met."),
        Column(
            "cause",
            TEXT,
            "`out`, `cut off`, `behind full routes`, `short of supply` or `cheaper to leave short`.",
            True,
        ),
        PRODUCT,
    ),
)
CLOSURES = Table(
    "closures",
    "The closure rows that bear on the day, once for each route.",
    (
        Column("closure_id", TEXT, "The event. A row without an id is named after its route and start."),
        Column("route_id", TEXT, "The route; as the row wrote it, if there is no such route.", nullable=True),
        Column("reason", TEXT, "The reason given.", nullable=True),
        Column("starts_at", MOMENT, "The start. Null if unreadable or before the year 1900.", nullable=True),
        Column("ends_at", MOMENT, "The end. Null if open, unreadable or after the year 2200.", nullable=True),
        Column(
            "outcome",
            TEXT,
            "`applied`, `ignored` (cancelled, superseded, open, out of hours, off the map) or `rejected`.",
        ),
        Column("message", TEXT, "Why it was ignored or rejected, or what to know of its match.", nullable=True),
        Column("distance_m", NUMBER, "For a place: the metres to its road, or to the nearest.", nullable=True),
        Column("site", TEXT, "The site, in place of a route.", nullable=True),
        Column("remaining", NUMBER, "The share that it leaves of a capacity or a supply.", nullable=True),
        Column("cost_factor", NUMBER, "The multiple of its cost at which the route stays open.", nullable=True),
        Column("source", TEXT, "The setting that names its source, such as `inputs.closures.2`.", nullable=True),
        Column("depth_m", NUMBER, "For a grid: the deepest cell that the route touches, in metres.", nullable=True),
    ),
)
SITES = Table(
    "sites",
    "The day's sites: with products, a row for each that a site holds.",
    (
        Column("site", TEXT, "The site."),
        Column("supply", NUMBER, "What it can send."),
        Column("demand", NUMBER, "What it needs."),
        Column("lat", NUMBER, "Its latitude.", nullable=True),
        Column("lon", NUMBER, "Its longitude.", nullable=True),
        Column("through", FLAG, "Whether paths may pass through it.", nullable=True),
        PRODUCT,
        Column("size", NUMBER, "What one unit of that product counts for.", nullable=True),
    ),
)
ROUTES = Table(
    "routes",
    "Every road of a table; the lanes that are in use or closed; the roads of a map that are used, closed or swept.",
    (
        *_ROUTE,
        Column("closed", FLAG, "Whether it is closed today."),
        Column("flow", NUMBER, "The quantity that crosses it today, detours included; of products, in sizes."),
        Column("name", TEXT, "The road's names, joined by ` / `.", nullable=True),
        Column("geometry", TEXT, "Its course as WKT, from origin to destination, longitude first.", nullable=True),
        Column("two_way", FLAG, "Whether it may be taken either way.", nullable=True),
        Column("baseline_flow", NUMBER, "The quantity that crosses it with nothing closed.", nullable=True),
        Column("capacity", NUMBER, "The most that may cross it today. Null: no limit.", nullable=True),
        Column("is_full", FLAG, "Whether it carries all that it can. Null without capacities.", nullable=True),
        Column("is_shut", FLAG, "Whether the vehicle may not take it on any day.", nullable=True),
        _LABEL,
        Column("origin_label", TEXT, "The site or the cross street at its origin, if there is one.", nullable=True),
        Column("destination_label", TEXT, "The same at its destination.", nullable=True),
    ),
)
_BASIS = Column("basis", TEXT, "`history` or `probability`.")
RISK = Table(
    "risk",
    "Likely losses: one row for each basis.",
    (
        _BASIS,
        Column("samples", WHOLE, "How many days, or random samples."),
        Column("mean_cost", NUMBER, "Their mean Z."),
        Column("p50_cost", NUMBER, "The smallest Z that at least half of them do not exceed."),
        Column("p95_cost", NUMBER, "The same for 95% of them."),
        Column("mean_unmet", NUMBER, "Their mean unmet demand."),
        Column("shortfall_chance", NUMBER, "The share of them with unmet demand."),
        Column("mean_cost_error", NUMBER, "The standard error of the mean. Null for history, or one sample.", True),
    ),
)
ROUTE_RISK = Table(
    "route_risk",
    "Each route that some sample closes.",
    (
        _BASIS,
        Column("route_id", TEXT, "The route."),
        Column("chance", NUMBER, "The share of the samples that close it."),
        Column("avoidable_cost", NUMBER, "The mean Z, less the mean had it stayed open in every sample."),
        Column("avoidable_unmet", NUMBER, "The same for unmet demand."),
        _LABEL,
    ),
)

VEHICLE_LIMITS = Table(
    "vehicle_limits",
    "The limits that change today's plan: each that a shipment would meet, had the vehicle exceeded none.",
    (
        Column("effect", TEXT, "`detour`, `no way`, or `stops short` for a site that joins a road further off."),
        Column("sign", TEXT, "The limit, such as `weight limit of 7.5 t`."),
        Column("route_id", TEXT, "The first route on the path that has it. Null for `stops short`.", nullable=True),
        Column("source", TEXT, "The site that would send. Null for `stops short`.", nullable=True),
        Column("destination", TEXT, "The site that would receive, or that the vehicle stops short of."),
        Column("quantity", NUMBER, "How much would take that path. Null for `stops short`.", nullable=True),
        Column("extra_unit_cost", NUMBER, "What the vehicle's cheapest way costs more. Null: it has none.", True),
        Column("distance_m", NUMBER, "For `stops short`: the metres that are left.", nullable=True),
        _LABEL,
    ),
)
