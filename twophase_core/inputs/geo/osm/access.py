"""Whether the tags of a way, or of a barrier, let the vehicle by."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from ....errors import quoted
from ....model.driving.passages import FOR_ACCESS, OPEN, SHUT, Note, Passage, Passages
from ....model.driving.vehicle import HEIGHT, LENGTH, WEIGHT, WIDTH, Vehicle
from ....model.rows.vehicle_limits import passage_under
from ....text.figures import counted

Tags: TypeAlias = Mapping[str, str]

CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_STATES = dict.fromkeys(("yes", "designated", "permissive", "official", "discouraged", "unknown"), OPEN)
_STATES |= dict.fromkeys(("destination", "delivery", "customers"), FOR_ACCESS)
_MEASURES = {
    "maxweight": WEIGHT,
    "maxweightrating": WEIGHT,
    "maxheight": HEIGHT,
    "maxwidth": WIDTH,
    "maxlength": LENGTH,
}
_FORMS = {"physical", "hgv", "forward", "backward"}
_BEARING = {*CAR_KEYS, "hgv", *_MEASURES, "oneway", "barrier", "locked"}
_LIFTED = re.compile(r"(^|;) ?none ?@ ?(destination ?($|;)|\( ?(\w+ ?[;,] ?)*destination( ?[;,] ?\w+)* ?\))")
_LETTING_BY = {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "toll_booth", "border_control", "no"}
_LETTING_BY |= {"checkpoint", "cattle_grid", "entrance", "sally_port", "height_restrictor", "arch", "chicane", "kerb"}
_DIRECTIONS = ("forward", "backward")


class Tally:
    """How often something was met, and where first."""

    def __init__(self) -> None:
        self.count, self.example = 0, ""

    def add(self, example: str) -> None:
        self.count, self.example = self.count + 1, self.example or example


class Access:
    """With `restrictions` off, barriers stop only what exceeds their limits, and roads for access only are open."""

    def __init__(self, vehicle: Vehicle, restrictions: bool, passages: Passages) -> None:
        self.vehicle, self._restrictions, self.passages = vehicle, restrictions, passages
        self._keys = ("hgv", *CAR_KEYS) if vehicle.is_heavy else CAR_KEYS
        self._known: dict[tuple[tuple[str, str], ...], tuple[tuple[Passage, ...], list[str], list[str]]] = {}
        self.unread, self.conditional = Tally(), Tally()

    def of(self, tags: Tags, where: str, is_barrier: bool = False) -> tuple[Passage, ...]:
        """Forward and backward. It counts what it cannot use, unless `where` is blank."""
        bearing = tuple(
            (key, value)
            for key, value in tags.items()
            if key.partition(":")[0] in _BEARING and (is_barrier or key != "barrier")
        )
        if bearing not in self._known:
            own = {key: value.strip().lower() for key, value in bearing if value.strip()}
            passages = tuple(self._passage(own, direction) for direction in _DIRECTIONS)
            self._known[bearing] = passages, list(_unreadable(own)), list(_unapplied(own))
        passages, unread, conditional = self._known[bearing]
        for tally, keys in ((self.unread, unread), (self.conditional, conditional)):
            for key in keys if where else ():
                tally.add(f"{quoted(f'{key}={tags[key]}')} on {where}")
        return passages

    def notes(self) -> Iterator[Note]:
        if count := self.unread.count:
            yield Note("Limits", f"{counted(count, 'limit')} cannot be read, such as {self.unread.example}")
        if count := self.conditional.count:
            yield Note("Limits", f"{counted(count, 'conditional tag')} not applied, such as {self.conditional.example}")

    def _passage(self, tags: Tags, direction: str) -> Passage:
        state, usual = (self._allowed(tags, keys, direction) for keys in (self._keys, CAR_KEYS))
        ban = "lorry ban" + ", except for access" * (state == FOR_ACCESS)
        return Passage.strictest(
            [Passage(state, min(state, usual), ban * (state > usual)), *self._limits(tags, direction)]
        )

    def _allowed(self, tags: Tags, keys: tuple[str, ...], direction: str) -> int:
        if "barrier" in tags and not self._restrictions:
            return OPEN
        oneway = next((tags[name] for key in keys if (name := f"oneway:{key}") in tags), "")
        if oneway == ("-1" if direction == "forward" else "yes") and tags.get("oneway", "no") == "no":
            return SHUT
        value = next((tags[name] for key in keys for name in (f"{key}:{direction}", key) if name in tags), None)
        if value is None:
            is_stopped = "barrier" in tags and (
                tags.get("locked") == "yes" or not _each(tags["barrier"]) <= _LETTING_BY
            )
            return SHUT if is_stopped else OPEN
        return self._relaxed(min(_STATES.get(each, SHUT) for each in _each(value)))

    def _limits(self, tags: Tags, direction: str) -> Iterator[Passage]:
        others = {*_DIRECTIONS, *["hgv"] * self.vehicle.is_light} - {direction}
        for key, base, forms in _limit_tags(tags):
            if not forms & others:
                passage = passage_under(self.vehicle, _MEASURES[base], _MEASURES[base].read(tags[key]), tags[key])
                lifting = [key, base, f"{base}:{direction}", *[f"{base}:hgv"] * self.vehicle.is_heavy]
                is_lifted = any(_LIFTED.search(tags.get(f"{each}:conditional", "")) for each in lifting)
                if passage.state and is_lifted and "physical" not in forms:
                    passage = Passage(self._relaxed(FOR_ACCESS), OPEN, f"{passage.limit}, except for access")
                yield passage

    def _relaxed(self, state: int) -> int:
        return OPEN if state == FOR_ACCESS and not self._restrictions else state


def _each(values: str) -> set[str]:
    return {value.strip() for value in re.split("[;,]", values)}


def _limit_tags(tags: Tags) -> Iterator[tuple[str, str, set[str]]]:
    for key in tags:
        base, *forms = key.split(":")
        if base in _MEASURES and set(forms) <= _FORMS:
            yield key, base, set(forms)


def _unreadable(tags: Tags) -> Iterator[str]:
    return (key for key, base, _ in _limit_tags(tags) if _MEASURES[base].read(tags[key]) is None)


def _unapplied(tags: Tags) -> Iterator[str]:
    for key, value in tags.items():
        if key.endswith(":conditional") and not (key.partition(":")[0] in _MEASURES and _LIFTED.search(value)):
            yield key
