"""All of a day's inputs, read and checked together. Faults are gathered, so that all are reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from ..engine.compiler import Array
from ..errors import InputError, Problems
from ..model.closures import ClosureLog, DayClosures, select_closures
from ..model.network import Network
from ..model.validation import validate
from ..text.layouts import CLOSURES, ROUTES, SITES, Layout
from ..text.sheet import Sheet
from .closure_rows import read_log
from .files import read_file
from .queries import read_database
from .settings import Settings


@dataclass(frozen=True)
class Sheets:
    """The sources that could be read, and what was wrong with the others."""

    found: Mapping[Layout, Sheet]
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Inputs:
    """What the sources say. With `errors`, it is good for finding further faults and for nothing else."""

    network: Network
    log: ClosureLog | None
    named: Mapping[str, Array]  # each what-if's routes, as a mask
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    """The closures of one day, with every fault found so far."""

    closures: DayClosures
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def read_sheets(settings: Settings, day: date) -> Sheets:
    inputs = settings.inputs
    sources = {SITES: inputs.sites, ROUTES: inputs.routes} | ({CLOSURES: inputs.closures} if inputs.closures else {})
    outcomes: dict[Layout, Sheet | InputError] = {}
    if in_database := {layout: source for layout, source in sources.items() if not source.file}:
        try:
            outcomes = read_database(settings.database("inputs"), in_database, day, settings.zone)
        except InputError as error:
            outcomes = {next(iter(in_database)): error}
    for layout, source in sources.items():
        if source.file:
            try:
                outcomes[layout] = read_file(settings.path(source.file), source, layout)
            except InputError as error:
                outcomes[layout] = error
    found = {layout: sheet for layout, sheet in outcomes.items() if isinstance(sheet, Sheet)}
    errors = [problem for error in outcomes.values() if isinstance(error, InputError) for problem in error.problems]
    return Sheets(found, tuple(errors), tuple(warning for sheet in found.values() for warning in sheet.warnings))


def build_inputs(settings: Settings, sheets: Sheets) -> Inputs:
    """Raises only if there is no network to check the rest against."""
    found, problems = sheets.found, Problems(list(sheets.errors), list(sheets.warnings))
    if SITES not in found or ROUTES not in found:
        raise InputError(*problems.errors, *_faults_alone(settings, found))
    for layout in (SITES, ROUTES):
        if not len(found[layout]):  # a table caught while it is being reloaded, say
            problems.errors.append(f"{found[layout].label}: there are no rows. A network needs {layout.name}.")
    network = Network(found[SITES], found[ROUTES], settings.network.kind, settings.network.two_way, problems)
    named = {name: _find(network, ids, f"scenarios.{name}", problems) for name, ids in settings.scenarios.items()}
    if isinstance(settings.sweep.candidates, list):
        _find(network, settings.sweep.candidates, "sweep.candidates", problems)
    log = read_log(found[CLOSURES], network, settings.closures, settings.zone, problems) if CLOSURES in found else None
    return Inputs(network, log, named, tuple(problems.errors), tuple(problems.warnings))


def select_day(settings: Settings, inputs: Inputs, day: date) -> Selection:
    closures, rules = DayClosures(), settings.closures
    if inputs.log:
        periods = rules.repeated_id == "periods"
        closures = select_closures(inputs.log, inputs.network.route_ids, day, settings.zone, periods)
    warnings = (*inputs.warnings, *closures.doubts)
    rejections = tuple(f"Closure rejected: {fault}" for fault in closures.rejections)
    if rules.on_bad_row == "fail":
        return Selection(closures, inputs.errors + rejections, warnings)
    return Selection(closures, inputs.errors, warnings + rejections)


def _faults_alone(settings: Settings, found: Mapping[Layout, Sheet]) -> list[str]:
    """What can be said of the sites without the routes, or of the routes without the sites."""
    sites, routes = (found.get(layout) or Sheet.empty(layout) for layout in (SITES, ROUTES))
    problems = Problems()
    validate(sites, routes, False, settings.network.two_way, problems)
    return problems.errors


def _find(network: Network, ids: list[str], where: str, problems: Problems) -> Array:
    try:
        return network.route_mask(ids, where)
    except InputError as error:
        problems.errors += error.problems
        return network.route_mask([], where)
