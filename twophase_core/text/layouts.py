"""The columns that each input has, and how they are found in a header."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from rapidfuzz import fuzz

from ..errors import InputError, quoted
from .names import Names, as_text, name_key

Row: TypeAlias = Sequence[Any]

NAME_COLUMNS = ("site", "origin", "destination", "route_id", "product")
IN_PYTHON = "Python"
PLACE_COLUMNS = ("geometry", "lat", "lon")
LIMIT_COLUMNS = ("max_weight_t", "max_height_m", "max_width_m", "max_length_m")
STOCK_COLUMNS = ("stock", "safety_stock", "storage", "holding_cost")
TAG = "tag:"
"""In front of the name of a map's column that says what a road is like, as OpenStreetMap's tags do."""
_TAG = re.compile(
    r"(other_|all_)?tags|osm_?(way_?)?id|mtfcc|junction|tunnel|motorroad|route|duration|barrier"
    r"|(access|vehicle|motor_vehicle|motorcar|hgv|maxweight(rating)?|maxheight|maxwidth|maxlength)"
    r"([:_](forward|backward|physical|hgv|conditional))*"
)
_NUMBER_COLUMNS = (
    "supply",
    "demand",
    "cost",
    "lat",
    "lon",
    "capacity",
    "shortage_cost",
    "probability",
    "effort",
    "size",
    *STOCK_COLUMNS,
)
_NUMBER_LIKE = re.compile(r"\W*([A-Z]{3} )?[\d.,' eE+-]+\W*( [A-Za-z]{2,3})?")


class ByPlace(NamedTuple):
    """The columns of an input in its other form, in which positions take the place of names."""

    required: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...]
    unless: tuple[tuple[str, ...], ...]  # a header with one of these sets keeps the first form


class Layout(NamedTuple):
    """The columns of one input. A header must hold one of the sets in `required`."""

    name: str
    required: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...]
    max_rows: int
    by_place: ByPlace | None = None
    on_request: tuple[str, ...] = ()  # these count only if `columns` names them: tables have long had their own
    announced: tuple[str, ...] = ()  # so do these, and one that is there but not named draws a warning
    own_setting: str = ""  # for one of several

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*(name for names in self.required for name in names), *self.optional]))

    @property
    def nameable(self) -> list[str]:
        """What `columns` may name."""
        return list(dict.fromkeys([*self.columns, *self.on_request, *self.announced, *self._placed().columns]))

    @property
    def setting(self) -> str:
        return f"inputs.{self.name}" if self.own_setting in ("", IN_PYTHON) else self.own_setting

    def fitting(self, header: Row, renamed: Mapping[str, str]) -> "Layout":
        """This layout, or its form by place."""
        if "site" in renamed and "site" in self.announced:  # a closure may then name a site and nothing else
            by_site = ("site", *self.required[0][1:])
            either = self._replace(announced=self.announced[1:]).fitting(header, renamed)
            return either._replace(required=(*either.required, by_site))
        if self.by_place is None:
            return self
        placed = self._placed()
        if set(renamed) & set(PLACE_COLUMNS) - {*self.columns, *self.on_request}:
            return placed
        own, there = (set(layout.matches(header, renamed)) for layout in (self, placed))
        is_kept = any(own >= set(names) for names in self.by_place.unless)
        return self if is_kept or not there & set(PLACE_COLUMNS) - set(self.columns) else placed

    def undated(self) -> "Layout":
        """This layout of closures, with `starts_at` among the optional columns."""
        assert self.by_place
        own, placed = (
            {
                "required": tuple(tuple(name for name in names if name != "starts_at") for names in form.required),
                "optional": ("starts_at", *form.optional),
            }
            for form in (self, self.by_place)
        )
        return self._replace(**own, by_place=self.by_place._replace(**placed))  # type: ignore[arg-type]

    def _placed(self) -> "Layout":
        return (
            self._replace(required=form.required, optional=form.optional, by_place=None)
            if (form := self.by_place)
            else self
        )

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
                    f'`columns = {{ {name} = "{theirs}" }}` in {self.setting}.'
                    + _TWO_TABLES * (self.name == "sites" and name in ("supply", "demand"))
                    + _ALWAYS * (name == "starts_at" and name not in renamed)
                )
        if errors:
            raise InputError(*errors, *self._unnamed(header, renamed, label))
        return {name: found[0] for name, found in positions.items()}

    def matches(self, header: Row, renamed: Mapping[str, str]) -> dict[str, list[int]]:
        keys = [header_key(cell) for cell in header]
        claimed = set(map(header_key, renamed.values()))
        wanted = {name: header_key(name) for name in self.columns if header_key(name) not in claimed}
        for name in set(_ALSO_CALLED) & set(wanted):
            others = (key for key in _ALSO_CALLED[name] if key not in claimed)
            wanted[name] = next((key for key in (wanted[name], *others) if key in keys), wanted[name])
        has_position = any(wanted.get(name) in keys or name in renamed for name in PLACE_COLUMNS)
        if "geometry" in wanted and self.name != "routes" and not has_position:
            wanted["geometry"] = next((key for key in _LAT_AND_LON if key in keys), "geometry")
        wanted |= {name: header_key(theirs) for name, theirs in renamed.items()}
        return {
            name: [at for at, key in enumerate(keys) if key == target]
            for name, target in wanted.items()
            if target in keys
        }

    def tags(self, header: Row, taken: Collection[int]) -> dict[str, int]:
        """The positions of a map's tags, among the columns that are not taken."""
        if self.name != "routes" or self.by_place:
            return {}
        keys = ((as_text(cell).lower(), at) for at, cell in enumerate(header) if at not in taken)
        return {TAG + key: at for key, at in keys if _TAG.fullmatch(key)}

    def near_misses(self, header: Row, renamed: Mapping[str, str], label: str) -> list[str]:
        """Warnings of ignored columns that look meant for an optional one. Without its end, no closure ends."""
        found = self.matches(header, renamed)
        taken = {at for positions in found.values() for at in positions}
        return self._unnamed(header, renamed, label) + [
            f"{label}: the column {quoted(cell)} is ignored. If it is meant as {name}, rename it or set "
            f'`columns = {{ {name} = "{as_text(cell)}" }}` in {self.setting}.'
            for name in self.optional
            for at, cell in enumerate(header)
            if name not in found and at not in taken and resembles(header_key(cell), name)
            if not (name in _DIRECTIONS and set(_DIRECTIONS) & set(found)) and name not in _QUIET
        ]

    def _unnamed(self, header: Row, renamed: Mapping[str, str], label: str) -> list[str]:
        taken = set(map(header_key, renamed.values()))
        announced = (name for name in self.announced if "stock" in renamed or name not in STOCK_COLUMNS[1:])
        found = [(name, as_text(cell)) for name in announced for cell in header if header_key(cell) == header_key(name)]
        return [
            f"{label}: the column {quoted(cell)} counts only if it is named. For that, "
            + (
                f'pass {name}="{cell}".'
                if self.own_setting == IN_PYTHON
                else f'add `columns = {{ {name} = "{cell}" }}` to {self.setting}.'
            )
            for name, cell in found
            if name not in renamed and header_key(cell) not in taken
        ]

    def check_size(self, rows: int, label: str) -> None:
        if rows > self.max_rows:
            raise InputError(
                f"{label}: more than {self.max_rows:,} rows, the limit for {self.name}. "
                "Select only the rows that the study needs."
            )


def _sites(name: str, *amounts: str) -> Layout:
    required, optional = ("site", *amounts), ("through", "lat", "lon")
    by_place = ByPlace(((*required, "geometry"),), optional, (("lat", "lon"),))
    announced = (*["shortage_cost"] * ("demand" in amounts), *STOCK_COLUMNS, "product")
    return Layout(name, (required,), optional, 1_000_000, by_place, announced=announced)


def _closing(name: str, times: tuple[str, ...], optional: tuple[str, ...]) -> Layout:
    by_name, by_place = (("route_id",), ("origin", "destination")), (("lat", "lon"), ("geometry",))
    named, placed = (tuple((*names, *times) for names in forms) for forms in (by_name, by_place))
    form = ByPlace(placed, (*optional, *_WITH_A_PLACE), by_name)
    on_request = (*LIMIT_COLUMNS, *(("hours", "weekdays") if times else ()))
    return Layout(name, named, optional, 5_000_000, form, on_request, announced=("site", "remaining", "cost_factor"))


_DIRECTIONS = ("two_way", "oneway")
_WITH_A_PLACE = ("road", "direction", "end_lat", "end_lon", "route_id", "origin", "destination")
_OF_A_ROAD = ("name", "ref", "bridge")
_QUIET = ("level", "from_level", "to_level")  # too many other headings resemble these

SITES, SUPPLY, DEMAND = _sites("sites", "supply", "demand"), _sites("supply", "supply"), _sites("demand", "demand")
ROUTES = Layout(
    "routes",
    (("origin", "destination", "cost"),),
    ("route_id", "reverse_cost", *_DIRECTIONS),
    2_000_000,
    ByPlace(
        (("geometry",),),
        (*_OF_A_ROAD, "class", "cost", "reverse_cost", "speed", *_DIRECTIONS, *_QUIET),
        (("origin", "destination"),),
    ),
    on_request=("geometry", *_OF_A_ROAD, *LIMIT_COLUMNS, "effort"),
    announced=("capacity", "probability"),
)
CLOSURES = _closing("closures", ("starts_at",), ("ends_at", "closure_id", "reason", "status", "updated_at"))
FORECAST = Layout(
    "forecast", (("site", "date", "demand"), ("site", "date", "supply")), (), 5_000_000, announced=("product",)
)
PRODUCTS = Layout("products", (("product",),), ("size", "cost_factor", "shortage_cost"), 10_000)
WHAT_IF = _closing("what-if", (), ())

_ALSO_CALLED = {
    "geometry": ("geom", "wkt", "wkb", "thegeom", "wkbgeometry", "geog", "geography", "shape"),
    "class": ("highway", "fclass"),
    "level": ("layer", "zlevel", "zlev", "gradelevel"),
    "from_level": ("fzlev", "fzlevel", "fromzlev", "fromzlevel", "felev", "fromelev", "flevel", "startlevel", "zfrom"),
    "to_level": ("tzlev", "tzlevel", "tozlev", "tozlevel", "telev", "toelev", "tlevel", "endlevel", "zto"),
    "reverse_cost": ("rcost", "revcost", "costreverse", "backwardcost", "costbackward"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
}
_LAT_AND_LON = ("latlon", "latlng", "latlong", "lat/lon", "lat,lon", "coordinates", "gps", "position", "location")
_ALWAYS = " If its rows have no dates, since they are what is closed now, set `always = true` there."
_TWO_TABLES = " If stock and needs are in two tables, give inputs.supply and inputs.demand in place of inputs.sites."
_OTHER_NAMES = {
    "oneway": "(is)?directed|unidirectional|1way|sens|flow|.+oneway|oneway.+"
    "|(travel|traffic|flow)?dir(ection)?|einbahn.*|sensunique|sentido.*",
    "two_way": "(is)?(bidirectional|bothways|bothdirections|undirected)|.+twoway",
    "ends_at": "end(s|ed)?(at|on|date|time|datetime)?|.*until|validto|todate",
    "updated_at": "(last)?(updated?|modified)(at|on)?",
    "lat": "latitude",
    "lon": "longitude|lng",
    "road": "(road(way)?|route|street|highway)(name|number|no)|street|highway|roadway",
    "name": "(full|road|street|st)name",
    "speed": "maxspeed|speed(limit|kph|kmh)",
}


def resembles(key: str, name: str) -> bool:
    return bool(key) and (fuzz.ratio(key, header_key(name)) > 80 or bool(re.fullmatch(_OTHER_NAMES.get(name, ""), key)))


def _holds_numbers(rows: Sequence[Row], at: int) -> bool:
    texts = (as_text(row[at]) for row in rows if at < len(row))
    return all(_NUMBER_LIKE.fullmatch(text) for text in texts if text)


def header_key(cell: object) -> str:
    return re.sub(r"[\s_-]+", "", name_key(as_text(cell)))
