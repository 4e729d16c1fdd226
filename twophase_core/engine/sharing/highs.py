"""A linear program that HiGHS keeps, so that each solve starts from the one before."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import TwophaseError
from ..base.compiler import Array

TOLERANCE = 1e-9  # on figures that are scaled so that all demand is SCALE, and a usual cost 1
SCALE = 1e3
_LOOSEST = 1e-7


class Entries(NamedTuple):
    """Of a matrix. None comes twice."""

    row: Array
    column: Array
    value: Array

    @classmethod
    def joining(cls, *parts: tuple[Array, Array, Any]) -> "Entries":
        """Those in a row below 0 are left out."""
        row, column, value = map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
        return cls(row[row >= 0], column[row >= 0], value[row >= 0].astype(float))


class Programme:
    """The least cost, with each column and each row between two bounds. Change the arrays, and solve again."""

    def __init__(self, entries: Entries, rows: int, columns: int, basis: Any = None) -> None:
        import highspy

        self.cost, self.least, self.most = self._columns = np.zeros((3, columns))
        self.lower, self.upper = self._rows = np.zeros((2, rows))
        self._sent, self._status = (self._columns.copy(), self._rows.copy()), highspy.HighsModelStatus
        self._solver, self._basis, order = highspy.Highs(), basis, np.argsort(entries.column, kind="stable")
        self._solver.silent()
        self._solver.setOptionValue("presolve", "off")  # it leaves no basis to go on from if there is no solution
        self._tolerate(TOLERANCE)
        starts, none = np.searchsorted(entries.column[order], np.arange(columns)), np.zeros(0)
        self._solver.addRows(rows, self.lower, self.upper, 0, none, none, none)
        self._solver.addCols(columns, *self._columns, len(order), starts, entries.row[order], entries.value[order])

    def solve(self) -> bool:
        """Whether there is a solution."""
        self._send()
        self._solver.run()
        if (status := self._solver.getModelStatus()) not in (self._status.kOptimal, self._status.kInfeasible):
            status = self._solve_afresh()
        return status == self._status.kOptimal

    def insist(self) -> None:
        """Where there has to be a solution."""
        if not self.solve() and self._solve_afresh() != self._status.kOptimal:
            raise self._failure()

    def _solve_afresh(self) -> Any:
        self._solver.clearSolver()
        self._tolerate(_LOOSEST)
        self._solver.run()
        status = self._solver.getModelStatus()
        self._tolerate(TOLERANCE)
        if status not in (self._status.kOptimal, self._status.kInfeasible):
            raise self._failure()
        return status

    def _failure(self) -> TwophaseError:
        return TwophaseError(
            "HiGHS could not divide the routes' capacities among the products. The costs or the quantities may differ "
            "by too many powers of ten: lower the largest, such as network.big_m or a shortage_cost."
        )

    def _tolerate(self, tolerance: float) -> None:
        for side in ("primal", "dual"):
            self._solver.setOptionValue(f"{side}_feasibility_tolerance", tolerance)

    def _send(self) -> None:
        solver, (cost, least, most) = self._solver, self._columns != self._sent[0]
        if len(changed := np.flatnonzero(cost)):
            solver.changeColsCost(len(changed), changed, self.cost[changed])
        if len(changed := np.flatnonzero(least | most)):
            solver.changeColsBounds(len(changed), changed, self.least[changed], self.most[changed])
        for row in np.flatnonzero((self._rows != self._sent[1]).any(axis=0)).tolist():
            solver.changeRowBounds(row, self.lower[row], self.upper[row])
        self._sent[0][:], self._sent[1][:] = self._columns, self._rows
        if self._basis is not None:
            solver.setBasis(self._basis)
            self._basis = None

    def keep_optimal(self) -> None:
        """From now on, only the solutions that are optimal for the present costs count."""
        found = self._solver.getSolution()
        for dual, lower, upper in ((found.col_dual, self.least, self.most), (found.row_dual, self.lower, self.upper)):
            at_lower, at_upper = np.array(dual) > _LOOSEST, np.array(dual) < -_LOOSEST
            upper[at_lower], lower[at_upper] = lower[at_lower], upper[at_upper]

    @property
    def objective(self) -> float:
        return self._solver.getObjectiveValue()

    @property
    def values(self) -> Array:
        return np.array(self._solver.getSolution().col_value)

    @property
    def reduced_costs(self) -> Array:
        return np.array(self._solver.getSolution().col_dual)

    @property
    def duals(self) -> Array:
        return np.array(self._solver.getSolution().row_dual)

    @property
    def basis(self) -> Any:
        return self._solver.getBasis()
