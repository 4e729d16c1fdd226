"""All of a day's inputs, read and checked together. Faults are gathered, so that all are reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

from ..engine.base.inputs import Leeway, Restrictions
from ..errors import Problems
from ..model.closures.day import DayClosures, select_closures
from ..model.closures.log import ClosureLog, WhatIf
from ..model.network import Network
from ..model.restrictions import idle_shares
from ..settings.sections import NamedParts, Settings, Span
from .closures.sources import read_closures, read_what_if
from .networks import build_network
from .sources import Sheets

if TYPE_CHECKING:
    from .geo.places import Places


@dataclass(frozen=True)
class Inputs:
    """What the sources say. With `errors`, it is good for finding further faults and for nothing else."""

    network: Network
    log: ClosureLog | None
    named: Mapping[str, WhatIf]
    leeway: Leeway  # for all that the closures and the what-ifs restrict
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    """The closures of one day, with every fault found so far."""

    closures: DayClosures
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def build_inputs(settings: Settings, sheets: Sheets, span: Span) -> Inputs:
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
                named[name] = WhatIf(network.route_mask(what_if, f"scenarios.{name}"))
            elif isinstance(what_if, NamedParts):
                outages = Restrictions(network.site_numbers(what_if.sites, f"scenarios.{name}"))
                named[name] = WhatIf(network.route_mask(what_if.routes, f"scenarios.{name}"), outages)
            elif (sheet := sheets.found.get(settings.what_if_sources[name][0])) is not None:
                named[name] = read_what_if(sheet, f"scenarios.{name}", network, places, problems)
    if isinstance(settings.sweep.candidates, list):
        with problems.gathering():
            network.route_mask(settings.sweep.candidates, "sweep.candidates")
    log = read_closures(settings, sheets.found, network, places, span, problems)
    restrictions = [each.restrictions for each in named.values()]
    for name, each in zip(named, restrictions, strict=True):
        problems.warnings += [f"scenarios.{name}: {warning}" for warning in idle_shares(network, each)]
    restrictions.append(Restrictions(network.depots if settings.sweep.outages else ()))
    if log and any(each.is_partial or each.names_a_site for each in set(log.targets)):
        needed = {log.targets[row] for row in log.needed_for(span.first_date, span.last_date, settings.zone).tolist()}
        restrictions += [target.restrictions for target in needed]
    return Inputs(network, log, named, Leeway.of(restrictions), tuple(problems.errors), tuple(problems.warnings))


def closures_on(settings: Settings, inputs: Inputs, day: date) -> DayClosures:
    periods = settings.closures.repeated_id == "periods"
    return select_closures(inputs.log, inputs.network, day, settings.zone, periods) if inputs.log else DayClosures()


def select_day(settings: Settings, inputs: Inputs, day: date) -> Selection:
    closures, rules = closures_on(settings, inputs, day), settings.closures
    warnings = (*inputs.warnings, *closures.doubts, *idle_shares(inputs.network, closures.restrictions_but_for()))
    rejections = tuple(f"Closure rejected: {fault}" for fault in closures.rejections)
    if rules.on_bad_row == "fail":
        return Selection(closures, inputs.errors + rejections, warnings)
    return Selection(closures, inputs.errors, warnings + rejections)
