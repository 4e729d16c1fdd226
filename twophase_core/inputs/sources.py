"""Every source as a sheet, wherever it lies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..errors import InputError
from ..text.layouts import NAME_COLUMNS, Layout
from ..text.sheet import Sheet
from .code_pages import foreign_words, guess_code_page, guess_warning
from .files import read_file
from .queries import read_database
from .rate_grid import read_rate_grid
from .settings import Settings, Source
from .text import NotUnicode


@dataclass(frozen=True)
class Sheets:
    """The sources that could be read, and what was wrong with the others."""

    found: Mapping[Layout, Sheet]
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def read_sheets(settings: Settings, day: date) -> Sheets:
    sources, outcomes = settings.inputs.sources, dict[Layout, Sheet | InputError]()
    if in_database := {layout: source for layout, source in sources.items() if not source.file}:
        try:
            outcomes |= read_database(settings.database("inputs"), in_database, day, settings.zone)
        except InputError as error:
            outcomes[next(iter(in_database))] = error
    files = {layout: settings.path(source.file) for layout, source in sources.items() if source.file}
    legacy = {}
    for layout, path in files.items():
        try:
            outcomes[layout] = _read(path, sources[layout], layout, None)
        except NotUnicode as file:
            legacy[layout] = file.data
    # These come last, since the names in the other sources are the best clue to a code page.
    for layout, data in legacy.items():
        known = foreign_words(_names(settings, outcomes))
        outcomes[layout] = _read_legacy(files[layout], sources[layout], layout, data, known, list(legacy.values()))

    found = {layout: sheet for layout, sheet in outcomes.items() if isinstance(sheet, Sheet)}
    errors = [problem for error in outcomes.values() if isinstance(error, InputError) for problem in error.problems]
    return Sheets(found, tuple(errors), tuple(warning for sheet in found.values() for warning in sheet.warnings))


def _read(path: Path, source: Source, layout: Layout, code_page: str | None) -> Sheet | InputError:
    try:
        if source.layout == "matrix":
            return read_rate_grid(path, source, code_page)
        return read_file(path, source, layout, code_page)
    except InputError as error:
        return error


def _read_legacy(
    path: Path, source: Source, layout: Layout, data: bytes, known: set[str], legacy: list[bytes]
) -> Sheet | InputError:
    try:
        page = guess_code_page(path.name, data, known, legacy)
    except InputError as error:
        return error
    sheet = _read(path, source, layout, page)
    if isinstance(sheet, Sheet):
        used = (text for name in sheet.cells for text in (sheet.headings.get(name, ""), *sheet.texts(name)))
        sheet.warnings += guess_warning(path.name, page, used)
    return sheet


def _names(settings: Settings, outcomes: Mapping[Layout, Sheet | InputError]) -> Iterator[str]:
    """All the text that a file's cells and headings may have to match."""
    for source in settings.inputs.sources.values():
        yield from (*source.columns.values(), str(source.where))
    yield str([*settings.scenarios.values(), settings.sweep.candidates, settings.closures.ignore_status])
    for sheet in outcomes.values():
        if isinstance(sheet, Sheet):
            yield from (text for name in NAME_COLUMNS for text in set(sheet.texts(name)))
