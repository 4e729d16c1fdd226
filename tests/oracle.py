"""An independent calculation of everything that the engine does: plain Floyd, Dijkstra and `linprog`."""

import math
import random
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from twophase_core import Network


@dataclass
class Case:
    """A network as plain lists. Places are numbers, and route r has the id `R{r}`."""

    kind: str
    supply: list
    demand: list
    through: list
    routes: list  # of (origin, destination, cost, two_way)

    def frames(self):
        names = [f"N{place}" for place in range(len(self.supply))]
        sites = pd.DataFrame({"site": names, "supply": self.supply, "demand": self.demand, "through": self.through})
        rows = [(f"R{r}", names[a], names[b], cost, two_way) for r, (a, b, cost, two_way) in enumerate(self.routes)]
        return sites, pd.DataFrame(rows, columns=["route_id", "origin", "destination", "cost", "two_way"])

    def network(self):
        return Network.from_frames(*self.frames(), kind=self.kind)

    def legs(self):
        for route, (a, b, cost, two_way) in enumerate(self.routes):
            yield route, a, b, cost
            if two_way:
                yield route, b, a, cost

    def distances(self, closed):
        size = len(self.supply)
        direct = np.full((size, size), np.inf)
        for route, a, b, cost in self.legs():
            if route not in closed:
                direct[a, b] = min(direct[a, b], cost)
        np.fill_diagonal(direct, 0)
        return self._floyd(direct) if self.kind == "lanes" else self._dijkstra(direct)

    def _floyd(self, matrix):
        for stop in np.flatnonzero(self.through):
            matrix = np.minimum(matrix, matrix[:, [stop]] + matrix[[stop], :])
        return matrix

    def _dijkstra(self, direct):
        rows = []
        for start in range(len(direct)):
            allowed = direct.copy()
            allowed[[not through and place != start for place, through in enumerate(self.through)]] = np.inf
            rows.append(dijkstra(csgraph_from_dense(allowed, null_value=np.inf), indices=start))
        return np.array(rows)

    def prices(self, closed, policy="detour", big_m=1e4):
        """The cheapest price from each source to each destination that it can serve."""
        distance, places = self.distances(closed), range(len(self.supply))
        offers = [(place, place, 0.0) for place in places]
        if self.kind == "roads":
            offers += [(a, b, distance[a, b]) for a, b in product(places, places)]
        else:
            for route, a, b, cost in self.legs():
                when_closed = {"detour": distance[a, b], "ban": math.inf, "big-m": big_m}[policy]
                offers.append((a, b, when_closed if route in closed else cost))
        prices = {}
        for a, b, price in offers:
            if self.supply[a] > 0 and self.demand[b] > 0 and price < prices.get((a, b), math.inf):
                prices[a, b] = price
        return prices

    def optimum(self, closed, policy="detour", big_m=1e4):
        """Unmet demand and cost: first the most that can be delivered, then the cheapest way to do it."""
        prices, size = self.prices(closed, policy, big_m), len(self.supply)
        if not prices:
            return sum(self.demand), 0.0
        usage = np.zeros((2 * size, len(prices)))
        for column, (a, b) in enumerate(prices):
            usage[a, column] = usage[size + b, column] = 1
        limits, ones = self.supply + self.demand, np.ones((1, len(prices)))
        delivered = min(sum(self.supply), sum(self.demand))
        cheapest = linprog(list(prices.values()), usage, limits, ones, [delivered])
        if cheapest.status != 0:
            delivered = -linprog(-ones[0], usage, limits).fun
            cheapest = linprog(list(prices.values()), usage, limits, ones, [delivered])
        return sum(self.demand) - delivered, cheapest.fun

    def most_kept(self, earlier, closed, policy, big_m):
        """The greatest quantity of some earlier movements that an optimal plan can keep."""
        size, (unmet, cost) = len(self.supply), self.optimum(closed, policy, big_m)
        prices = self.prices(closed, policy, big_m) | {(None, place): 0 for place in range(size)}
        # Each movement is split in two: up to its earlier quantity, and beyond it.
        columns = [(ends, is_kept) for ends in prices for is_kept in (True, False)]
        sent = [[source == place for (source, _), _ in columns] for place in (*range(size), None)]
        received = [[sink == place for (_, sink), _ in columns] for place in range(size)]
        limits = [*sent, [prices[ends] for ends, _ in columns]], [*self.supply, unmet + 1e-9, cost + 1e-7]
        bounds = [(0, earlier.get(ends, 0) if is_kept else None) for ends, is_kept in columns]
        return -linprog([-is_kept for _, is_kept in columns], *limits, received, self.demand, bounds).fun

    def m_stars(self, closed, routes):
        distance = self.distances(closed)
        return [distance[self.routes[route][:2]] for route in routes]


def ids(routes):
    return [f"R{route}" for route in routes]


def numbers(name):
    return [int(route[1:]) for route in name.split(" + ") if route]


def subsets(items, largest):
    return [chosen for size in range(1, largest + 1) for chosen in combinations(items, size)]


def paper_case():
    costs = [[9, 14, 12, 17], [11, 10, 6, 10], [12, 8, 15, 7]]
    routes = [(a, 3 + b, costs[a][b], True) for a in range(3) for b in range(4)]
    return Case("lanes", [250, 350, 400, 0, 0, 0, 0], [0, 0, 0, 180, 320, 120, 380], [True] * 7, routes)


def grid_case(seed, side=9, sites=8):
    """Streets with dead ends, bridges, ties and some one-way and free ones, and few sites."""
    rng, places = random.Random(f"grid {seed}"), side * side
    ends = [(a, a + 1) for a in range(places) if (a + 1) % side] + [(a, a + side) for a in range(places - side)]
    highest, one_way = rng.choice([2, 50]), rng.choice([0, 0.25])
    routes = [
        (*rng.sample(pair, 2), rng.randint(0, highest), rng.random() >= one_way) for pair in ends if rng.random() < 0.8
    ]
    supply, demand, through = [0] * places, [0] * places, [True] * places
    for place in rng.sample(range(places), sites):
        rng.choice([supply, demand, demand])[place] = rng.randint(1, 20)
        supply[place] *= 2
        through[place] = rng.random() < 0.8
    return Case("roads", supply, demand, through, routes)


def random_case(seed, kind, places=7, routes=13):
    """Small and nasty: ties, zero costs, decimals, loops, parallel and one-way routes, sites that do both."""
    rng = random.Random(f"{kind} {seed}")
    scale, highest = rng.choice([(1, 3), (1, 30), (100, 5000)])
    one_way = rng.choice([0, 0, 0.4])

    def amount(chance):
        return rng.randint(1, highest) / scale if rng.random() < chance else 0

    roles = [rng.choice(["source", "source", "sink", "sink", "both", "junction"]) for _ in range(places)]
    supply = [amount(role in ("source", "both")) for role in roles]
    demand = [amount(role in ("sink", "both")) for role in roles]
    if rng.random() < 0.4 and sum(demand) > sum(supply):
        supply[0] = round(supply[0] + sum(demand) - sum(supply), 2)
    through = [rng.random() < 0.85 for _ in roles]
    ends = [rng.sample(range(places), 2) if rng.random() < 0.98 else (0, 0) for _ in range(routes)]
    return Case(kind, supply, demand, through, [(a, b, amount(0.85), rng.random() >= one_way) for a, b in ends])
