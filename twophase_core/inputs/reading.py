"""All of a day's inputs, read and checked together. Faults are gathered, so that all are reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from ..engine.compiler import Array
from ..errors import InputError, Problems
from ..model.closures import ClosureLog, DayClosures, select_closures
from ..model.network import Network
from ..model.validation import check_filled, validate
from ..text.layouts import CLOSURES
from ..text.sheet import Sheet
from .closure_rows import read_log
from .settings import Settings
from .sources import Sheets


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


def build_inputs(settings: Settings, sheets: Sheets) -> Inputs:
    """Raises only if there is no network to check the rest against."""
    found, problems = sheets.found, Problems(list(sheets.errors), list(sheets.warnings))
    parts = [layout for layout in settings.inputs.sources if layout is not CLOSURES]
    *sites, routes = (found.get(layout, Sheet.empty(layout)) for layout in parts)
    if not set(parts) <= set(found):
        validate(sites, routes, False, settings.network.two_way, problems)  # for the faults of those that are there
        raise InputError(*problems.errors)
    for layout in parts:
        check_filled(found[layout], layout.name, problems)
    network = Network(sites, routes, settings.network.kind, settings.network.two_way, problems)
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


def _find(network: Network, ids: list[str], where: str, problems: Problems) -> Array:
    try:
        return network.route_mask(ids, where)
    except InputError as error:
        problems.errors += error.problems
        return network.route_mask([], where)
