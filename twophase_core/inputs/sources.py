"""Every source as a sheet, wherever it lies."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, Problems
from ..model.rows.products import Catalogue
from ..settings.reading import Reading, Span
from ..settings.sources import Source
from ..text.dates.hours import DAY_MINUTES
from ..text.decoding import NotUnicode
from ..text.layouts import NAME_COLUMNS, ROUTES, Layout
from ..text.sheet import Sheet
from .files.code_pages import foreign_words, guess_code_page, guess_warning
from .files.tables import read_file
from .kept_maps import MapSlot, is_worth_keeping
from .matrices.rate_grid import read_rate_grid
from .sql.queries import read_database

if TYPE_CHECKING:
    from ..maps.building.lines import Lines

_LAYERS, _JSON = (".gpkg", ".shp", ".zip", ".fgb", ".gdb", ".kml", ".kmz"), (".json", ".geojson")
_OSM = (".pbf", ".osm", ".osm.gz", ".osm.bz2")

Outcomes = dict[Layout, Sheet | InputError]


@dataclass(frozen=True)
class Sheets:
    """The sources that could be read, and what was wrong with the others."""

    found: Mapping[Layout, Sheet]
    roads: "Lines | None"  # OpenStreetMap's, which are no sheet
    errors: tuple[str, ...]
    warnings: tuple[str, ...]
    slot: MapSlot | None = None  # if it holds the map, that has not been read

    @property
    def has_map_costs(self) -> bool:
        if self.slot and self.slot.kept:
            return self.slot.kept.has_costs
        return ROUTES in self.found and any(self.found[ROUTES].texts("cost"))


def read_sheets(rules: Reading, span: Span, given: Mapping[Layout, Sheet] = {}, for_python: bool = False) -> Sheets:
    with_side_ways = for_python or not all(source.is_grid for source in rules.closing_sources.values())
    sources = {layout: source for layout, source in rules.sources.items() if not (layout in given or source.is_grid)}
    reader, slot = _Reader(rules, span, with_side_ways, dict(given)), None
    if in_database := {layout: source for layout, source in sources.items() if source.table or source.query}:
        try:
            reader.outcomes |= read_database(
                rules.database, in_database, _with_the_next_morning(span, rules), rules.zone
            )
        except InputError as error:
            reader.outcomes[next(iter(in_database))] = error
    waiting = [layout for layout in sources if layout not in in_database]
    for layout in sorted(waiting, key=lambda layout: layout == ROUTES and reader.is_worth_keeping):
        if not (layout == ROUTES and (slot := reader.slot()) and slot.kept):
            reader.read(layout)
    # These come last, since the names in the other sources are the best clue to a code page.
    outcomes = reader.outcomes | reader.decoded(reader.legacy)
    found = {layout: sheet for layout, sheet in outcomes.items() if isinstance(sheet, Sheet)}
    errors = [problem for error in outcomes.values() if isinstance(error, InputError) for problem in error.problems]
    of_the_map = (
        slot.kept.file_warnings if slot and slot.kept else found[ROUTES].warnings if slot and ROUTES in found else []
    )
    others = (
        warning for layout, sheet in found.items() if not (slot and layout == ROUTES) for warning in sheet.warnings
    )
    return Sheets(found, reader.roads, tuple(errors), (*others, *of_the_map), slot)


class _Reader:
    """Of files and addresses."""

    def __init__(self, rules: Reading, span: Span, with_side_ways: bool, outcomes: Outcomes) -> None:
        self._rules, self._span, self._with_side_ways, self.outcomes = rules, span, with_side_ways, outcomes
        self.legacy = dict[Layout, bytes]()
        self.roads: Lines | None = None

    def read(self, layout: Layout) -> None:
        rules, source = self._rules, self._rules.sources[layout]
        try:
            if layout == ROUTES and source.file and source.file.name.lower().endswith(_OSM):
                from .geo.osm.extract import read_osm

                self.roads = read_osm(rules.home / source.file, source, rules.map, rules.vehicle, self._with_side_ways)
            else:
                self.outcomes[layout] = _read(rules, source, layout, self._span, None)
        except InputError as error:
            self.outcomes[layout] = error
        except NotUnicode as file:
            self.legacy[layout] = file.data

    def decoded(self, layouts: Iterable[Layout]) -> Outcomes:
        found = Outcomes()
        for layout in layouts:
            known, files = foreign_words(_names(self._rules, self.outcomes | found)), list(self.legacy.values())
            try:
                found[layout] = _read_legacy(self._rules, layout, self._span, self.legacy[layout], known, files)
            except InputError as error:
                found[layout] = error
        return found

    @cached_property
    def is_worth_keeping(self) -> bool:
        rules, file = self._rules, self._rules.inputs.routes.file
        is_map = file and file.name.lower().endswith((*_OSM, *_LAYERS, *_JSON))
        return bool(rules.shelf and file and is_map and is_worth_keeping(rules.home / file))

    def slot(self) -> MapSlot | None:
        """Once all else has been read."""
        rules, file, layouts = self._rules, self._rules.inputs.routes.file, self._rules.inputs.site_sources
        if not (file and self.is_worth_keeping):
            return None
        outcomes = self.outcomes | self.decoded(self.legacy if set(layouts) & set(self.legacy) else ())
        sheets = [sheet for layout in layouts if isinstance(sheet := outcomes.get(layout), Sheet)]
        if len(sheets) < len(layouts):
            return None
        from .geo.networks import map_sites

        try:
            return MapSlot.of(
                rules, rules.home / file, map_sites(sheets, Catalogue(), Problems()), self._with_side_ways
            )
        except InputError:
            return None


def _with_the_next_morning(span: Span, rules: Reading) -> Span:
    passes_midnight = any(end > DAY_MINUTES for _, end in rules.closures.hours)
    return span._replace(last_date=span.last_date + timedelta(passes_midnight))


def _read(rules: Reading, source: Source, layout: Layout, span: Span, code_page: str | None) -> Sheet:
    """The readers of feeds and layers are imported only for those."""
    if not source.file:
        from .feeds.sources import read_url

        return read_url(source, layout, rules, span)
    path = rules.home / source.file
    if source.layout == "matrix":
        return read_rate_grid(path, source, code_page)
    suffix = path.suffix.lower()
    if suffix in _LAYERS or (suffix in _JSON and layout == ROUTES):
        from .geo.layers import read_layer

        return read_layer(path, source, layout)
    if source.format != "csv" and (source.format or source.records or suffix in _JSON):
        from .feeds.sources import read_json_file

        return read_json_file(path, source, layout, rules, span)
    return read_file(path, source, layout, code_page)


def _read_legacy(
    rules: Reading, layout: Layout, span: Span, data: bytes, known: set[str], legacy: list[bytes]
) -> Sheet:
    source = rules.sources[layout]
    name = Path(source.file or "").name
    page = guess_code_page(name, data, known, legacy)
    sheet = _read(rules, source, layout, span, page)
    used = (text for column in sheet.cells for text in (sheet.headings.get(column, ""), *sheet.texts(column)))
    sheet.warnings += guess_warning(name, page, used)
    return sheet


def _names(rules: Reading, outcomes: Mapping[Layout, Sheet | InputError]) -> Iterator[str]:
    """All the text that a file's cells and headings may have to match."""
    for source in rules.sources.values():
        yield from (*source.columns.values(), str(source.where))
    named = [ids for ids in rules.scenarios.values() if isinstance(ids, list)]
    yield str([*named, rules.candidates, rules.closures.ignore_status])
    for sheet in outcomes.values():
        if isinstance(sheet, Sheet):
            yield from (text for name in NAME_COLUMNS for text in set(sheet.texts(name)))
