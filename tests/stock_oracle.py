"""An independent calculation of stock plans and days of cover: general LPs, solved level by level."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from tests.limited_oracle import Day, Limited, hard_day, limited_case

FIRST = date(2026, 3, 2)
STOCK_COLUMNS = {name: name for name in ("stock", "safety_stock", "storage", "holding_cost")}


class Programme:
    """Columns and rows by name. A row is at most its bound, or else equals it."""

    def __init__(self):
        self.columns, self.rows, self.levels = {}, defaultdict(dict), defaultdict(dict)
        self.at_most, self.equals = {}, {}

    def column(self, name, most=math.inf, rows=(), levels=()):
        self.columns[name] = most
        for key, value in rows:
            self.rows[key][name] = self.rows[key].get(name, 0) + value
        for level, value in levels:
            self.levels[level][name] = value

    def optima(self, levels):
        """Each level's least value among the optima of those before it; None if it has none."""
        position, values = {name: at for at, name in enumerate(self.columns)}, []

        def matrix(rows):
            cells = [(at, position[name], value) for at, row in enumerate(rows) for name, value in row.items()]
            i, j, entries = zip(*cells, strict=True) if cells else ((), (), ())
            return sparse.coo_array((entries, (i, j)), shape=(len(rows), len(position)), dtype=float)

        upper, equal = [self.rows[key] for key in self.at_most], [key for key in self.rows if key not in self.at_most]
        bounds, fixed = list(self.at_most.values()), matrix([self.rows[key] for key in equal])
        for level in levels:
            objective = matrix([self.levels[level]]).toarray()[0]
            limits = [(0, most) for most in self.columns.values()]
            found = linprog(
                objective,
                matrix(upper),
                bounds,
                fixed,
                [self.equals.get(key, 0) for key in equal],
                limits,
                options={"presolve": False},
            )
            values.append(found.fun)
            upper, bounds = [*upper, self.levels[level]], [*bounds, (found.fun or 0) + 1e-9 * (1 + abs(found.fun or 0))]
        return values


@dataclass
class Product:
    supply: list  # by day and site, as is the demand
    demand: list
    price: list | None
    stock: list
    safety_stock: list
    storage: list  # None for no limit
    holding_cost: list
    size: float = 1
    cost_factor: float = 1
    absent: tuple = ()  # the sites that have no row for it

    def senders(self, days, share_stock):
        gives, needs = (np.any(np.array(each[:days]) > 0, axis=0) for each in (self.supply, self.demand))
        return share_stock | gives | ~needs


@dataclass
class Week:
    limited: Limited
    products: list
    days: list
    policy: str
    share_stock: bool

    def move(self, lp, day, number, product, sends):
        """The columns that take goods from the rows ("sent", ...) to the rows ("received", ...)."""
        case, own = self.limited.on(day), self.products[product]
        distance, at = case.distances(day.closed), (number, product)
        is_in = [site not in day.out and site not in own.absent for site in range(len(case.supply))]
        for leg, (route, a, b, cost) in enumerate(case.legs()):
            if route in day.closed:
                cost = {"detour": distance[a, b], "ban": math.inf, "big-m": 50}[
                    self.policy if case.kind == "lanes" else "ban"
                ]
            passes = [case.kind == "roads" and case.through[end] for end in (a, b)]
            if cost < math.inf and a != b and (passes[0] or (is_in[a] and sends[a])) and (passes[1] or is_in[b]):
                rows = [
                    (("junction" if passes[0] else "sent", at, a), -1),
                    (("junction" if passes[1] else "received", at, b), 1),
                ]
                if self.limited.limit(day, route) < math.inf:
                    rows.append((("capacity", number, route), own.size))
                    lp.at_most["capacity", number, route] = self.limited.limit(day, route)
                lp.column(("leg", at, leg), rows=rows, levels=[(4, cost * own.size * own.cost_factor)])
        for site in (site for site in range(len(is_in)) if is_in[site] and case.kind == "roads" and case.through[site]):
            lp.column(
                ("load", at, site),
                math.inf if sends[site] else 0,
                [(("sent", at, site), -1), (("junction", at, site), 1)],
            )
            lp.column(("unload", at, site), rows=[(("junction", at, site), -1), (("received", at, site), 1)])

    def optima(self):
        lp, count = Programme(), len(self.days)
        for product, own in enumerate(self.products):
            for number, day in enumerate(self.days):
                self.move(lp, day, number, product, own.senders(count, self.share_stock))
                for site, stock in enumerate(own.stock):
                    dawn, evening = ("sent", (number, product), site), ("received", (number, product), site)
                    supply = 0 if site in day.out else own.supply[number][site] * day.supplies.get(site, 1)
                    demand, room = (
                        own.demand[number][site],
                        math.inf if own.storage[site] is None else max(own.storage[site], stock),
                    )
                    lp.equals |= {dawn: -stock * (number == 0), evening: demand}
                    lp.column(("supplied", dawn), supply, [(dawn, 1)])
                    lp.column(("kept", dawn), rows=[(dawn, -1), (evening, 1)])
                    worth = [(1, own.price[site] if own.price else own.size), (2, own.size * (count - number))]
                    lp.column(("unmet", dawn), demand, [(evening, 1), (("waits", dawn), -1)], worth)
                    lp.at_most["waits", dawn], lp.at_most["safe", dawn] = (
                        -demand * (site in day.out),
                        -own.safety_stock[site],
                    )
                    night = [
                        (evening, -1),
                        (("safe", dawn), -1),
                        *[(("sent", (number + 1, product), site), 1)] * (number + 1 < count),
                    ]
                    lp.column(("closing", dawn), room, night, [(4, own.holding_cost[site]), (5, own.size)])
                    lp.column(("below", dawn), rows=[(("safe", dawn), -1)], levels=[(3, own.size)])
        return lp.optima(range(1, 6))

    def cover(self, day):
        """The least share of the stock that has to be drawn each day is one over it."""
        lp, drawn = Programme(), []
        for product, own in enumerate(self.products):
            self.move(lp, day, 0, product, own.senders(1, self.share_stock))
            for site, stock in enumerate(own.stock):
                dawn, evening = ("sent", (0, product), site), ("received", (0, product), site)
                lp.equals[evening], lp.at_most["has", dawn] = (
                    own.demand[0][site],
                    own.supply[0][site] * day.supplies.get(site, 1),
                )
                lp.column(("taken", dawn), 0 if site in day.out else math.inf, [(dawn, 1), (("has", dawn), 1)])
                lp.column(("kept", dawn), rows=[(dawn, -1), (evening, 1)])
                drawn.append((("has", dawn), -stock))
        lp.column("share", rows=drawn, levels=[(1, 1)])
        (share,) = lp.optima([1])
        return 0 if share is None else math.inf if share < 1e-9 else 1 / share

    def site_rows(self):
        sites = self.limited.case.frames()[0]
        frames = [
            sites.assign(
                item=f"P{at}",
                supply=own.supply[0],
                demand=own.demand[0],
                penalty=own.price,
                **{name: getattr(own, name) for name in STOCK_COLUMNS},
            ).drop(index=list(own.absent))
            for at, own in enumerate(self.products)
        ]
        return pd.concat(frames)

    def write(self, study):
        """As a study, whose first day is the usual one."""
        forecast, closures = [], []
        for number, day in enumerate(self.days):
            on = FIRST + timedelta(number)
            for at, own in enumerate(self.products):
                sites = (site for site in range(len(own.stock)) if site not in own.absent and number)
                forecast += [
                    (f"N{site}", f"P{at}", on, own.supply[number][site], own.demand[number][site]) for site in sites
                ]
            effects = [
                *((f"R{each}", "", "", "") for each in day.closed),
                *(("", f"N{each}", "", "") for each in day.out),
            ]
            effects += [(f"R{route}", "", share, "") for route, share in day.shares.items()]
            effects += [("", f"N{site}", share, "") for site, share in day.supplies.items()]
            effects += [(f"R{route}", "", "", factor) for route, factor in day.factors.items()]
            closures += [",".join(map(str, (f"E{number}-{at}", on, on, *each))) for at, each in enumerate(effects)]
        study.closures(*closures, header="closure_id,starts_at,ends_at,route_id,site,remaining,cost_factor")
        study.write(
            "forecast.csv",
            pd.DataFrame(forecast, columns=["site", "item", "date", "supply", "demand"]).to_csv(index=False),
        )
        study.write("sites.csv", self.site_rows().to_csv(index=False)).write(
            "routes.csv", self.limited.frames()[1].to_csv(index=False)
        )
        columns = {
            "sites": STOCK_COLUMNS | ({"shortage_cost": "penalty"} if self.products[0].price else {}),
            "routes": {"capacity": "limit"},
            "closures": {name: name for name in ("site", "remaining", "cost_factor")},
            "forecast": {},
        }
        study.set(inputs={name: {"file": f"{name}.csv", "columns": own} for name, own in columns.items()})
        study.set(network={"kind": self.limited.case.kind, "policy": self.policy, "big_m": 50})
        return study.set(outlook={"days": len(self.days) - 1, "share_stock": self.share_stock, "clearing_steps": 0})

    def on_day(self, number):
        """For the oracle of one day."""
        (own,) = self.products
        return replace(
            self.limited, case=replace(self.limited.case, supply=own.supply[number], demand=own.demand[number])
        )


def random_product(rng, sites, days, is_priced):
    def some(values):
        return [rng.choice(values) for _ in range(sites)]

    roles = some(["depot", "depot", "shop", "shop", "shop", "both", "idle"])
    usual = [
        [rng.choice([4, 9, 12.5]) * (role in kinds) for role in roles]
        for kinds in (("depot", "both"), ("shop", "both"))
    ]
    supply, demand = (
        [[each if not day or rng.random() < 0.9 else rng.choice([0, 0, 6]) for each in own] for day in range(days)]
        for own in usual
    )
    kept = some([0, 0, 3, 10, 25]), some([0, 0, 2, 8]), some([None, None, 0, 5, 20]), some([0, 0, 0.5, 1, 3])
    return Product(supply, demand, some([0, 1, 5, 5, 20]) if is_priced else None, *kept)


def awkward_week(seed, places=7, routes=14):
    rng, kind = random.Random(f"week {seed}"), ["roads", "lanes"][seed // 2 % 2]
    limited, days = limited_case(seed, kind, places, routes), rng.randint(1, 5)
    cheap = [(a, b, rng.choice([0, 1, 1, 2, 3.25]), two_way) for a, b, _, two_way in limited.case.routes]
    product = random_product(rng, places, days, seed % 2)
    capacity = [each and rng.choice([0, 2, 5, 7.5]) for each in limited.capacity]
    limited = Limited(replace(limited.case, routes=cheap), capacity, product.price)
    hard = [hard_day(limited, 10 * seed + day) if rng.random() < 0.8 else Day() for day in range(days)]
    return Week(limited, [product], hard, rng.choice(["detour", "detour", "ban", "big-m"]), rng.random() < 0.3)
