"""The headline figures of a stored day, for the terminal and for Prefect's UI."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from twophase_core.store.parquet.stored_day import StoredDay
from twophase_core.studies.ranking import gravest_limits, most_damaging
from twophase_core.tables import RISK, VEHICLE_LIMITS
from twophase_core.text.figures import counted, figure, signed

from .services import terminal

_WHOLE_TABLE8, _TOP_ROWS = 30, 10
_OUTCOME = ["#Z", "#Change", "#Unmet"]


class Summary:
    """What a flow returns: the day's totals, and where its results are."""

    def __init__(self, stored: StoredDay, database: str, report: Path | None) -> None:
        today, baseline = (stored.of_kind(kind).iloc[0] for kind in ("today", "baseline"))
        self.study, self.plan_date, self.report = stored.study, stored.day, report
        self.total_cost, self.unmet = float(today.total_cost), float(today.unmet)
        self._places = {"SQL": database, "Parquet": stored.folder.root} | ({"Report": report} if report else {})
        self._tables = _tables(stored)
        against = (
            f" ({signed(today.delta_cost)} on the baseline's {figure(baseline.total_cost)})"
            if today.k or today.delta_cost
            else ""
        )
        note = (
            f"at a cost of {figure(today.shortage_cost)}"
            if stored.is_priced
            else "what is not delivered is not in the cost"
        )
        short = f" ({signed(today.delta_unmet)}; {note})" if today.delta_unmet else ""
        warnings = f", {counted(stored.run.warning_count, 'warning')}" if stored.run.warning_count else ""
        self._headline = (
            f"{self.study}, {self.plan_date}: {counted(today.k, 'route')} closed, cost {figure(today.total_cost)}"
            f"{against}, unmet {figure(today.unmet)}{short}; {counted(stored.run.scenario_count, 'scenario')}{warnings}"
        )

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


def _tables(stored: StoredDay) -> list[tuple[str, list[str], list[list[str]]]]:
    table8, title = stored.table8, "Table 8: each route closed alone"
    if isinstance(stored.run.map_id, str) and stored.run.network_kind == "roads":
        table8, title = _stretches(stored), "Table 8: each stretch of road closed alone; the most damaging"
    elif len(table8) > _WHOLE_TABLE8:
        table8, title = most_damaging(table8, _TOP_ROWS), f"{title}; the {_TOP_ROWS} most damaging of {len(table8):,}"
    reopen = stored.reopenings().head(_TOP_ROWS)
    outages = most_damaging(stored.of_kind("outage"), _TOP_ROWS)
    return [
        (
            title,
            ["Route", "#Cost", "#M*", *_OUTCOME],
            [[row.route_id, figure(row.cost), figure(row.m_star), *_outcome(row)] for row in table8.itertuples()],
        ),
        (
            "The worst sets",
            ["#At most", "Routes", *_OUTCOME, "Proven"],
            _found(stored, "worst", "none does damage"),
        ),
        ("What to reopen first", ["Event", *_OUTCOME], [[row.name, *_outcome(row)] for row in reopen.itertuples()]),
        (
            "What the vehicle changes",
            ["Limit", "On", "From", "To", "Effect"],
            [_limit_cells(row) for row in gravest_limits(stored.table(VEHICLE_LIMITS)).head(_TOP_ROWS).itertuples()],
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
            [[row.name, str(row.k), *_outcome(row)] for row in stored.of_kind("ahead").itertuples()],
        ),
        (
            "Likely losses",
            ["Basis", "#Samples", "#Mean Z", "#Median", "#95% within", "#Mean unmet", "#With a shortfall"],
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


def _limit_cells(row: Any) -> list[str]:
    if row.effect == "stops short":
        return [row.sign, "", "", row.destination, f"stops {figure(row.distance_m)} m short"]
    effect = f"detour, {signed(row.extra_unit_cost)} a unit" if row.effect == "detour" else row.effect
    return [row.sign, row.route_id, row.source, row.destination, effect]


def _found(stored: StoredDay, kind: str, if_empty: str) -> list[list[str]]:
    rows = stored.of_kind(kind).itertuples()
    return [[str(row.k), row.name or if_empty, *_outcome(row), "yes" if row.proven else "no"] for row in rows]


def _stretches(stored: StoredDay) -> pd.DataFrame:
    """On a map the first rows would all be pieces of one road."""
    from twophase_core.report.roads import Roads
    from twophase_core.report.stretches import critical_routes

    critical = critical_routes(stored.table8, Roads(stored), _TOP_ROWS)
    rows = most_damaging(pd.concat([critical.through, critical.only_ways]), _TOP_ROWS)
    more = [f" and {counted(len(each) - 1, 'more piece')}" if len(each) > 1 else "" for each in rows.members]
    return rows.assign(route_id=[first + others for first, others in zip(rows.route_id, more, strict=True)])


def _outcome(row: Any) -> list[str]:
    return [figure(row.total_cost), signed(row.delta_cost), figure(row.unmet)]


def _escaped(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_\[\]<>|~&!$@]|:(?=/)", lambda match: f"&#{ord(match[0])};", terminal.plain(text))
