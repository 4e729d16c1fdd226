"""Sweeps, worst sets and samples where products share capacities. The same arguments prune them, on HiGHS's duals."""

import math
from collections.abc import Callable, Collection

import numpy as np

from ..base.compiler import Array
from ..base.numbers import to_floats
from ..plans.solution import Solution
from ..sharing.joint_flow import Totals
from ..sharing.judge import Judge, Routes, Verdict
from .sampling import Losses, Sampler, Samples
from .sweeper import Solved, Sweeper
from .worst import Finding, WorstSearch

_TIE = 1e-10


class SharedSweeper(Sweeper):
    """The engine sweeps first. HiGHS gets only the sets in which it overfills a route."""

    def __init__(self, today: Solution, candidates: Array, max_size: int) -> None:
        super().__init__(today, candidates, max_size)
        self.terms, self.today = today.terms, (today.unmet, today.cost)

    def judge(self) -> Judge:
        return Judge(self.terms, self.flow, self.closed, self.alone.floor)

    def _solve(self, sets: Array) -> Solved:
        solved = super()._solve(sets)
        if len(rows := np.flatnonzero(solved.is_exceeded)):
            judge, totals = self.judge(), np.empty((len(sets), 3))
            for own in np.split(rows, np.flatnonzero(np.diff(sets[rows, :-1], axis=0).any(axis=1)) + 1):
                totals[own] = (prefix := judge.verdict(sets[own[0], :-1].tolist())).totals
                for row in own[prefix.matters[sets[own, -1]]].tolist():
                    if self.halted[0]:
                        return solved
                    totals[row] = judge.solve(Routes(sets[row].tolist()), prefix.totals.unmet).totals
                    solved.effort[row] += 2**40
            solved.unmet[rows], solved.cost[rows], solved.shortage[rows] = totals[rows].T
            for column, usual in zip((solved.unmet, solved.cost), self.today, strict=True):
                column[rows[np.isclose(column[rows], usual, _TIE, 0)]] = usual
        return solved


class SharedWorstSearch(WorstSearch):
    """It branches as `worst_branching` does, on one thread."""

    def __init__(
        self, sweeper: SharedSweeper, advance: Callable[[int, int], None], spared: Collection[int] = ()
    ) -> None:
        super().__init__(sweeper, advance, spared)
        self._judge, self._is_priced = sweeper.judge(), sweeper.terms.problem.is_priced
        self._dearest = float(to_floats(sweeper.model.dearest_shortage)[0]) if self._is_priced else 1.0
        self._noise = 0 if self._is_priced else 10 * sweeper.terms.problem.grain

    def _harmless(self) -> Finding:
        return self._found(self._judge.verdict(()))

    def _found(self, verdict: Verdict) -> Finding:
        unmet, cost, _ = verdict.totals
        return Finding((cost, 0.0) if self._is_priced else (unmet, cost), tuple(sorted(verdict.closed)), True)

    def _deepen(self, best: Finding, size: int, pool: object) -> Finding:
        self._best = best
        start = self._judge.solve(Routes(best.routes), is_whole=True)
        is_done = self._branch(start, len(best.routes) + 1, self._allowed.copy(), self._sweeper.halted)
        if size > 1:
            is_done = self._branch(self._judge.verdict(()), size, self._allowed.copy(), self._limits.halted)
        return self._best._replace(proven=is_done)

    def _branch(self, at: Verdict, size: int, allowed: Array, halted: Array) -> bool:
        """Returns whether it got to the end."""
        used, left = np.flatnonzero((at.relied > 0) & allowed), size - len(at.closed)
        routes = [
            route for route in used[np.argsort(-at.relied[used], kind="stable")].tolist() if route not in at.closed
        ]
        for position, route in enumerate(routes):
            most = self._found(at).damage[0] + self._dearest * at.relied[routes[position : position + left]].sum()
            if most * (1 + _TIE) + self._noise < self._best.damage[0]:
                break
            if halted[0]:
                return False
            allowed[route], verdict = False, self._judge.solve(at.closed | {route}, at.totals.unmet, is_whole=left > 1)
            if self._is_worse(found := self._found(verdict)):
                self._best = found
            if left > 1 and not self._branch(verdict, size, allowed.copy(), halted):
                return False
            if not at.closed:
                self._advance(position + 1, len(routes))
        return True

    def _is_worse(self, found: Finding) -> bool:
        for now, before, noise in zip(found.damage, self._best.damage, (self._noise, 0), strict=True):
            if not math.isclose(now, before, rel_tol=_TIE, abs_tol=noise):
                return now > before
        return False


class SharedSampler(Sampler):
    def evaluate(self, samples: Samples) -> Losses:
        base = Solution.all_open(self._terms).with_closed(
            np.zeros(len(self._terms.route_cost), bool), samples.restrictions
        )
        judge, always, sets = Judge(base.terms, base.flow, base.closed), samples.always.tolist(), len(samples.weight)
        losses = Losses(np.zeros(sets), np.zeros(sets), np.zeros((len(always) + len(samples.routes), 2)))
        for row, weight in enumerate(samples.weight.tolist()):
            own = [*always, *samples.routes[samples.start[row] : samples.start[row + 1]].tolist()]
            losses.unmet[row], losses.cost[row], _ = totals = (found := judge.verdict(own)).totals
            for at, route in enumerate(own):
                if route in found.closed and not self.halted[0]:
                    if_open = judge.verdict(own[:at] + own[at + 1 :]).totals
                    slot = at if at < len(always) else at + samples.start[row]
                    losses.avoidable[slot] += weight * _saving(totals, if_open)
            if self.halted[0]:
                break
        return losses


def _saving(before: Totals, after: Totals) -> Array:
    return np.where(np.isclose(before[:2], after[:2], _TIE, 0), 0, np.subtract(before[:2], after[:2]))


def sweeper_of(today: Solution, candidates: Array, max_size: int) -> Sweeper:
    return (SharedSweeper if today.problem.is_shared else Sweeper)(today, candidates, max_size)


def sampler_of(today: Solution) -> Sampler:
    return (SharedSampler if today.problem.is_shared else Sampler)(today.terms)


def worst_search(sweeper: Sweeper, advance: Callable[[int, int], None], spared: Collection[int] = ()) -> WorstSearch:
    if isinstance(sweeper, SharedSweeper):
        return SharedWorstSearch(sweeper, advance, spared)
    return WorstSearch(sweeper, advance, spared)
