"""`protect` against trying every protection, and `risk` against solving each sample alone."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from tests.engine.problem.test_limits import close_to, damages
from tests.engine.test_against_oracle import BIG_M, VARIANTS
from tests.limited_oracle import hard_day, limited_case
from tests.oracle import ids, numbers, paper_case, subsets
from twophase_core import InputError, protect, risk, solve, sweep
from twophase_core.studies.risk import by_probability


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_protect_agrees_with_every_protection_against_every_set(kind, policy):
    helped = 0
    for seed in range(20):
        limited, size = limited_case(seed, kind, routes=12), 1 + seed % 3
        network, day = limited.network(), hard_day(limited, seed)
        keywords = {"policy": policy, "big_m": BIG_M, **day.keywords()}
        every, plan = sweep(network, size, keep_plans=0, **keywords).scenarios, solve(network, **keywords)
        attacks = [(set(), (0 if limited.price else plan.unmet, plan.total_cost))]
        attacks += zip(map(set, map(numbers, every.name)), damages(every), strict=True)

        def left(protected, attacks=attacks):
            return max(damage for routes, damage in attacks if routes.isdisjoint(protected))

        result = protect(network, 3, size, **keywords)
        for row, damage in zip(result.scenarios.itertuples(), damages(result.scenarios), strict=True):
            assert damage == left(numbers(row.name)) == min(map(left, subsets(range(12), row.k))), seed
            assert row.proven and len(numbers(row.name)) <= row.k
            assert result.routes.route_id[result.routes.scenario_id == row.scenario_id].tolist() == ids(
                numbers(row.name)
            )
            helped += damage < left(())
    assert helped > 10


def test_protect_says_when_time_has_run_out():
    rows = protect(paper_case().network(), 2, 3, time_limit=0).scenarios
    assert rows.k.tolist() == [1, 2] and not rows.proven.any()


@pytest.mark.parametrize(("kind", "policy"), VARIANTS)
def test_risk_agrees_with_solving_each_sample(kind, policy):
    for seed in range(8):
        limited, chance = limited_case(seed, kind), random.Random(seed)
        network, day = limited.network([chance.choice([0, 0, 0.1, 0.3, 1]) for _ in range(14)]), hard_day(limited, seed)
        keywords = {"policy": policy, "big_m": BIG_M, **day.keywords()}
        (tally,) = by_probability(solve(network, **keywords), 40, seed).tally.values()
        samples = [{*day.closed, *routes} for routes in tally.elements()]

        def totals(closed, network=network, keywords=keywords):
            plan = solve(network, **keywords | {"closed": ids(closed)})
            return np.array([plan.total_cost, plan.unmet])

        known = {frozenset(each - {route}): None for each in samples for route in (None, *each)}
        known = {closed: totals(closed) for closed in known}
        cost, unmet = np.array([known[frozenset(each)] for each in samples]).T
        result = risk(network, 40, seed, **keywords)
        expected = [
            40,
            cost.mean(),
            np.sort(cost)[19],
            np.sort(cost)[37],
            unmet.mean(),
            (unmet > 0).mean(),
            cost.std(ddof=1) / 40**0.5,
        ]
        assert result.summary.iloc[0, 1:].tolist() == close_to(expected)
        assert sorted(numbers(" + ".join(result.routes.route_id))) == sorted(set().union(*samples))
        for row in result.routes.itertuples():
            route = int(row.route_id[1:])
            avoidable = np.mean([known[frozenset(each)] - known[frozenset(each - {route})] for each in samples], axis=0)
            assert [row.avoidable_cost, row.avoidable_unmet] == close_to(avoidable.tolist())
            assert row.chance == close_to(np.mean([route in each for each in samples]))


def test_samples_close_routes_independently_and_by_their_seed():
    network = limited_case(0, "lanes").network([0.5, 0.1, 0.9] + [0] * 11)
    (tally,) = by_probability(solve(network), 20_000, 0).tally.values()
    for closed in product([0, 1], repeat=3):
        chance = np.prod([p if is_closed else 1 - p for p, is_closed in zip([0.5, 0.1, 0.9], closed, strict=True)])
        assert abs(Counter(tally)[tuple(np.flatnonzero(closed))] - 20_000 * chance) < 4 * (20_000 * chance) ** 0.5
    network = limited_case(1, "roads").network([0.3] * 14)
    one, four, other = (risk(network, 3_000, seed, workers=workers) for seed, workers in ((0, 1), (0, 4), (1, 1)))
    assert one.summary.equals(four.summary) and one.routes.equals(four.routes) and not one.routes.equals(other.routes)


def test_what_risk_and_protect_refuse():
    plain, likely = paper_case().network(), limited_case(0, "lanes").network([0.5] * 14)
    for call in (
        lambda: risk(plain),
        lambda: risk(likely, 0),
        lambda: risk(likely, seed=-1),
        lambda: protect(plain, 1, 0),
    ):
        with pytest.raises(InputError):
            call()
    with pytest.raises(InputError, match=r"row 1, column p: '1\.5' is no probability"):
        limited_case(0, "lanes").network([1.5] * 14)
