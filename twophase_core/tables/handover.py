"""The day in the terms that people act on: events, stretches, dispatches and a map."""

from .declaring import FLAG, MOMENT, NUMBER, TEXT, WHOLE, Column, Table
from .plans import PRODUCT

EVENTS = Table(
    "closure_events",
    "One row for each closure event that bears on the day.",
    (
        Column("closure_id", TEXT, "The event."),
        Column("label", TEXT, "Where it is, in words; if that is not known, what it says."),
        Column("outcome", TEXT, "`applied` if any of its rows is, else `rejected` if any is, else `ignored`."),
        Column("reason", TEXT, "The reason given.", nullable=True),
        Column("message", TEXT, "Why it was ignored or rejected, or what to know of its match.", nullable=True),
        Column("starts_at", MOMENT, "Its first start.", nullable=True),
        Column("ends_at", MOMENT, "Its last end. Null if some row has none.", nullable=True),
        Column("closed_routes", WHOLE, "How many routes it closes. One that only narrows them closes none."),
        Column("length_km", NUMBER, "Their length. Null without geometry.", nullable=True),
        Column("baseline_flow", NUMBER, "The most that any of its routes carries with nothing closed."),
        Column("lat", NUMBER, "A point on it.", nullable=True),
        Column("lon", NUMBER, "The same point's longitude.", nullable=True),
        Column("geometry", TEXT, "Its own shape as WKT, simplified, if it was given as a place.", nullable=True),
    ),
)
STRETCHES = Table(
    "stretches",
    "Table 8 by stretch: consecutive routes whose closure has one effect. Of lanes, the 4,000 most damaging.",
    (
        Column("damage_rank", WHOLE, "From 1 for the most damaging."),
        Column("label", TEXT, "The stretch in words. No two of a day have the same."),
        Column("only_way_to", TEXT, "The site whose only way in or out it is.", nullable=True),
        Column("origin", TEXT, "The place at one end, as `routes` names it."),
        Column("destination", TEXT, "The place at the other."),
        Column("route_ids", TEXT, "Its routes in order, as a JSON list."),
        Column("cost", NUMBER, "The cost of one unit along it, when open."),
        Column("m_star", NUMBER, "The least M\\* of its routes. Null if one has no way round.", nullable=True),
        Column("total_cost", NUMBER, "Z, with any one of them closed."),
        Column("delta_cost", NUMBER, "The change in Z from today's."),
        Column("unmet", NUMBER, "The demand that then cannot be met."),
        Column("delta_unmet", NUMBER, "The change in that."),
    ),
)
DISPATCH = Table(
    "dispatches",
    "What each depot is to send on the day, as its sheet has it; with a quantity of 0, what it no longer sends.",
    (
        Column("source", TEXT, "The depot."),
        Column("destination", TEXT, "The site that receives."),
        Column("quantity", NUMBER, "How much."),
        Column("previous_date", TEXT, "The last stored day before, as YYYY-MM-DD.", nullable=True),
        Column("previous_quantity", NUMBER, "How much it was on that day.", nullable=True),
        Column("is_rerouted", FLAG, "Whether it took other roads on that day."),
        Column("is_detour", FLAG, "As in `shipments`."),
        Column("unit_cost", NUMBER, "The cost of one unit.", nullable=True),
        Column("length_km", NUMBER, "How far it is. Null without geometry.", nullable=True),
        Column("path", TEXT, "As in `shipments`.", nullable=True),
        Column("route_ids", TEXT, "The routes that it takes, in order, as a JSON list."),
        Column("closure_ids", TEXT, "The events on or beside that path, or on the usual one, as a JSON list."),
        PRODUCT,
    ),
)
MAP_FEATURES = Table(
    "map_features",
    "The features of the day's GeoJSON file.",
    (
        Column("kind", TEXT, "`area`, `road`, `flow`, `closure`, `site` or `shortfall`."),
        Column("label", TEXT, "The event, the route or the site, in words."),
        Column("geojson", TEXT, "One Feature, with its figures and its colour among its properties."),
    ),
)
