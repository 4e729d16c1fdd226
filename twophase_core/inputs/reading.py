"""All of a day's inputs, read and checked together. Faults are gathered, so that all are reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

from ..engine.compiler import Array
from ..errors import Problems
from ..model.closures import ClosureLog, DayClosures, select_closures
from ..model.network import Network
from .closure_sources import read_closures, read_what_if
from .networks import build_network
from .settings import Settings
from .sources import Sheets

if TYPE_CHECKING:
    from .geo.places import Places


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


def build_inputs(settings: Settings, sheets: Sheets, days: tuple[date, date]) -> Inputs:
    """`days` are the first and the last that closures are wanted for."""
    problems = Problems(list(sheets.errors), list(sheets.warnings))
    network = build_network(settings, sheets, problems)

    @cache
    def places() -> "Places":
        from .geo.places import Places

        return Places(network, settings.map)

    named = {}
    for name, what_if in settings.scenarios.items():
        with problems.gathering():
            if isinstance(what_if, list):
                named[name] = network.route_mask(what_if, f"scenarios.{name}")
            elif (sheet := sheets.found.get(settings.what_if_sources[name][0])) is not None:
                named[name] = read_what_if(sheet, f"scenarios.{name}", network, places, problems)
    if isinstance(settings.sweep.candidates, list):
        with problems.gathering():
            network.route_mask(settings.sweep.candidates, "sweep.candidates")
    log = read_closures(settings, sheets.found, network, places, days, problems)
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
