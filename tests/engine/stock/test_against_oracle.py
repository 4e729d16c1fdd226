"""Stock plans and days of cover on seeded awkward weeks, from the files to the stored tables."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.stock_oracle import FIRST, awkward_week


def five_levels(week, study):
    days, levels = study.parquet("stock_days"), study.parquet("stock_levels")
    own = (
        [week.products[int(name[1:])] for name in levels["product"].fillna("P0")]
        if "product" in levels
        else week.products * len(levels)
    )
    size, left = (
        np.array([each.size for each in own]),
        np.array([len(week.days) - (each - FIRST).days for each in levels.date]),
    )
    price = np.array(
        [each.price[int(site[1:])] if each.price else each.size for each, site in zip(own, levels.site, strict=True)]
    )
    below = (levels.safety_stock - levels.closing).clip(0)
    assert [days.unmet.sum(), days.below_safety.sum()] == pytest.approx([levels.unmet @ size, below @ size])
    cost = days.transport_cost.sum() + days.holding_cost.sum()
    return [levels.unmet @ price, levels.unmet @ (size * left), below @ size, cost, levels.closing @ size]


def check_balances(week, study):
    levels, shipments = (study.parquet(name).fillna({"product": "P0"}) for name in ("stock_levels", "stock_shipments"))
    levels, shipments = (rows if "product" in rows else rows.assign(product="P0") for rows in (levels, shipments))
    assert (levels.opening + levels.supplied + levels.received).tolist() == pytest.approx(
        (levels.sent + levels.used + levels.closing).tolist()
    )
    assert (levels.sent <= levels.opening + levels.supplied + 1e-7).all() and (levels.select_dtypes(float) >= 0).all(
        axis=None
    )
    for _, rows in levels.groupby(["site", "product"]):
        assert rows.opening.tolist()[1:] == rows.closing.tolist()[:-1]
    for column, end in (("sent", "source"), ("received", "destination")):
        moved = shipments.groupby(["date", end, "product"]).quantity.sum().to_dict()
        assert levels[levels[column] > 0].set_index(["date", "site", "product"])[column].to_dict() == pytest.approx(
            moved
        )
    assert shipments.cost.sum() == pytest.approx(study.parquet("stock_days").transport_cost.sum())
    loads, room = Counter(), Counter()
    for row in shipments.itertuples():
        places = [int(name[1:]) for name in row.path.split(" > ")]
        for step in pairwise(places if week.limited.case.kind == "roads" else [places[0], places[-1]]):
            loads[(row.date - FIRST).days, frozenset(step)] += row.quantity * week.products[int(row.product[1:])].size
    for number, day in enumerate(week.days):
        for route, (a, b, *_) in enumerate(week.limited.case.routes):
            room[number, frozenset((a, b))] += week.limited.limit(day, route)
    assert all(load <= room[key] + 1e-6 for key, load in loads.items())


def check_cover(week, study):
    cover, routes, today = study.parquet("cover"), study.parquet("scenario_routes"), week.days[0]
    scenarios = study.parquet("scenarios").query("kind in ('today', 'named', 'outage', 'worst', 'sweep')")
    assert sorted(cover.scenario_id) == sorted(scenarios.scenario_id)
    for row in cover.itertuples():
        day = today.closing(int(each[1:]) for each in routes.route_id[routes.scenario_id == row.scenario_id])
        day = replace(day, out=[*day.out, int(row.label[1:])]) if row.kind == "outage" else day
        assert (math.inf if np.isnan(row.days) else row.days) == pytest.approx(week.cover(day), rel=1e-6)
        assert isinstance(row.limited_by, str) == (row.days >= 0) and row.limited_by != ""


@pytest.mark.parametrize("seed", range(48))
def test_a_week(study, seed):
    week = awkward_week(seed)
    week.write(study).set(sweep={"outages": True, "worst_k": 2}).run()
    assert five_levels(week, study) == pytest.approx(week.optima(), rel=1e-5, abs=1e-4)
    check_balances(week, study)
    check_cover(week, study)
    for number, row in enumerate(study.parquet("scenarios").query("kind in ('today', 'ahead')").itertuples()):
        assert (row.unmet, row.total_cost) == pytest.approx(
            week.on_day(number).optimum(week.days[number], week.policy, 50), abs=1e-5
        )


@pytest.mark.parametrize("seed", [seed for seed in range(48) if seed % 4 < 2])
@pytest.mark.parametrize("way", ["by paths", "in stages"])
def test_the_other_ways_to_the_optimum(study, monkeypatch, seed, way):
    """As for a large network, and as for costs that leave no room for weights."""
    if way == "by paths":
        monkeypatch.setattr("twophase_core.engine.stock.planning._SMALL", 0)
        monkeypatch.setattr("twophase_core.engine.stock.planning._STOPS_PER_TERMINAL", 0)
    else:
        monkeypatch.setattr("twophase_core.engine.stock.expansion._WIDEST", 100)
    week = awkward_week(seed, places=12, routes=26)
    week.write(study).set(sweep={"max_k": 0}).run()
    assert five_levels(week, study) == pytest.approx(week.optima(), rel=1e-5, abs=1e-4)
    check_balances(week, study)
