"""Every source as a sheet, wherever it lies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..settings.reading import Reading, Span
from ..settings.sources import Source
from ..text.dates.hours import DAY_MINUTES
from ..text.decoding import NotUnicode
from ..text.layouts import NAME_COLUMNS, ROUTES, Layout
from ..text.sheet import Sheet
from .files.code_pages import foreign_words, guess_code_page, guess_warning
from .files.tables import read_file
from .matrices.rate_grid import read_rate_grid
from .sql.queries import read_database

if TYPE_CHECKING:
    from ..maps.building.lines import Lines

_LAYERS, _JSON = (".gpkg", ".shp", ".zip", ".fgb", ".gdb", ".kml", ".kmz"), (".json", ".geojson")
_OSM = (".pbf", ".osm", ".osm.gz", ".osm.bz2")


@dataclass(frozen=True)
class Sheets:
    """The sources that could be read, and what was wrong with the others."""

    found: Mapping[Layout, Sheet]
    roads: "Lines | None"  # OpenStreetMap's, which are no sheet
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def read_sheets(rules: Reading, span: Span, given: Mapping[Layout, Sheet] = {}, for_python: bool = False) -> Sheets:
    with_side_ways = for_python or not all(source.is_grid for source in rules.closing_sources.values())
    sources = {layout: source for layout, source in rules.sources.items() if not (layout in given or source.is_grid)}
    outcomes, roads, legacy = dict[Layout, Sheet | InputError](given), None, {}
    if in_database := {layout: source for layout, source in sources.items() if source.table or source.query}:
        try:
            outcomes |= read_database(rules.database, in_database, _with_the_next_morning(span, rules), rules.zone)
        except InputError as error:
            outcomes[next(iter(in_database))] = error
    for layout, source in (item for item in sources.items() if item[0] not in in_database):
        try:
            if layout == ROUTES and source.file and source.file.name.lower().endswith(_OSM):
                from .geo.osm.extract import read_osm

                roads = read_osm(rules.home / source.file, source, rules.map, rules.vehicle, with_side_ways)
            else:
                outcomes[layout] = _read(rules, source, layout, span, None)
        except InputError as error:
            outcomes[layout] = error
        except NotUnicode as file:
            legacy[layout] = file.data
    # These come last, since the names in the other sources are the best clue to a code page.
    for layout, data in legacy.items():
        known = foreign_words(_names(rules, outcomes))
        try:
            outcomes[layout] = _read_legacy(rules, layout, span, data, known, list(legacy.values()))
        except InputError as error:
            outcomes[layout] = error

    found = {layout: sheet for layout, sheet in outcomes.items() if isinstance(sheet, Sheet)}
    errors = [problem for error in outcomes.values() if isinstance(error, InputError) for problem in error.problems]
    return Sheets(found, roads, tuple(errors), tuple(warning for sheet in found.values() for warning in sheet.warnings))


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
