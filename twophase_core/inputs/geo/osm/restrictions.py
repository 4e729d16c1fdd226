"""OpenStreetMap's turn restrictions, as runs of nodes."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ....errors import quoted
from ....maps.building.lines import Turn
from ....model.driving.passages import Note
from ....text.figures import counted
from .access import Access

_MISSING, _APART = "with a member that is missing or no road of the map", "whose members do not meet"
_SHUT, _UNKNOWN = "on a road that is shut or for access only", "of an unknown kind"


class Member(NamedTuple):
    """A way that is a road of the map."""

    nodes: list[int]
    is_open: bool


class _Relation(NamedTuple):
    kind: str
    origins: list[int]  # the ways in its role `from`
    via_nodes: list[int]
    via_ways: list[int]
    targets: list[int]


class _PassedOver(Exception):
    pass


class Restrictions:
    """Those that bind the vehicle."""

    def __init__(self, access: Access) -> None:
        self._access, self._relations = access, list[_Relation]()
        self._own = "hgv" if access.vehicle.is_heavy else "motorcar"
        self._modes = dict.fromkeys([self._own, "motorcar", "motor_vehicle", "vehicle"])
        self._passed_over, self._applied = Counter[str](), 0

    def add(self, relation: Any) -> None:
        tags = dict(relation.tags)
        mode, exempt = tags["type"].partition(":")[2], {each.strip() for each in tags.get("except", "").split(";")}
        if (mode and mode not in self._modes) or exempt & {self._own, "motor_vehicle", "vehicle"}:
            return
        keys = [*(f"restriction:{each}" for each in self._modes), "restriction"]
        for key in (name for key in keys if (name := f"{key}:conditional") in tags):
            self._access.conditional.add(f"{quoted(f'{key}={tags[key]}')} on relation {relation.id}")
        kind = next((tags[key].strip().lower() for key in keys if key in tags), "")
        if kind and not kind.endswith("_on_red"):
            members = [(member.role, member.type, member.ref) for member in relation.members]
            roles = ("from", "w"), ("via", "n"), ("via", "w"), ("to", "w")
            self._relations.append(
                _Relation(kind, *([each[2] for each in members if each[:2] == role] for role in roles))
            )

    @property
    def ways(self) -> set[int]:
        return {way for each in self._relations for way in (*each.origins, *each.via_ways, *each.targets)}

    def turns(self, member: Callable[[int], Member | None]) -> list[Turn]:
        found = list[Turn]()
        for relation in self._relations:
            try:
                found += _turns(relation, member)
                self._applied += 1
            except _PassedOver as cause:
                self._passed_over[str(cause)] += 1
        return found

    def notes(self) -> Iterator[Note]:
        if self._relations:
            causes = "; ".join(f"{count:,} {cause}" for cause, count in self._passed_over.most_common())
            others = f", {self._passed_over.total():,} passed over: {causes}" if causes else ""
            yield Note("Turns", f"{counted(self._applied, 'restriction')} applied{others}")


def _turns(relation: _Relation, member: Callable[[int], Member | None]) -> list[Turn]:
    if not relation.kind.startswith(("no_", "only_")):
        raise _PassedOver(_UNKNOWN)
    origins, via, targets = (_members(ways, member) for ways in (relation.origins, relation.via_ways, relation.targets))
    if not (origins and targets and (via or relation.via_nodes)):
        raise _PassedOver(_MISSING)
    if not all(each.is_open for each in (*origins, *via, *targets)):
        raise _PassedOver(_SHUT)
    turns = []
    for run in _runs(via) if via else [relation.via_nodes[:1]]:
        for origin in origins:
            for before in _beside(origin.nodes, run[0]) - set(run[1:2]):
                exits = set().union(*(_exits(relation.kind, origin, target, before, run) for target in targets))
                turns += [Turn((before, *run), tuple(sorted(exits)), relation.kind.startswith("only_"))] * bool(exits)
    if not turns:
        raise _PassedOver(_APART)
    return turns


def _members(ways: list[int], member: Callable[[int], Member | None]) -> list[Member]:
    found = [each for each in map(member, ways) if each]
    if len(found) < len(ways):
        raise _PassedOver(_MISSING)
    return found


def _exits(kind: str, origin: Member, target: Member, before: int, run: list[int]) -> set[int]:
    exits = _beside(target.nodes, run[-1]) - set(run[-2:-1])
    if origin == target and len(run) == 1 and len(exits) > 1:  # a way that goes on through the node
        return {before} if kind.endswith("u_turn") else exits - {before}
    return exits


def _beside(nodes: list[int], node: int) -> set[int]:
    places = (at for at, each in enumerate(nodes) if each == node)
    return {nodes[other] for at in places for other in (at - 1, at + 1) if 0 <= other < len(nodes)} - {node}


def _runs(via: list[Member]) -> Iterator[list[int]]:
    """The ways end to end, in either direction. Their order in the relation is not relied on."""
    ends = Counter(node for way in via for node in (way.nodes[0], way.nodes[-1]))
    for first in (node for node, count in ends.items() if count == 1):
        run, left = [first], [way.nodes for way in via]
        while onward := next((nodes for nodes in left if run[-1] in (nodes[0], nodes[-1])), None):
            left.remove(onward)
            run += onward[1:] if onward[0] == run[-1] else onward[-2::-1]
        if not left:
            yield run
