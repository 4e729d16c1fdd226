"""All of a day's inputs, read and checked together. Faults are gathered, so that all are reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from ..engine.base.inputs import Goods, Leeway, Restrictions
from ..errors import Problems, quoted
from ..model.closures.day import DayClosures, select_closures
from ..model.closures.floods import Floods, add_flood
from ..model.closures.log import ClosureLog, WhatIf
from ..model.network import Network
from ..model.restrictions import idle_shares
from ..settings.reading import Reading, Span
from ..settings.sections import ClosureSettings
from ..settings.sources import NamedParts
from ..text.layouts import FORECAST, Layout
from ..text.units import Units
from .closures.sources import read_closures, read_what_if
from .floods.sources import FloodReader
from .forecast import read_forecast
from .networks import build_network
from .sources import Sheets

if TYPE_CHECKING:
    from .geo.places import Places


@dataclass(frozen=True)
class Inputs:
    """What the sources say. With `errors`, it is good for finding further faults and for nothing else."""

    network: Network  # with the plan date's supplies and demands
    goods: Mapping[date, tuple[Goods, ...]]  # on that day and the coming ones
    units: Units
    log: ClosureLog | None
    floods: tuple[Floods, ...]  # the sources of closures that are grids
    what_if_floods: tuple[Floods, ...]
    named: Mapping[str, WhatIf]
    leeway: Leeway  # for all that the closures and the what-ifs restrict
    sources: tuple[str, ...]  # the settings that name the sources of closures
    span: Span
    zone: ZoneInfo
    rules: ClosureSettings
    errors: tuple[str, ...]
    warnings: tuple[str, ...]

    def closures_on(self, day: date) -> DayClosures:
        """A coming day that is not known gets the last grid that is."""
        periods = self.rules.repeated_id == "periods"
        closures = select_closures(self.log, self.network, day, self.zone, periods) if self.log else DayClosures()
        for source in self.floods:
            add_flood(closures, source, source.on(day) or source.last_known(day), self.network, day, self.zone)
        return closures

    def is_known(self, day: date) -> bool:
        return all(source.on(day) for source in self.floods)


@dataclass(frozen=True)
class Selection:
    """The closures of one day, with every fault found so far."""

    closures: DayClosures
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


def build_inputs(rules: Reading, sheets: Sheets, span: Span, matched_until: date | None = None) -> Inputs:
    """With `matched_until`, the places of closures up to that day are matched too."""
    problems = Problems(list(sheets.errors), list(sheets.warnings))
    network = build_network(rules, sheets, problems)

    usual, forecast = network.goods, dict[date, tuple[Goods, ...]]()
    if rules.inputs.forecast and FORECAST in sheets.found:
        zone = rules.inputs.forecast.zone or rules.zone
        forecast = read_forecast(sheets.found[FORECAST], network, span, zone, rules.closures.day_first, problems)
    goods = {day: forecast.get(day, usual) for day in (span.plan_date, *span.coming_days)}
    network = network.trading(goods[span.plan_date])
    units = _units(rules, sheets, network, problems)

    @cache
    def places() -> "Places":
        from .geo.places import Places

        return Places(network, rules.map, rules.shelf)

    named, floods, reader = {}, dict[Layout, Floods](), FloodReader(rules, network, problems)
    for layout, source in rules.closing_sources.items():
        with problems.gathering():
            if source.is_grid:
                is_daily = layout in rules.inputs.closure_sources
                floods[layout] = reader.floods(source, layout.setting, span if is_daily else Span.only(span.plan_date))
    what_if_floods = []
    for name, what_if in rules.scenarios.items():
        with problems.gathering():
            if isinstance(what_if, list):
                named[name] = WhatIf(network.route_mask(what_if, f"scenarios.{name}"))
            elif isinstance(what_if, NamedParts):
                outages = Restrictions(network.site_numbers(what_if.sites, f"scenarios.{name}"))
                named[name] = WhatIf(network.route_mask(what_if.routes, f"scenarios.{name}"), outages)
            elif found := floods.pop(rules.what_if_sources[name][0], None):
                named[name] = _flooded(found, network, span.plan_date, problems)
                what_if_floods.append(found)
            elif (sheet := sheets.found.get(rules.what_if_sources[name][0])) is not None:
                named[name] = read_what_if(sheet, f"scenarios.{name}", network, rules.vehicle, places, problems)
    with problems.gathering():
        network.route_mask(rules.candidates, "sweep.candidates")
    matched = span._replace(last_date=matched_until or span.last_date)
    log = read_closures(rules, sheets.found, network, places, matched, problems)
    restrictions = [each.restrictions for each in named.values()]
    for name, each in zip(named, restrictions, strict=True):
        problems.warnings += [f"scenarios.{name}: {warning}" for warning in idle_shares(network, each)]
    restrictions.append(Restrictions(network.depots if rules.takes_depots_out else ()))
    if log and any(each.is_partial or each.names_a_site for each in set(log.targets)):
        needed = {log.targets[row] for row in log.needed_for(span.first_date, span.last_date, rules.zone).tolist()}
        restrictions += [target.restrictions for target in needed]
    sources = tuple(layout.setting for layout in rules.inputs.closure_sources if layout in sheets.found)
    return Inputs(
        network=network,
        goods=goods,
        units=units,
        log=log,
        floods=tuple(floods.values()),
        what_if_floods=tuple(what_if_floods),
        named=named,
        leeway=Leeway.of(restrictions),
        sources=sources,
        span=span,
        zone=rules.zone,
        rules=rules.closures,
        errors=tuple(problems.errors),
        warnings=tuple(problems.warnings),
    )


def _flooded(source: Floods, network: Network, day: date, problems: Problems) -> WhatIf:
    closed, flood = np.zeros(len(network.route_ids), bool), source.last_known(day)
    closed[flood.routes] = True
    if not closed.any() and not any(each.startswith(flood.name) for each in problems.warnings):
        problems.warnings.append(
            f"{source.setting} closes no road, so it is the same as today. Check the `unit` of {flood.name}."
        )
    return WhatIf(closed)


def _units(rules: Reading, sheets: Sheets, network: Network, problems: Problems) -> Units:
    """A map knows its own, unless a column gives its costs."""
    if not network.is_map or sheets.has_map_costs:
        return rules.units
    if rules.units.cost and not rules.map.cost.startswith(rules.units.cost.lower()):
        problems.warnings.append(
            f"units.cost is {quoted(rules.units.cost)}, but this map's costs are {rules.map.cost}, and are shown so. "
            "Leave it out, or give the map a `cost` column."
        )
    return rules.units._replace(cost=rules.map.cost)


def select_day(inputs: Inputs) -> Selection:
    closures = inputs.closures_on(inputs.span.plan_date)
    warnings = (*inputs.warnings, *closures.doubts, *idle_shares(inputs.network, closures.restrictions_but_for()))
    rejections = tuple(f"Closure rejected: {fault}" for fault in closures.rejections)
    if inputs.rules.on_bad_row == "fail":
        return Selection(closures, inputs.errors + rejections, warnings)
    return Selection(closures, inputs.errors, warnings + rejections)
