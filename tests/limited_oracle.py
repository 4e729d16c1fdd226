"""An independent calculation with capacities, partial closures, outages and prices: one `linprog` over the arcs."""

import math
import random
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linprog

from tests.oracle import Case, ids, random_case
from twophase_core import Network


@dataclass
class Day:
    closed: list = field(default_factory=list)
    out: list = field(default_factory=list)
    shares: dict = field(default_factory=dict)  # by route
    supplies: dict = field(default_factory=dict)  # by site
    factors: dict = field(default_factory=dict)

    def closing(self, routes):
        return replace(self, closed=[*self.closed, *routes])

    def keywords(self):
        remaining = {f"R{route}": share for route, share in self.shares.items()}
        return {
            "closed": ids(self.closed),
            "outages": [f"N{site}" for site in self.out],
            "remaining": remaining | {f"N{site}": share for site, share in self.supplies.items()},
            "cost_factor": {f"R{route}": factor for route, factor in self.factors.items()},
        }


@dataclass
class Limited:
    case: Case
    capacity: list  # None for no limit
    price: list | None

    def frames(self):
        sites, routes = self.case.frames()
        return sites.assign(**{"penalty": self.price} if self.price else {}), routes.assign(limit=self.capacity)

    def network(self, probability=None):
        sites, routes = self.frames()
        named = {"capacity": "limit", "shortage_cost": self.price and "penalty", "probability": probability and "p"}
        return Network.from_frames(sites, routes.assign(p=probability), self.case.kind, **named)

    def on(self, day):
        """The plain case that Phase I sees."""
        routes = [(a, b, cost * day.factors.get(r, 1), two) for r, (a, b, cost, two) in enumerate(self.case.routes)]
        supply = [
            0 if site in day.out else each * day.supplies.get(site, 1) for site, each in enumerate(self.case.supply)
        ]
        through = [each and site not in day.out for site, each in enumerate(self.case.through)]
        return replace(self.case, routes=routes, supply=supply, through=through)

    def limit(self, day, route):
        return math.inf if self.capacity[route] is None else self.capacity[route] * day.shares.get(route, 1)

    def programme(self, day, policy, big_m):
        """Columns: the arcs, what each place sends, and what each receives. Returns the arcs' routes too."""
        case, size = self.on(day), len(self.case.supply)
        distance, arcs = case.distances(day.closed), []
        for route, a, b, cost in case.legs():
            when_closed = {"detour": distance[a, b], "ban": math.inf, "big-m": big_m}[
                policy if case.kind == "lanes" else "ban"
            ]
            price = when_closed if route in day.closed else cost
            if price < math.inf and a != b and a not in day.out and b not in day.out:
                arcs.append((route, a, b, price))
        count = len(arcs)
        leaving, arriving = np.zeros((2, size, count + 2 * size))
        for column, (_, a, b, _) in enumerate(arcs):
            leaving[a, column] = arriving[b, column] = 1
        sent, received = np.eye(size, count + 2 * size, count), np.eye(size, count + 2 * size, count + size)
        ends = [place for place in range(size) if case.kind == "lanes" or not case.through[place]]
        limited = [route for route in range(len(case.routes)) if self.limit(day, route) < math.inf]
        loads = np.array([[arc[0] == route for arc in arcs] + [0] * 2 * size for route in limited]).reshape(
            -1, count + 2 * size
        )
        rules = {
            "A_ub": np.concatenate([(leaving - sent)[ends], loads]),  # what leaves such a place is its own
            "b_ub": [0] * len(ends) + [self.limit(day, route) for route in limited],
            "A_eq": leaving - arriving - sent + received,
            "b_eq": [0] * size,
            "bounds": [(0, None)] * count + [(0, each) for each in case.supply]
            + [(0, 0 if site in day.out else each) for site, each in enumerate(case.demand)],
        }  # fmt: skip
        transport = np.array([arc[3] for arc in arcs] + [0] * 2 * size, float)
        return arcs, rules, transport, -received.sum(axis=0), -np.array(self.price or [0] * size) @ received

    def optimum(self, day, policy="detour", big_m=1e4):
        """Unmet demand and Z."""
        return self._solved(day, policy, big_m)[:2]

    def _solved(self, day, policy, big_m):
        arcs, rules, transport, minus_delivered, minus_spared = self.programme(day, policy, big_m)
        cost = transport + minus_spared
        values = []
        for objective in (cost, minus_delivered) if self.price else (minus_delivered, cost):
            values.append(linprog(objective, **rules).fun)
            rules |= {"A_ub": np.vstack([rules["A_ub"], objective]), "b_ub": [*rules["b_ub"], round(values[-1], 7)]}
        least, delivered = values if self.price else values[::-1]
        return sum(self.case.demand) + delivered, least + np.dot(self.price or 0, self.case.demand).sum(), arcs, rules

    def most_kept(self, earlier, day, policy, big_m):
        """Of the earlier flow on each route and direction, the most that an optimal plan can keep."""
        *_, arcs, rules = self._solved(day, policy, big_m)
        columns, count = len(rules["bounds"]), len(arcs)
        wider = {name: np.pad(rules[name], ((0, 0), (0, count))) for name in ("A_ub", "A_eq")}
        wider["A_ub"] = np.vstack([wider["A_ub"], np.hstack([-np.eye(count, columns), np.eye(count)])])
        bounds = rules["bounds"] + [(0, earlier.get(arc[:2], 0)) for arc in arcs]
        return -linprog(
            [0] * columns + [-1] * count,
            **rules
            | wider
            | {
                "b_ub": [each + 1e-9 for each in rules["b_ub"]] + [0] * count,
                "options": {"presolve": False},
                "bounds": bounds,
            },
        ).fun


def limited_case(seed, kind, places=7, routes=14):
    rng, case = random.Random(f"limits {seed}"), random_case(seed, kind, places, routes)
    largest, dearest = max(*case.supply, *case.demand, 1), max(cost for _, _, cost, _ in case.routes) or 1
    is_whole = float(largest).is_integer()
    some = rng.choice([0, 0.5, 0.9, 1])
    capacity = [
        round(rng.uniform(0, largest), 0 if is_whole else 2) if rng.random() < some else None for _ in case.routes
    ]
    price = [round(rng.uniform(0, 3 * dearest), 0 if is_whole else 1) for _ in range(places)]
    return Limited(case, capacity, price if seed % 2 else None)


def hard_day(limited, seed):
    rng, routes, sites = random.Random(f"day {seed}"), range(len(limited.capacity)), range(len(limited.case.supply))

    def some(items, most, values):
        return {item: rng.choice(values) for item in rng.sample(items, rng.randint(0, most))}

    closed, out = list(some(routes, 3, [0])), list(some(sites, 1, [0]))
    return Day(closed, out, some(routes, 3, [0.5, 0.25, 1]), some(sites, 1, [0.5, 0.2]), some(routes, 3, [1, 1.5, 4]))
