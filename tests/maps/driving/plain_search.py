"""Seeded towns, and the cheapest legal ways through them by a plain search that remembers the last roads taken."""

import heapq
import random
from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from tests.maps.extracts import ROAD, extract
from tests.maps.ground import WGS84

_SIGNS = {
    "open": [{}, {"maxweight": "26"}, {"hgv": "designated", "access": "no"}, {"maxheight": "default"}],
    "access": [{"motor_vehicle": "destination"}, {"maxweight": "7.5", "maxweight:conditional": "none @ destination"}],
    "shut": [{"hgv": "no"}, {"maxheight": "3.5"}, {"access": "agricultural"}],
}


class Street(NamedTuple):
    tail: int
    head: int
    is_oneway: bool
    state: str


class Town:
    """A grid of 4 by 4 junctions, some streets in two halves, and a few dead ends. Each has its own name."""

    def __init__(self, ground, seed):
        self.ground, chance = ground, random.Random(seed)
        self.spots = {
            1 + 4 * x + y: (3000 * x + chance.uniform(-600, 600), 3000 * y + chance.uniform(-600, 600))
            for x, y in product(range(4), repeat=2)
        }
        pairs = [(a, b) for a in range(1, 17) for b in (a + 1, a + 4) if b <= 16 and (b == a + 4 or a % 4)]
        self.streets = []
        for ends in (chance.sample(pair, 2) for pair in pairs if chance.random() < 0.9):
            middle = (
                [self._new_spot(np.mean([self.spots[end] for end in ends], axis=0), 200, chance)]
                if chance.random() < 0.4
                else []
            )
            is_oneway = chance.random() < 0.2
            for tail, head in pairwise([ends[0], *middle, ends[1]]):
                state = chance.choices(list(_SIGNS), [16, 3, 1])[0]
                self.streets.append(Street(tail, head, is_oneway, state))
        for node in chance.sample(sorted(self._nodes), 4):
            end = self._new_spot(self.spots[node], 700, chance)
            self.streets.append(Street(node, end, False, chance.choice(["open", "access"])))
        self.barred = set(chance.sample(sorted(self._nodes), chance.randrange(3)))
        self.turns = [turn for _ in range(chance.randrange(6, 22)) if (turn := self._turn(chance))]
        self.sites = chance.choices(sorted(self._largest_part({"open", "access"}) - self.barred), k=6)
        ways = [
            (
                [tail, head],
                ROAD | {"name": f"S{way}", "oneway": "yes" if is_oneway else "no"} | chance.choice(_SIGNS[state]),
            )
            for way, (tail, head, is_oneway, state) in enumerate(self.streets)
        ]
        relations = [
            ({"restriction": kind}, ways_[0] + 1, [way + 1 for way in ways_[1:-1]] or nodes[1], ways_[-1] + 1)
            for kind, ways_, nodes in self.turns
        ]
        self.path = extract(ground, self.spots, ways, {node: {"barrier": "bollard"} for node in self.barred}, relations)

    @property
    def _nodes(self):
        return {node for street in self.streets for node in street[:2]}

    def _new_spot(self, near, metres, chance):
        self.spots[len(self.spots) + 1] = tuple(
            each + chance.choice([-1, 1]) * chance.uniform(0.3, 1) * metres for each in near
        )
        return len(self.spots)

    def _exits(self, node, states=_SIGNS):
        for way, street in enumerate(self.streets):
            if street.state in states and (node == street.tail or (node == street.head and not street.is_oneway)):
                yield way, street.tail + street.head - node

    def _turn(self, chance):
        ways, nodes, length = [], [chance.choice(sorted(self._nodes))], chance.choice([2, 2, 2, 3, 4])
        while len(ways) < length:
            may_turn_back = length == 2 and len(ways) == 1
            if not (exits := [each for each in self._exits(nodes[-1]) if may_turn_back or each[1] not in nodes]):
                return None
            way, node = chance.choice(exits)
            ways, nodes = [*ways, way], [*nodes, node]
        return chance.choice(["no_left_turn", "no_right_turn", "only_straight_on"]), ways, nodes

    def _reached(self, start, states):
        seen, waiting = {start}, [start]
        while waiting:
            node = waiting.pop()
            new = {other for _, other in self._exits(node, states)} - seen - self.barred
            seen, waiting = seen | new, [*waiting, *new]
        return seen

    def _largest_part(self, states):
        reached = {node: self._reached(node, states) for node in self._nodes - self.barred}
        return max(({other for other in reached[node] if node in reached[other]} for node in reached), key=len)

    def km(self, way):
        first, second = (np.round(self.ground.at(*self.spots[node]), 7) for node in self.streets[way][:2])
        return WGS84.inv(*first, *second)[2] / 1000

    def is_clear_cut(self):
        """Whether the open map is most of the town, so that there is no doubt which part that is."""
        return len(self._largest_part({"open"})) > 0.55 * len(self._nodes)

    def _zone(self, node, main):
        """The streets that a site off the open map may use around it."""

        def is_on_map(street, end):
            other = street.tail + street.head - end
            return end in main or (
                end in self.barred and other in main and street.state == "open" and not street.is_oneway
            )

        loose = {
            way
            for way, street in enumerate(self.streets)
            if street.state == "access"
            or (street.state == "open" and not all(is_on_map(street, end) for end in street[:2]))
        }
        found, nodes = set(), set() if node in main else {node}
        while more := {way for way in loose - found if nodes & set(self.streets[way][:2])}:
            found, nodes = found | more, nodes | {end for way in more for end in self.streets[way][:2]}
        return found

    def _is_legal(self, ways, nodes):
        """Whether the last step may follow the others."""
        if len(ways) > 1 and nodes[-2] in self.barred:
            return False
        if len(ways) > 1 and ways[-1] == ways[-2]:
            here = [street.state for street in self.streets if nodes[-2] in street[:2] and street.state != "shut"]
            if (here.count("open") or len(here)) == 2:
                return False
        for kind, own_ways, own_nodes in self.turns:
            length = len(own_ways)
            is_applied = all(self.streets[way].state == "open" for way in own_ways)
            is_approach = list(ways[-length:-1]) == own_ways[:-1] and list(nodes[-length - 1 : -1]) == own_nodes[:-1]
            if is_applied and is_approach and (ways[-1] == own_ways[-1]) != kind.startswith("only"):
                return False
        return True

    def distances(self, sources, targets, closed=()):
        main, lengths = self._largest_part({"open"}), [self.km(way) for way in range(len(self.streets))]
        exits = defaultdict(
            list,
            {
                node: [each for each in self._exits(node, {"open", "access"}) if each[0] not in closed]
                for node in self._nodes
            },
        )
        return np.array(
            [
                [self._search(a, b, self._zone(a, main), self._zone(b, main), exits, lengths) for b in targets]
                for a in sources
            ]
        )

    def _search(self, source, target, first, last, exits, lengths):
        heap, done = [(0.0, (), (source,), "first")], set()
        while heap:
            km, ways, nodes, part = heapq.heappop(heap)
            if nodes[-1] == target:
                return km
            if (ways, nodes, part) in done:
                continue
            done.add((ways, nodes, part))
            for way, node in exits[nodes[-1]]:
                parts = ["first"] * (part == "first" and way in first) + ["last"] * (way in last)
                parts += ["middle"] * (part != "last" and self.streets[way].state == "open")
                for after in parts if self._is_legal((*ways, way), (*nodes, node)) else ():
                    heapq.heappush(heap, (km + lengths[way], (*ways, way)[-3:], (*nodes, node)[-4:], after))
        return np.inf


def best_plan(km, supply, demand):
    """The unmet demand and the cost, by a general LP."""
    sends, takes = np.kron(np.eye(len(supply)), np.ones(len(demand))), np.tile(np.eye(len(demand)), len(supply))
    bounds = [(0, None if np.isfinite(each) else 0) for each in km.ravel()]
    cost = np.nan_to_num(km.ravel(), posinf=0)
    moved = linprog(cost - 1e4, np.vstack([sends, takes]), [*supply, *demand], bounds=bounds).x
    return sum(demand) - moved.sum(), cost @ moved
