"""The columns that each input has, and how they are found in a header."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from rapidfuzz import fuzz

from ..errors import InputError, quoted
from .names import Names, as_text, name_key

Row: TypeAlias = Sequence[Any]

NAME_COLUMNS = ("site", "origin", "destination", "route_id")
_NUMBER_COLUMNS = ("supply", "demand", "cost", "lat", "lon")
_NUMBER_LIKE = re.compile(r"\W*([A-Z]{3} )?[\d.,' eE+-]+\W*( [A-Za-z]{2,3})?")


class Layout(NamedTuple):
    """The columns of one input. A header must hold one of the sets in `required`."""

    name: str
    required: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...]
    max_rows: int

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*(name for names in self.required for name in names), *self.optional]))

    def locate(self, header: Row, renamed: Mapping[str, str], label: str, first_rows: Sequence[Row]) -> dict[str, int]:
        """The position of each column in a header. `renamed` gives the user's word for a column."""
        positions = self.matches(header, renamed)
        errors = [
            f"{label}: the column {quoted(as_text(header[found[0]]))} appears {len(found)} times. Keep one."
            for found in positions.values()
            if len(found) > 1
        ]
        required = min(self.required, key=lambda names: sum(name not in positions for name in names))
        taken = {found[0] for found in positions.values()}
        spare = [at for at, cell in enumerate(header) if at not in taken and as_text(cell)]
        for name in dict.fromkeys([*required, *renamed]):
            if name not in positions:
                wanted = renamed.get(name, name)
                fitting = (at for at in spare if name not in _NUMBER_COLUMNS or _holds_numbers(first_rows, at))
                theirs = Names(as_text(header[at]) for at in fitting).closest(wanted) or "its name"
                listed = ", ".join(quoted(as_text(cell)) for cell in header[:30]) or "none"
                errors.append(
                    f"{label}: there is no column {quoted(wanted)}; the columns are {listed}. Add it, or set "
                    f'`columns = {{ {name} = "{theirs}" }}` in inputs.{self.name}.'
                    + _TWO_TABLES
                    * (self is SITES and name in ("supply", "demand"))
                )
        if errors:
            raise InputError(*errors)
        return {name: found[0] for name, found in positions.items()}

    def matches(self, header: Row, renamed: Mapping[str, str]) -> dict[str, list[int]]:
        keys = [header_key(cell) for cell in header]
        claimed = set(map(header_key, renamed.values()))
        wanted = {name: header_key(name) for name in self.columns if header_key(name) not in claimed}
        wanted |= {name: header_key(theirs) for name, theirs in renamed.items()}
        return {
            name: [at for at, key in enumerate(keys) if key == target]
            for name, target in wanted.items()
            if target in keys
        }

    def near_misses(self, header: Row, renamed: Mapping[str, str], label: str) -> list[str]:
        """Warnings of ignored columns that look meant for an optional one. Without its end, no closure ends."""
        found = self.matches(header, renamed)
        taken = {at for positions in found.values() for at in positions}
        return [
            f"{label}: the column {quoted(cell)} is ignored. If it is meant as {name}, rename it or set "
            f'`columns = {{ {name} = "{as_text(cell)}" }}` in inputs.{self.name}.'
            for name in self.optional
            for at, cell in enumerate(header)
            if name not in found and at not in taken and resembles(header_key(cell), name)
            if not (name in _DIRECTIONS and set(_DIRECTIONS) & set(found))
        ]

    def check_size(self, rows: int, label: str) -> None:
        if rows > self.max_rows:
            raise InputError(
                f"{label}: more than {self.max_rows:,} rows, the limit for {self.name}. "
                "Select only the rows that the study needs."
            )


SITES = Layout("sites", (("site", "supply", "demand"),), ("through", "lat", "lon"), 1_000_000)
SUPPLY = SITES._replace(name="supply", required=(("site", "supply"),))
DEMAND = SITES._replace(name="demand", required=(("site", "demand"),))
_DIRECTIONS = ("two_way", "oneway")
ROUTES = Layout("routes", (("origin", "destination", "cost"),), ("route_id", *_DIRECTIONS), 2_000_000)
CLOSURES = Layout(
    "closures",
    (("route_id", "starts_at"), ("origin", "destination", "starts_at")),
    ("ends_at", "closure_id", "reason", "status", "updated_at"),
    5_000_000,
)
LAYOUTS = (SITES, SUPPLY, DEMAND, ROUTES, CLOSURES)

_TWO_TABLES = " If stock and needs are in two tables, give inputs.supply and inputs.demand in place of inputs.sites."
_OTHER_NAMES = {
    "oneway": "(is)?directed|unidirectional|1way|sens|flow|.+oneway|oneway.+"
    "|(travel|traffic|flow)?dir(ection)?|einbahn.*|sensunique|sentido.*",
    "two_way": "(is)?(bidirectional|bothways|bothdirections|undirected)|.+twoway",
    "ends_at": "end(s|ed)?(at|on|date|time|datetime)?|.*until|validto|todate",
    "updated_at": "(last)?(updated?|modified)(at|on)?",
    "lat": "latitude",
    "lon": "longitude|lng",
}


def resembles(key: str, name: str) -> bool:
    return bool(key) and (fuzz.ratio(key, header_key(name)) > 80 or bool(re.fullmatch(_OTHER_NAMES.get(name, ""), key)))


def _holds_numbers(rows: Sequence[Row], at: int) -> bool:
    texts = (as_text(row[at]) for row in rows if at < len(row))
    return all(_NUMBER_LIKE.fullmatch(text) for text in texts if text)


def header_key(cell: object) -> str:
    return re.sub(r"[\s_-]+", "", name_key(as_text(cell)))
