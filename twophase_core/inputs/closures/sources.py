"""All the sources of closures as one log, with their places matched to routes; and what-ifs that are places."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...engine.base.inputs import Restrictions
from ...errors import InputError, Problems
from ...model.closures.log import NOT_GIVEN, OFF_THE_MAP, UNSURE, ClosureLog, Target, WhatIf
from ...model.closures.repeats import Repeat
from ...model.driving.vehicle import Vehicle
from ...model.network import Network
from ...model.rows.vehicle_limits import unnamed_limits
from ...settings.reading import Reading, Span
from ...text.figures import counted, figure
from ...text.layouts import Layout
from ...text.names import name_key
from ...text.sheet import Sheet
from ..feeds.events import CLOSED, NARROWED
from .effects import exceeded, read_effects
from .rows import has_place, named_routes, read_log

if TYPE_CHECKING:
    from ..geo.places import Places

OpenPlaces: TypeAlias = Callable[[], "Places"]


def read_closures(
    rules: Reading,
    sheets: Mapping[Layout, Sheet],
    network: Network,
    places: OpenPlaces,
    span: Span,
    problems: Problems,
) -> ClosureLog | None:
    """Only the places that bear on these days are matched, since a table may hold years of them."""
    logs = {}
    for number, (layout, source) in enumerate(rules.inputs.closure_sources.items(), 1):
        if (sheet := sheets.get(layout)) is not None:
            logs[number] = log = read_log(sheet, layout.setting, source, network, rules.closures, rules.zone, problems)
            problems.warnings += unnamed_limits(sheet, rules.vehicle)
            try:
                matched = _match_places(sheet, log, _apply_effects(sheet, log, rules), places, span, rules)
                problems.warnings += (
                    () if source.may_lie_off_map else _wholly_off_the_map(sheet, matched, layout.setting)
                )
            except InputError as error:
                problems.errors += [
                    f"{sheet.label}: {problem.removeprefix(sheet.label + ': ')}" for problem in error.problems
                ]
    return _joined(logs) if len(logs) > 1 else next(iter(logs.values()), None)


def _apply_effects(sheet: Sheet, log: ClosureLog, rules: Reading) -> list[str]:
    """A row that leaves its road open gets that for its excuse. Returns each row's effect."""
    narrowing, is_feed = rules.closures.lane_closure, "effect" in sheet.cells
    effects, faults = read_effects(sheet, rules.vehicle, bool(narrowing))
    for row, fault in faults.items():
        log.faults.setdefault(row, fault)
    for row, effect in enumerate(effects):
        if effect == NARROWED and narrowing:
            log.targets[row], effects[row] = Target((), "", **narrowing.model_dump(exclude_none=True)), CLOSED
        elif effect != CLOSED and is_feed:  # it closes nothing, so it has no fault
            log.targets[row] = Target((), "", excuse=effect)
            log.faults.pop(row, None)
        elif effect != CLOSED and log.targets[row].is_partial:  # it still narrows the road, for those within its limit
            cautions = (effect,) * effect.endswith(UNSURE)
            log.targets[row], effects[row] = log.targets[row]._replace(cautions=cautions), CLOSED
        elif effect != CLOSED:
            log.targets[row] = log.targets[row]._replace(excuse=effect)
    for row in exceeded(sheet, rules.vehicle):
        log.targets[row] = log.targets[row]._replace(remaining=NOT_GIVEN, cost_factor=NOT_GIVEN)
    return effects


def _match_places(
    sheet: Sheet, log: ClosureLog, effects: list[str], places: OpenPlaces, span: Span, rules: Reading
) -> list[Target]:
    """Returns those that it has looked for."""
    if not any(is_placed := has_place(sheet)):
        return []
    needed = log.needed_for(span.first_date, span.last_date, rules.zone).tolist()
    closing = {log.events[row] for row in needed if effects[row] == CLOSED} - {0}  # which an open row may update
    rows = [
        row
        for row in needed
        if is_placed[row] and (effects[row] == CLOSED or effects[row].endswith(UNSURE) or log.events[row] in closing)
    ]
    events = {row: (log.events[row], 0 if log.events[row] else log.starts[row]) for row in rows}
    for row, target, fault in places().targets(sheet, events):
        if effects[row] != CLOSED:
            target, fault = target._replace(excuse=target.excuse or effects[row], doubt="", cautions=()), ""
        log.targets[row] = _doing(target, log.targets[row])
        if target.excuse and row not in sheet.row_faults:
            log.faults.pop(row, None)
        elif fault:
            log.faults.setdefault(row, fault)
    found = [log.targets[row] for row in rows]
    if found and all(each.excuse.startswith(OFF_THE_MAP) for each in found) and places().has_any_near(sheet):
        return []
    return found


def _wholly_off_the_map(sheet: Sheet, matched: list[Target], setting: str) -> Iterator[str]:
    if matched and all(target.excuse.startswith(OFF_THE_MAP) for target in matched):
        nearest = min(matched, key=lambda target: target.metres)
        yield (
            f"{sheet.label} lies wholly off the map, so it closes nothing. Of {counted(len(matched), 'place')} that "
            f"would count, the nearest is {nearest.place}, {figure(nearest.metres / 1000, grouped=True)} km from a "
            f"road. Check its `crs`, or set `may_lie_off_map = true` in {setting}."
        )


def _doing(found: Target, given: Target) -> Target:
    """What a place has matched, with what its row does to that."""
    target = found._replace(
        remaining=given.remaining, cost_factor=given.cost_factor, cautions=found.cautions + given.cautions
    )
    return (
        target._replace(remark=target.remark.replace("closes", "narrows").replace("closed", "narrowed"))
        if target.is_partial
        else target
    )


def _joined(logs: Mapping[int, ClosureLog]) -> ClosureLog:
    """Each source numbers its own events, so an id that an earlier source has too is marked with its source."""
    ids, faults, taken = list[str](), dict[int, str](), set[str]()
    repeats, working_hours = dict[int, Repeat](), next(iter(logs.values())).working_hours
    for number, log in logs.items():
        faults |= {len(ids) + row: fault for row, fault in log.faults.items()}
        repeats |= {len(ids) + row: repeat for row, repeat in log.repeats.items()}
        ids += [f"{each} (source {number})" if name_key(each) in taken else each for each in log.ids]
        taken |= set(map(name_key, log.ids)) - {""}
    lists = {
        name: [cell for log in logs.values() for cell in getattr(log, name)]
        for name in ("targets", "reasons", "cancellations", "sources")
    }
    arrays = {
        name: np.concatenate([getattr(log, name) for log in logs.values()])
        for name in ("starts", "ends", "updates", "backwards")
    }
    columns: dict[str, Any] = lists | arrays
    is_excerpt = any(log.is_excerpt for log in logs.values())
    return ClosureLog(
        ids=ids, faults=faults, repeats=repeats, working_hours=working_hours, is_excerpt=is_excerpt, **columns
    )


def read_what_if(
    sheet: Sheet, setting: str, network: Network, vehicle: Vehicle, places: OpenPlaces, problems: Problems
) -> WhatIf:
    (targets, unknown), is_placed = named_routes(sheet, network), has_place(sheet)
    effects, unreadable = read_effects(sheet, vehicle, narrows=False)
    problems.errors += [*sheet.faults, *unknown.values(), *unreadable.values()]
    problems.warnings += unnamed_limits(sheet, vehicle)
    targets = [target if effect == CLOSED else Target((), "") for target, effect in zip(targets, effects, strict=True)]
    if rows := [row for row in range(len(sheet)) if is_placed[row] and effects[row] == CLOSED]:
        for row, target, fault in places().targets(sheet, dict.fromkeys(rows)):
            targets[row] = _doing(target, targets[row])
            if fault:
                (problems.warnings if target.place else problems.errors).append(fault)
            elif target.doubts:
                problems.warnings.append(f"{sheet.place(row)} is matched to {target.road}. {target.doubts}")
    mask = np.zeros(len(network.route_ids), bool)
    mask[[route for target in targets if not target.is_partial for route in target.routes]] = True
    restrictions = Restrictions.together(target.restrictions for target in targets)
    if not (mask.any() or any(restrictions)):
        problems.warnings.append(
            f"{setting} closes no road, so it is the same as today. Check where {sheet.label} lies."
        )
    return WhatIf(mask, restrictions)
