"""An independent calculation for several products: one LP, with a column for each product on each arc."""

import random
from dataclasses import dataclass, replace

import pandas as pd
import pytest

from tests.limited_oracle import Limited
from tests.oracle import Case
from tests.stock_oracle import STOCK_COLUMNS, Programme, Week, awkward_week, random_product
from twophase_core import Network


@dataclass
class Goods(Week):
    def catalogue(self):
        rows = [(f"P{at}", each.size, each.cost_factor) for at, each in enumerate(self.products)]
        return pd.DataFrame(rows, columns=["product", "size", "cost_factor"])

    def network(self, probability=None, **named):
        routes, is_priced = self.limited.frames()[1].assign(p=probability), bool(self.products[0].price)
        named |= {
            "shortage_cost": "penalty" if is_priced else None,
            "probability": probability and "p",
            **STOCK_COLUMNS,
        }
        return Network.from_frames(
            self.site_rows(),
            routes,
            self.limited.case.kind,
            capacity="limit",
            product="item",
            products=self.catalogue(),
            **named,
        )

    def write(self, study):
        super().write(study).write("products.csv", self.catalogue().to_csv(index=False))
        inputs = study.settings().inputs
        columns = {name: getattr(inputs, name).columns | {"product": "item"} for name in ("sites", "forecast")}
        named = {name: {"file": f"{name}.csv", "columns": own} for name, own in columns.items()}
        return study.set(inputs=named | {"products": {"file": "products.csv"}})

    def optimum(self, day, number=0):
        """Unmet demand in sizes, and Z."""
        lp = Programme()
        for product, own in enumerate(self.products):
            self.move(lp, day, 0, product, [True] * len(own.stock))
            for site in (site for site in range(len(own.stock)) if site not in own.absent):
                dawn, evening = ("sent", (0, product), site), ("received", (0, product), site)
                supply = 0 if site in day.out else own.supply[number][site] * day.supplies.get(site, 1)
                lp.equals[evening] = own.demand[number][site]
                lp.column(("supplied", dawn), supply, [(dawn, 1)])
                lp.column(("kept", dawn), rows=[(dawn, -1), (evening, 1)])
                lp.column(
                    ("unmet", dawn),
                    lp.equals[evening],
                    [(evening, 1)],
                    [(1, own.size), (4, own.price[site] if own.price else 0)],
                )
        return tuple(lp.optima([4, 1])[::-1] if self.products[0].price else lp.optima([1, 4]))

    def damage(self, day):
        unmet, cost = self.optimum(day)
        return (round(cost, 4),) if self.products[0].price else (round(unmet, 4), cost)


def close_to(values):
    return pytest.approx(values, rel=1e-6, abs=1e-4)


def several_products(seed, places=7, routes=14):
    """Every third has no capacities. The others' are tight."""
    week, rng = awkward_week(seed, places, routes), random.Random(f"products {seed}")
    products = [random_product(rng, places, len(week.days), seed % 2) for _ in range(rng.randint(2, 4))]
    for at, each in enumerate(products):
        each.size, each.cost_factor = rng.choice([1, 0.5, 3, 0.07]), rng.choice([1, 1, 1.5, 0.25])
        each.absent = tuple(rng.sample(range(places), rng.randint(0, 2))) if at else ()
        for site in each.absent:
            for values in (*each.supply, *each.demand, each.stock, each.safety_stock):
                values[site] = 0
    capacity = [rng.choice([None, 2, 5, 7.5, 12]) if seed % 3 else None for _ in range(routes)]
    limited = replace(week.limited, capacity=capacity)
    return Goods(limited, products, week.days, week.policy, week.share_stock)


def ring(size, step):
    """Each product goes `step` roads on round a one-way ring of roads that take 1, so its best share is 1 / step."""
    rng, routes = random.Random(0), [(at, (at + 1) % size, 1, False) for at in range(size)]
    products = [random_product(rng, size, 1, False) for _ in range(size)]
    for at, each in enumerate(products):
        each.supply, each.demand = ([[int(site == end % size) for site in range(size)]] for end in (at, at + step))
        each.stock = each.safety_stock = [0] * size
    case = Case("roads", [0] * size, [0] * size, [True] * size, routes)
    return Goods(Limited(case, [1] * size, None), products, [], "detour", False)
