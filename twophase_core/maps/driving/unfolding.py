"""Turns, barriers and roads for access only, as arcs between stops.

A leg is a route taken in one direction, and a ban is a run of legs that no path may have. What a path may do next
depends on its state: where it is, how much of a ban it has just driven, and its stage. A place with more than one
state gets a stop for each, and is itself only where paths begin and end. All the other places stay as they are.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.grouping import group_by
from ...engine.base.inputs import Arcs, Inputs
from ...model.driving.passages import FOR_ACCESS, OPEN
from .zones import Zones

Legs: TypeAlias = tuple[int, ...]

_LEAVING, _ON_THE_MAP, _ARRIVING = range(3)
"""The stages: within the zone that it starts in, on open roads, and within the zone that it ends in."""


class Rules(NamedTuple):
    state: Array  # by route and direction
    is_road: Array  # by route. The others are stubs, from a site's spot to a further site there.
    is_barred: Array  # by place
    bans: set[Legs]
    zones: Zones


class _State(NamedTuple):
    place: int
    driven: Legs
    stage: int


def arcs_under(inputs: Inputs, rules: Rules) -> Arcs | None:
    """None if every route may be taken as it is drawn."""
    may_take = (rules.state == OPEN) | ((rules.state == FOR_ACCESS) & rules.zones.has_route[:, None])
    may_take.ravel()[[ban[0] for ban in rules.bans if len(ban) == 1]] = False
    unfolding = _Unfolding(inputs, rules, may_take)
    is_plain = ~unfolding.is_special[unfolding.ends].any(axis=1)
    if is_plain.all() and may_take[:, 0].all() and (may_take[:, 1] == inputs.two_way).all():
        return None
    plain = Arcs.plain(inputs, *(may_take & is_plain[:, None]).T)
    route, origin, destination = np.array(list(unfolding.arcs()), np.int64).reshape(-1, 3).T
    columns = [np.append(*two) for two in zip(plain[:4], (route, origin, destination, route < 0), strict=True)]
    order = np.argsort(columns[0], kind="stable")
    through = np.append(~unfolding.is_special, np.ones(len(unfolding.stops), bool))
    return Arcs(*(column[order] for column in columns), through)  # type: ignore[call-arg]


class _Unfolding:
    def __init__(self, inputs: Inputs, rules: Rules, may_take: Array) -> None:
        self._rules, self._may_take, places = rules, may_take.ravel(), len(inputs.supply)
        self.ends = np.column_stack([inputs.origin, inputs.destination])
        self._leaves = self.ends.ravel()
        self._start, self._legs = group_by(self._leaves, places)
        self._bans = {ban for ban in rules.bans if len(ban) > 1 and self._may_take[list(ban)].all()}
        self._bans |= set(self._turning_back({self._head(leg) for ban in self._bans for leg in ban[:-1]}))
        self._bans |= set(self._passing(np.flatnonzero(rules.is_barred).tolist()))
        self._beginnings = {ban[:length] for ban in self._bans for length in range(1, len(ban))}
        self.is_special = np.zeros(places, bool)
        self.is_special[[self._head(legs[-1]) for legs in self._beginnings]] = True
        self.is_special[self.ends[rules.zones.has_route]] = True
        stubs = self.ends[~rules.is_road]
        self.is_special[stubs[self.is_special[stubs].any(axis=1)]] = True
        self._is_stub_end = np.zeros(places, bool)
        self._is_stub_end[stubs.max(axis=1, initial=0)] = True  # the first site at a spot has the spot
        self.stops: dict[_State, int] = {}
        self._waiting: list[tuple[_State, int]] = []

    def _head(self, leg: int) -> int:
        return int(self._leaves[leg ^ 1])

    def _exits(self, place: int) -> list[int]:
        legs = self._legs[self._start[place] : self._start[place + 1]]
        return legs[self._may_take[legs]].tolist()

    def _roads_at(self, place: int) -> list[int]:
        """The legs that leave it, whether or not they may be taken."""
        legs = self._legs[self._start[place] : self._start[place + 1]]
        return legs[self._rules.is_road[legs >> 1]].tolist()

    def _passing(self, barriers: Iterable[int]) -> Iterator[Legs]:
        for place in barriers:
            for one, other in product(self._roads_at(place), repeat=2):
                if self._may_take[one ^ 1] and self._may_take[other]:
                    yield one ^ 1, other

    def _turning_back(self, restricted: set[int]) -> Iterator[Legs]:
        """Where two roads meet. It gains nothing there, unless a restriction lies behind with no junction between."""
        waiting, seen, may_take = sorted(restricted), set(restricted), self._may_take
        while waiting:
            roads = self._roads_at(place := waiting.pop())
            usable = [leg for leg in roads if may_take[leg] or may_take[leg ^ 1]]
            is_between_two = len([leg for leg in usable if OPEN in self._rules.state[leg >> 1]] or usable) == 2
            for leg in (leg for leg in roads if may_take[leg] and may_take[leg ^ 1]):
                if is_between_two:
                    yield leg ^ 1, leg
                if (is_between_two or place in restricted) and self._head(leg) not in seen:
                    seen.add(self._head(leg))
                    waiting.append(self._head(leg))

    def arcs(self) -> Iterator[tuple[int, int, int]]:
        """The route and the two stops of each that touches a special place."""
        for leg in np.flatnonzero(
            self._may_take & (~self.is_special[self.ends] & self.is_special[self.ends[:, ::-1]]).ravel()
        ).tolist():
            place = int(self._leaves[leg])
            yield from self._along(leg, _State(place, (), _ON_THE_MAP), place)
        self._waiting += [(self._setting_out(place), place) for place in np.flatnonzero(self.is_special).tolist()]
        while self._waiting:
            state, stop = self._waiting.pop()
            for leg in self._exits(state.place):
                yield from self._along(leg, state, stop)

    def _setting_out(self, place: int) -> _State:
        return _State(place, (), _LEAVING if self._rules.zones.has_place[place] else _ON_THE_MAP)

    def _along(self, leg: int, state: _State, stop: int) -> Iterator[tuple[int, int, int]]:
        place = self._head(leg)
        if self._is_stub_end[place]:
            if self._may_end(state):
                yield leg >> 1, stop, place
        elif after := self._after(state, leg) if self._rules.is_road[leg >> 1] else self._setting_out(place):
            if self._may_end(after):
                yield leg >> 1, stop, place
            if self.is_special[place]:
                if after not in self.stops:
                    self.stops[after] = len(self.is_special) + len(self.stops)
                    self._waiting.append((after, self.stops[after]))
                yield leg >> 1, stop, self.stops[after]

    def _may_end(self, state: _State) -> bool:
        return state.stage != _ARRIVING or bool(self._rules.zones.has_place[state.place])

    def _after(self, state: _State, leg: int) -> _State | None:
        stage, driven = state.stage, (*state.driven, leg)
        if not self._rules.zones.has_route[leg >> 1]:
            if stage == _ARRIVING:
                return None
            stage = _ON_THE_MAP
        elif stage == _ON_THE_MAP and self._rules.state[leg >> 1, leg & 1] == FOR_ACCESS:
            stage = _ARRIVING
        latest = [driven[first:] for first in range(len(driven))]
        if not self._bans.isdisjoint(latest):
            return None
        return _State(self._head(leg), next((legs for legs in latest if legs in self._beginnings), ()), stage)
