"""The headline figures of a stored day, for the terminal and for Prefect's UI."""

import re
from pathlib import Path
from typing import Any

from twophase_core.store.parquet.stored_day import StoredDay
from twophase_core.store.parquet.stored_stock import StoredStock
from twophase_core.studies.ranking import gravest_limits, most_damaging
from twophase_core.tables import (
    ANNUAL_LOSSES,
    CLEARING,
    RISK,
    SCENARIO_PRODUCTS,
    STOCK_DAYS,
    STRETCHES,
    TODAY_ID,
    UNKNOWN,
    VEHICLE_LIMITS,
)
from twophase_core.text.figures import counted, figure, shortened, signed
from twophase_core.text.units import Units

from .services import terminal

_WHOLE_TABLE8, _TOP_ROWS = 30, 10
_OUTCOME = ["#Z|z", "#Change|z", "#Unmet|q"]


class Summary:
    """What a flow returns: the day's totals, and where its results are."""

    def __init__(self, stored: StoredDay, database: str, report: Path | None) -> None:
        today, baseline = (stored.of_kind(kind).iloc[0] for kind in ("today", "baseline"))
        self.study, self.plan_date, self.report = stored.study, stored.day, report
        self.total_cost, self.unmet = float(today.total_cost), float(today.unmet)
        self._places = {"SQL": database, "Parquet": stored.folder.root} | ({"Report": report} if report else {})
        self._tables = [
            (title, list(map(stored.units.heading, headings)), rows) for title, headings, rows in _tables(stored)
        ]
        if (sheets := stored.folder.sheets(stored.study, stored.day)).exists():
            self._places["Sheets"] = sheets
        self._headline = _headline(stored, today, baseline)

    def __repr__(self) -> str:
        return self._headline

    def add_place(self, label: str, place: str) -> None:
        self._places[label] = place

    def show_tables(self) -> None:
        for table in self._tables:
            terminal.show_table(*table)

    def show_places(self) -> None:
        terminal.say()
        for label, place in self._places.items():
            terminal.say(f"{label + ':':9}{place}")

    def markdown(self) -> str:
        lines = [f"**{_escaped(self._headline)}**"]
        for title, headings, rows in self._tables:
            if rows:
                rule = ["--:" if heading[0] == "#" else ":--" for heading in headings]
                cells = [
                    [_escaped(cell.lstrip("#")) for cell in headings],
                    rule,
                    *([*map(_escaped, row)] for row in rows),
                ]
                lines += ["", f"### {_escaped(title)}", *(f"| {' | '.join(row)} |" for row in cells)]
        return "\n".join([*lines, "", *(f"- {label}: {_escaped(str(place))}" for label, place in self._places.items())])


def _headline(stored: StoredDay, today: Any, baseline: Any) -> str:
    """Where demand goes unmet, that comes first."""
    amount, run = stored.units.of, stored.run
    against = f" ({signed(today.delta_cost)} on the baseline's {figure(baseline.total_cost)})"
    cost = f"cost {amount('total', today.total_cost)}{against if today.k or today.delta_cost else ''}"
    note = (
        f"at a cost of {amount('total', today.shortage_cost)}"
        if stored.is_priced
        else "what is not delivered is not in the cost"
    )
    unmet = f"unmet {amount('quantity', today.unmet)}" + f" ({signed(today.delta_unmet)}; {note})" * bool(
        today.delta_unmet
    )
    closed = f"{counted(today.k, 'route')} closed"
    figures = ", ".join([unmet, closed, cost] if today.unmet else [closed, cost, unmet])
    if len(days := stored.table(STOCK_DAYS)):
        figures += f"; with stock, unmet {amount('quantity', days.unmet.sum())} in {counted(len(days), 'day')}"
    warnings = f", {counted(run.warning_count, 'warning')}" if run.warning_count else ""
    return f"{stored.study}, {stored.day}: {figures}; {counted(run.scenario_count, 'scenario')}{warnings}"


def _tables(stored: StoredDay) -> list[tuple[str, list[str], list[list[str]]]]:
    table8, title = stored.table(STRETCHES), "Table 8: each route closed alone"
    if stored.run.network_kind == "roads" and (stored.is_map or stored.count_swept() > _WHOLE_TABLE8):
        table8, title = table8.head(_TOP_ROWS), "Table 8: each stretch of road closed alone; the most damaging"
    elif (swept := stored.count_swept()) > _WHOLE_TABLE8:
        table8, title = table8.head(_TOP_ROWS), f"{title}; the {_TOP_ROWS} most damaging of {swept:,}"
    else:
        table8 = stored.table8
    short = (all_short := stored.shortfalls()).head(_TOP_ROWS)
    of_many = f"; the {_TOP_ROWS} largest of {len(all_short):,}" * (len(all_short) > _TOP_ROWS)
    reopen = stored.reopenings().head(_TOP_ROWS)
    outages = most_damaging(stored.of_kind("outage"), _TOP_ROWS)
    stock = StoredStock(stored)
    return [
        *(_stock(stock) if len(stock.days) else ()),
        (
            "Who goes short" + ", without stock" * bool(len(stock.days)) + of_many,
            *terminal.by_product(
                short,
                ["Site", "#Unmet|q", "Why"],
                [[row.site, figure(row.unmet), row.cause] for row in short.itertuples()],
            ),
        ),
        terminal.product_table(stored.table(SCENARIO_PRODUCTS, TODAY_ID)),
        _clearing(stored.table(CLEARING)),
        (
            title,
            ["Route", "#Cost|c", "#M*|c", *_OUTCOME],
            [[row.label, figure(row.cost), figure(row.m_star), *_outcome(row)] for row in table8.itertuples()],
        ),
        (
            "The worst sets",
            ["#At most", "Routes", *_OUTCOME, "Proven"],
            _found(stored, "worst", "none does damage"),
        ),
        (
            "What to reopen first",
            ["Event", *_OUTCOME],
            [[row.label if stored.is_map else row.name, *_outcome(row)] for row in reopen.itertuples()],
        ),
        (
            "What the vehicle changes",
            ["Limit", "On", "From", "To", "Effect"],
            [
                _limit_cells(row, stored.units)
                for row in gravest_limits(stored.table(VEHICLE_LIMITS)).head(_TOP_ROWS).itertuples()
            ],
        ),
        ("What-ifs", ["Name", *_OUTCOME], [[row.name, *_outcome(row)] for row in stored.of_kind("named").itertuples()]),
        (
            "Which depot it would hurt most to lose",
            ["Depot", *_OUTCOME],
            [[row.name, *_outcome(row)] for row in outages.itertuples()],
        ),
        (
            "The coming days",
            ["Day", "#Closed", *_OUTCOME],
            [
                [row.name, *([UNKNOWN, "", "", ""] if row.status == UNKNOWN else [str(row.k), *_outcome(row)])]
                for row in stored.of_kind("ahead").itertuples()
            ],
        ),
        (
            "The loss to expect in a year",
            ["#Unmet|q", "#Change in cost|z"],
            [
                [figure(row.expected_unmet), "no saving: " * (row.expected_cost < 0) + signed(row.expected_cost)]
                for row in stored.table(ANNUAL_LOSSES).itertuples()
            ],
        ),
        (
            "Likely losses",
            ["Basis", "#Samples", "#Mean Z|z", "#Median|z", "#95% within|z", "#Mean unmet|q", "#With a shortfall"],
            [
                [
                    row.basis,
                    f"{row.samples:,}",
                    *map(figure, (row.mean_cost, row.p50_cost, row.p95_cost, row.mean_unmet)),
                    f"{row.shortfall_chance:.1%}",
                ]
                for row in stored.table(RISK).itertuples()
            ],
        ),
        (
            "What to protect, and the worst that is then left",
            ["#Budget", "Routes", *_OUTCOME, "Proven"],
            _found(stored, "protect", "none helps"),
        ),
    ]


def _stock(stock: StoredStock) -> list[tuple[str, list[str], list[list[str]]]]:
    early, out, cover = (rows.head(_TOP_ROWS).itertuples() for rows in (stock.early, stock.stockouts, stock.cover))
    return [
        (
            "What to send early",
            *terminal.by_product(
                stock.early,
                ["On", "From", "To", "#Early|q", "Ahead of"],
                [[str(row.date), row.source, row.destination, figure(row.early), _ahead_of(row)] for row in early],
            ),
        ),
        (
            "Who runs out",
            *terminal.by_product(
                stock.stockouts,
                ["Site", "From", "#Days short", "#Unmet|q"],
                [[row.site, str(row.first_date), str(row.days_short), figure(row.unmet)] for row in out],
            ),
        ),
        (
            "Days of cover, the shortest first",
            ["If this lasted", "Kind", "#Days", "Who runs out"],
            [
                [
                    row.label,
                    row.kind,
                    figure(row.days, "for ever"),
                    shortened(row.limited_by, 60) if row.days >= 0 else "",
                ]
                for row in cover
            ],
        ),
    ]


def _ahead_of(row: Any) -> str:
    return f"{row.ahead_of}, from {row.ahead_of_date}" if isinstance(row.ahead_of, str) else "later needs"


def _clearing(steps: Any) -> tuple[str, list[str], list[list[str]]]:
    headings = ["#Step", "Where", "#Effort" + " (km)" * bool(steps.effort_unit.notna().any()), "#Then unmet|q", "#Z|z"]
    rows = [
        [str(row.step), row.label, *map(figure, (row.effort, row.unmet, row.total_cost))]
        for row in steps.head(_TOP_ROWS).itertuples()
    ]
    return f"What to clear first: {counted(len(steps), 'step')}, by a heuristic", headings, rows


def _limit_cells(row: Any, units: Units) -> list[str]:
    if row.effect == "stops short":
        return [row.sign, "", "", row.destination, f"stops {figure(row.distance_m)} m short"]
    effect = (
        f"detour, {units.of('cost', row.extra_unit_cost, is_change=True)}" if row.effect == "detour" else row.effect
    )
    return [row.sign, row.label, row.source, row.destination, effect]


def _found(stored: StoredDay, kind: str, if_empty: str) -> list[list[str]]:
    rows = stored.of_kind(kind).itertuples()
    return [[str(row.k), row.label or if_empty, *_outcome(row), "yes" if row.proven else "no"] for row in rows]


def _outcome(row: Any) -> list[str]:
    seems_cheaper = row.delta_cost < 0 < row.delta_unmet
    return [figure(row.total_cost), "no saving: " * seems_cheaper + signed(row.delta_cost), figure(row.unmet)]


def _escaped(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_\[\]<>|~&!$@]|:(?=/)", lambda match: f"&#{ord(match[0])};", terminal.plain(text))
