"""The stock plan, and days of cover."""

from .declaring import DAY, FLAG, NUMBER, TEXT, WHOLE, Column, Table
from .plans import PRODUCT, SHIPMENTS

_DATE = Column("date", DAY, "The plan date, or a day after it.")

STOCK_DAYS = Table(
    "stock_days",
    "The stock plan's totals: one row for each day. Products count in sizes.",
    (
        _DATE,
        Column("transport_cost", NUMBER, "The cost of the day's shipments."),
        Column("holding_cost", NUMBER, "The cost of what is held that night."),
        Column("unmet", NUMBER, "The demand that is not met."),
        Column("below_safety", NUMBER, "By how much the sites fall below their safety stock that night."),
        Column("held", NUMBER, "What they hold that night."),
        Column("is_known", FLAG, "False if the day has no grid of depths, and is planned on the last that there is."),
    ),
)
STOCK_LEVELS = Table(
    "stock_levels",
    "Each site on each day of the stock plan. Opening + supplied + received = sent + used + closing.",
    (
        _DATE,
        Column("site", TEXT, "The site."),
        Column("opening", NUMBER, "What it has at dawn."),
        Column("supplied", NUMBER, "What is taken of its supply."),
        Column("received", NUMBER, "What other sites send it."),
        Column("sent", NUMBER, "What it sends them."),
        Column("used", NUMBER, "The demand that is met."),
        Column("unmet", NUMBER, "The demand that is not."),
        Column("closing", NUMBER, "What it holds overnight."),
        Column("safety_stock", NUMBER, "What it should hold."),
        PRODUCT,
    ),
)
STOCK_SHIPMENTS = Table(
    "stock_shipments",
    "What moves between sites on each day of the stock plan, path by path.",
    (
        _DATE,
        *SHIPMENTS.columns[1:],
        Column("early", NUMBER, "The part that lifts the destination above its opening and its safety stock."),
        Column("ahead_of", TEXT, "If any does: the first later event on its path or at either end, in words.", True),
        Column("ahead_of_date", DAY, "That event's first day.", nullable=True),
    ),
)
COVER = Table(
    "cover",
    "How long all demand could be met if it lasted: today, each what-if, outage, worst set and single closure.",
    (
        Column("scenario_id", WHOLE, "The scenario."),
        Column("days", NUMBER, "The days of cover. Null: for ever.", nullable=True),
        Column(
            "limited_by", TEXT, "The sites that run out then, joined by ` + `; of many, the first 50.", nullable=True
        ),
        Column("kind", TEXT, "The scenario's kind."),
        Column("label", TEXT, "The scenario in words."),
        Column("closures_end", DAY, "For `today`: the last day of its closures, if they all have one.", nullable=True),
    ),
)
