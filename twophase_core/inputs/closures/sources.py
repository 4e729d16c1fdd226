"""All the sources of closures as one log, with their places matched to routes; and what-ifs that are places."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ...engine.base.inputs import Restrictions
from ...errors import InputError, Problems
from ...model.closures.log import DOES_NOT_SAY, ClosureLog, Target, WhatIf
from ...model.network import Network
from ...settings.reading import Reading, Span
from ...text.layouts import Layout
from ...text.names import name_key
from ...text.sheet import Sheet
from ..feeds.events import CLOSED, NARROWED, UNKNOWN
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
            logs[number] = log = read_log(sheet, network, rules.closures, source.zone or rules.zone, problems)
            try:
                _match_places(sheet, log, places, span, rules)
            except InputError as error:
                problems.errors += [
                    f"{sheet.label}: {problem.removeprefix(sheet.label + ': ')}" for problem in error.problems
                ]
    return _joined(logs) if len(logs) > 1 else next(iter(logs.values()), None)


def _match_places(sheet: Sheet, log: ClosureLog, places: OpenPlaces, span: Span, rules: Reading) -> None:
    is_placed, effects = has_place(sheet), [effect or CLOSED for effect in sheet.texts("effect")]
    narrowing = rules.closures.lane_closure
    for row, effect in enumerate(effects):
        if effect == NARROWED and narrowing:
            log.targets[row], effects[row] = Target((), "", **narrowing.model_dump(exclude_none=True)), CLOSED
        elif effect != CLOSED:  # it closes nothing, so it has no fault
            log.targets[row] = Target((), "", excuse=DOES_NOT_SAY if effect == UNKNOWN else effect)
            log.faults.pop(row, None)
    if not any(is_placed):
        return
    needed = log.needed_for(span.first_date, span.last_date, rules.zone).tolist()
    closing = {log.events[row] for row in needed if effects[row] == CLOSED} - {0}  # which an open row may update
    rows = [
        row for row in needed if is_placed[row] and (effects[row] in (CLOSED, UNKNOWN) or log.events[row] in closing)
    ]
    events = {row: (log.events[row], 0 if log.events[row] else log.starts[row]) for row in rows}
    for row, target, fault in places().targets(sheet, events):
        if effects[row] != CLOSED:
            target, fault = target._replace(excuse=target.excuse or log.targets[row].excuse, doubt=""), ""
        log.targets[row] = _doing(target, log.targets[row])
        if target.excuse and row not in sheet.row_faults:
            log.faults.pop(row, None)
        elif fault:
            log.faults.setdefault(row, fault)


def _doing(found: Target, given: Target) -> Target:
    """What a place has matched, with what its row does to that."""
    target = found._replace(remaining=given.remaining, cost_factor=given.cost_factor)
    return (
        target._replace(remark=target.remark.replace("closes", "narrows").replace("closed", "narrowed"))
        if target.is_partial
        else target
    )


def _joined(logs: Mapping[int, ClosureLog]) -> ClosureLog:
    """Each source numbers its own events, so an id that an earlier source has too is marked with its source."""
    ids, faults, taken = list[str](), dict[int, str](), set[str]()
    for number, log in logs.items():
        faults |= {len(ids) + row: fault for row, fault in log.faults.items()}
        ids += [f"{each} (source {number})" if name_key(each) in taken else each for each in log.ids]
        taken |= set(map(name_key, log.ids)) - {""}
    lists = {
        name: [cell for log in logs.values() for cell in getattr(log, name)]
        for name in ("targets", "reasons", "cancellations")
    }
    arrays = {
        name: np.concatenate([getattr(log, name) for log in logs.values()])
        for name in ("starts", "ends", "updates", "backwards")
    }
    is_excerpt = any(log.is_excerpt for log in logs.values())
    return ClosureLog(ids=ids, faults=faults, is_excerpt=is_excerpt, **lists, **arrays)  # type: ignore[arg-type]


def read_what_if(sheet: Sheet, setting: str, network: Network, places: OpenPlaces, problems: Problems) -> WhatIf:
    (targets, unknown), is_placed = named_routes(sheet, network), has_place(sheet)
    problems.errors += [*sheet.faults, *unknown.values()]
    effects = sheet.texts("effect")
    if rows := [row for row in range(len(sheet)) if is_placed[row] and effects[row] in ("", CLOSED)]:
        for row, target, fault in places().targets(sheet, dict.fromkeys(rows)):
            targets[row] = _doing(target, targets[row])
            if fault:
                (problems.warnings if target.place else problems.errors).append(fault)
            elif target.doubt:
                problems.warnings.append(f"{sheet.place(row)} is matched to {target.road}. {target.doubt}")
    mask = np.zeros(len(network.route_ids), bool)
    mask[[route for target in targets if not target.is_partial for route in target.routes]] = True
    restrictions = Restrictions.together(target.restrictions for target in targets)
    if not (mask.any() or any(restrictions)):
        problems.warnings.append(
            f"{setting} closes no road, so it is the same as today. Check where {sheet.label} lies."
        )
    return WhatIf(mask, restrictions)
