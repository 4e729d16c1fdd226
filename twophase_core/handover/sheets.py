"""The dispatch workbook: a sheet for each depot, to print. Every cell is written as text or as a number."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import Any, BinaryIO

import pandas as pd

from ..store.parquet.stored_day import StoredDay
from ..tables import EVENTS, SCENARIO_PRODUCTS, SHORTFALLS, TODAY_ID
from ..text.figures import counted, figure, shortened, signed

_MOST_SHEETS, _MOST_CLOSURES, _ALL_CLOSURES_UP_TO = 500, 40, 12
_NAME_LENGTH, _CELL_LENGTH, _LINE_POINTS, _TALLEST_ROW = 31, 32_000, 14, 409
_WIDTHS, _PRODUCT_WIDTH, _A4 = (28, 12, 12, 12, 62, 26), 20, 9


def write_sheets(stored: StoredDay, rows: pd.DataFrame, file: BinaryIO, only: str | None = None) -> None:
    """`rows` are those of `dispatches`."""
    import xlsxwriter

    sites, by_depot = stored.sites, dict[str, list[Any]]()
    by_depot |= {depot: [] for depot in sites.site[sites.supply > 0].tolist()}
    rows = rows.sort_values("quantity", ascending=False, kind="stable")
    for row in (rows.sort_values("destination", kind="stable") if stored.products else rows).itertuples():
        by_depot.setdefault(row.source, []).append(row)
    depots = [only] if only else list(by_depot) or ["No depot"]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": f"Dispatch for {stored.day}", "created": datetime.combine(stored.day, time())})
        writer, names = _Writer(book, stored), _sheet_names(depots)
        for at, depot in enumerate(depots):
            if at < _MOST_SHEETS:
                writer.begin(next(names) if at + 1 < _MOST_SHEETS or at + 1 == len(depots) else "Other depots")
            writer.add(depot, by_depot.get(depot, []))


def _sheet_names(depots: list[str]) -> Iterator[str]:
    """Excel allows few letters, not all of them, and no two names that differ only in case."""
    taken = {"history", "other depots"}
    for depot in depots:
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff]", " ", depot).strip("' ") or "Depot"
        name, repeat = stem[:_NAME_LENGTH].strip("' "), 1
        while name.lower() in taken:
            repeat += 1
            name = f"{stem[: _NAME_LENGTH - len(str(repeat)) - 3]} ({repeat})"
        taken.add(name.lower())
        yield name


class _Writer:
    def __init__(self, book: Any, stored: StoredDay) -> None:
        self._book, self._stored, self._units = book, stored, stored.units
        events, short = stored.table(EVENTS), stored.table(SHORTFALLS, TODAY_ID)
        self._events = {event.closure_id: event for event in events.itertuples()}
        self._applied = events.closure_id[events.outcome == "applied"].tolist()
        self._causes = {
            (row.site, str(row.product)): row.cause for row in short.fillna({"cause": "short"}).itertuples()
        }
        self._sizes = dict(stored.table(SCENARIO_PRODUCTS, TODAY_ID)[["product", "size"]].to_numpy().tolist())
        self._widths = (_WIDTHS[0], *[_PRODUCT_WIDTH] * bool(self._sizes), *_WIDTHS[1:])
        cell = {"valign": "top", "text_wrap": True, "bottom": 4}
        looks: dict[str, dict[str, Any]] = {
            "title": {"bold": True, "font_size": 16},
            "plain": {},
            "section": {"bold": True, "font_size": 12},
            "heading": cell | {"bold": True, "bottom": 1, "bg_color": "#EEF1F4", "indent": 1},
            "text": cell | {"num_format": "@", "indent": 1},
            "number": cell | {"align": "right", "indent": 1},
        }
        looks["heading of numbers"] = looks["heading"] | {"align": "right", "indent": 1}
        looks["amount"] = looks["number"] | {"bold": True}
        looks["rounded"] = looks["number"] | {"num_format": "#,##0.0#"}
        self._looks = {name: book.add_format(look) for name, look in looks.items()}

    def begin(self, name: str) -> None:
        self._sheet, self._row, self._breaks = self._book.add_worksheet(name), 0, list[int]()
        sheet = self._sheet
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(2)
        sheet.set_footer(f"&L&A, {self._stored.day}&RPage &P of &N")
        for column, width in enumerate(self._widths):
            sheet.set_column(column, column, width)

    def add(self, depot: str, rows: list[Any]) -> None:
        stored, sent = self._stored, [row for row in rows if row.quantity > 0]
        if self._row:
            self._breaks.append(self._row)
            self._sheet.set_h_pagebreaks(self._breaks)
        self._line(depot, "title")
        total = self._units.of(
            "quantity", sum(row.quantity * self._sizes.get(row.product, 1) for row in sent), grouped=True
        )
        summary = (
            f"Send {total} to {counted(len({row.destination for row in sent}), 'site')}" if sent else "Nothing to send"
        )
        self._line(f"{stored.day:%A} {stored.day}, {stored.study}. {summary}.", "plain")
        if rows:
            self._shipments(rows)
        self._closures(rows)
        self._row += 1

    def _shipments(self, rows: list[Any]) -> None:
        before = rows[0].previous_date
        has_km = any(row.length_km == row.length_km for row in rows)
        has_cost = not (has_km and self._units.cost == "km")
        headings = [
            "Send to",
            *(["Product", "#Quantity"] if self._sizes else ["#Quantity|q"]),
            "#Distance (km)" * has_km,
            "#Unit cost|c" * has_cost,
            "By way of",
        ]
        self._row += 1
        if not self._breaks:
            for column in (at for at, heading in enumerate(headings) if not heading):
                self._sheet.set_column(column, column, 1)
            self._sheet.repeat_rows(self._row)
        self._headings([*headings, f"Since {before}" if isinstance(before, str) else ""])
        for row in rows:
            way = "Keep on site" if row.source == row.destination else row.path if isinstance(row.path, str) else ""
            way = way.removeprefix(f"{row.source} > ").removesuffix(f" > {row.destination}")
            way = ("Direct" if way == row.destination else way) + " (detour)" * row.is_detour
            figures = (row.length_km, row.unit_cost if has_cost else None)
            cells = [
                (row.destination, "text"),
                *[(row.product, "text")] * bool(self._sizes),
                (row.quantity, "amount"),
                *((each, "rounded") for each in figures),
            ]
            self._cells([*cells, (way, "text"), (self._change(row), "text")])

    def _change(self, row: Any) -> str:
        if row.previous_quantity != row.previous_quantity:
            return ""
        if not row.quantity:
            why = f"; {cause}" if (cause := self._causes.get((row.destination, str(row.product)))) else ""
            return f"Do not send (was {figure(row.previous_quantity)}){why}"
        if not row.previous_quantity:
            return "New"
        amount = f"{signed(row.quantity - row.previous_quantity)} (was {figure(row.previous_quantity)})"
        return (
            ", ".join([amount] * (row.quantity != row.previous_quantity) + ["Other roads"] * row.is_rerouted) or "Same"
        )

    def _closures(self, rows: list[Any]) -> None:
        """Those on or beside its ways; and the others too, if they are few."""
        own = list(dict.fromkeys(event for row in rows for event in json.loads(row.closure_ids)))
        listed = list(dict.fromkeys([*own, *(self._applied if len(self._applied) <= _ALL_CLOSURES_UP_TO else ())]))
        self._row += 1
        self._line(
            "Keep clear of" if listed else "No closure lies on or beside these ways.", "section" if listed else "plain"
        )
        for event in (self._events[each] for each in listed[:_MOST_CLOSURES]):
            state = "Closed" if event.closed_routes else "Restricted" if event.outcome == "applied" else "May be closed"
            length = f", {figure(round(event.length_km, 1) or event.length_km)} km" if event.length_km > 0 else ""
            reason = f". {shortened(event.reason, 240)}" if isinstance(event.reason, str) else ""
            text = f"{state}: {event.label}{length}{reason}"
            self._sheet.merge_range(self._row, 0, self._row, len(self._widths) - 1, "", self._looks["text"])
            self._cells([(text, "text")], [sum(self._widths)])
        if more := len({*self._applied, *listed}) - len(listed[:_MOST_CLOSURES]):
            self._line(f"The report has {counted(more, 'other closure')}.", "plain")

    def _line(self, text: str, look: str) -> None:
        self._sheet.write_string(self._row, 0, _inert(shortened(text, _CELL_LENGTH)), self._looks[look])
        self._row += 1

    def _headings(self, headings: list[str]) -> None:
        looks = ("heading of numbers" if each.startswith("#") else "heading" for each in headings)
        self._cells([(self._units.heading(each.lstrip("#")), look) for each, look in zip(headings, looks, strict=True)])

    def _cells(self, cells: Sequence[tuple[Any, str]], widths: Sequence[int] = ()) -> None:
        """A row is made as high as its text needs, since not every program fits it."""
        lines = 1
        for column, ((value, look), width) in enumerate(zip(cells, widths or self._widths, strict=True)):
            if isinstance(value, str) and value:
                self._sheet.write_string(self._row, column, _inert(shortened(value, _CELL_LENGTH)), self._looks[look])
                lines = max(lines, len(textwrap.wrap(value[:4000], width)))
            elif isinstance(value, float) and value == value:
                self._sheet.write_number(self._row, column, value, self._looks[look])
            else:
                self._sheet.write_blank(self._row, column, None, self._looks[look])
        self._sheet.set_row(self._row, min(lines * _LINE_POINTS + 3, _TALLEST_ROW))
        self._row += 1


def _inert(text: str) -> str:
    """XlsxWriter takes text of this shape for its own markup."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
