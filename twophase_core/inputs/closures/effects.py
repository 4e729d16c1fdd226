"""Whether a row closes its road to this vehicle: by a feed's word, and by the limits that it sets."""

import math
from collections.abc import Iterator
from functools import partial

from ...errors import quoted
from ...model.closures.log import DOES_NOT_SAY, UNSURE
from ...model.driving.vehicle import HEAVY_ABOVE_T, MEASURES, Vehicle
from ...model.rows.vehicle_limits import read_limit
from ...text.sheet import Sheet
from ..feeds.events import CLOSED, NARROWED, UNKNOWN


def read_effects(sheet: Sheet, vehicle: Vehicle, narrows: bool) -> tuple[list[str], dict[int, str]]:
    """CLOSED, NARROWED, or why the road is open; and the faults. `narrows` says that NARROWED counts."""
    effects = [DOES_NOT_SAY if each == UNKNOWN else each for each in sheet.texts("effect")]
    faults, limits = dict[int, str](), dict[int, list[str]]()
    for row, bans in enumerate(sheet.texts("no_trucks") if "no_trucks" in sheet.cells else ()):
        if bans:
            light = f"It bans trucks, and the vehicle is not above {HEAVY_ABOVE_T:g} t."
            limits[row] = [light if vehicle.is_light else CLOSED]
    for measure in (each for each in MEASURES if each.column in sheet.cells):
        for row, text in enumerate(sheet.texts(measure.column)):
            if (limit := read_limit(measure, text)) is None and "effect" in sheet.cells:
                if vehicle.size(measure) is None:  # many feeds say that a lane is narrower, and not how narrow
                    continue
                verdict = f"Its {measure.word} limit {quoted(text)} cannot be read, {UNSURE}"
            elif limit is None:
                place = sheet.place(row, measure.column)
                faults[row], verdict = (
                    f"{place}: {quoted(text)} is no limit. Give it in {measure.unit}, as 3.5.",
                    CLOSED,
                )
            elif limit == math.inf:
                continue
            elif vehicle.size(measure) is None:
                verdict = f"It sets a {measure.said(limit)}, and vehicle.{measure.setting} is not set, {UNSURE}"
            else:
                verdict = (
                    CLOSED if vehicle.exceeds(measure, limit) else f"The vehicle is within its {measure.said(limit)}."
                )
            limits.setdefault(row, []).append(verdict)
    for row, verdicts in limits.items():
        effects[row] = _together(effects[row], verdicts, narrows)
    return [effect or CLOSED for effect in effects], faults


def _together(effect: str, verdicts: list[str], narrows: bool) -> str:
    if CLOSED in (effect, *verdicts):
        return CLOSED
    if effect == NARROWED and narrows:
        return effect
    return next((each for each in (*verdicts, effect) if each.endswith(UNSURE)), verdicts[0])


def exceeded(sheet: Sheet, vehicle: Vehicle) -> Iterator[int]:
    """The rows with a limit that the vehicle exceeds. They close their road, whatever share they leave to others."""
    for measure in (each for each in MEASURES if each.column in sheet.cells):
        limits = sheet.parsed(measure.column, partial(read_limit, measure))
        yield from (row for row, limit in enumerate(limits) if limit and vehicle.exceeds(measure, limit))
