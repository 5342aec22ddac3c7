"""Linear and integer programs, solved by HiGHS."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from fllinear.arrays import Floats, Ints

# Every integer program starts from a good plan, and is small. These then cost more time than they save.
_FOR_INTEGERS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}


class Highs:
    """Add columns and rows, then `solve`. After that, costs and the rows' upper bounds can still change."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((3, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Any] = []
        self._solver: Any = None
        self._unit = 1.0
        self.width = self.height = 0

    def columns(self, count: int, *, most: float = 1.0, whole: bool = False) -> Ints:
        self._columns.append(np.tile([[0.0], [most], [whole]], count))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, most: Floats, least: Floats | float = -np.inf) -> Ints:
        self._rows.append(np.array(np.broadcast_arrays(least, most), dtype=np.float64))
        self.height += len(most)
        return np.arange(self.height - len(most), self.height)

    def enter(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def _built(self) -> Any:
        import highspy  # The paper's model needs no solver.

        if self._solver is None:
            row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
            matrix = coo_array((value.astype(np.float64), (row, column)), (self.height, self.width)).tocsc()
            low, high, whole = np.hstack(self._columns)
            self._solver = solver = highspy.Highs()
            solver.setOptionValue("output_flag", False)
            for name, setting in (_FOR_INTEGERS if whole.any() else {"presolve": "off"}).items():
                solver.setOptionValue(name, setting)
            shape = self.width, self.height, matrix.nnz, 1, 1, 0.0  # By column, to minimise, with no offset.
            bounds = low, high, *np.hstack(self._rows)
            entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
            solver.passModel(*shape, np.zeros(self.width), *bounds, *entries, whole.astype(np.int32))
        return self._solver

    def limit(self, rows: Ints, most: Floats) -> None:
        for row, value in zip(rows.tolist(), most.tolist(), strict=True):
            self._built().changeRowBounds(row, -math.inf, value)

    def solve(
        self, cost: Floats, *, seconds: float = math.inf, start: Floats | None = None, **options: Any
    ) -> Floats | None:
        """The best values found, if any. `options` are HiGHS's own."""
        solver, everything = self._built(), np.arange(self.width, dtype=np.int32)
        paid = np.abs(cost[cost != 0])
        self._unit = float(np.median(paid)) / 100 if len(paid) else 1.0
        solver.changeColsCost(self.width, everything, cost / self._unit)
        # A linear program's clock runs on from one solve to the next, and an integer program's does not.
        used = 0.0 if np.hstack(self._columns)[2].any() else solver.getRunTime()
        for name, value in {"time_limit": used + max(seconds, 1e-3), **options}.items():
            solver.setOptionValue(name, value)
        if start is not None:
            solver.setSolution(self.width, everything, start)
        solver.run()
        if solver.getInfo().primal_solution_status != 2:  # Feasible.
            return None
        return np.array(solver.getSolution().col_value)

    @property
    def finished(self) -> bool:
        return bool(self._solver.getModelStatus().name == "kOptimal")

    @property
    def bound(self) -> float:
        """On the cost of the last solve."""
        info = self._solver.getInfo()
        if np.hstack(self._columns)[2].any():
            return float(info.mip_dual_bound) * self._unit
        return float(info.objective_function_value) * self._unit if self.finished else -math.inf

    def prices(self, rows: Ints) -> Floats:
        """What one more unit of each row's upper bound would save."""
        return np.asarray(np.maximum(-np.array(self._solver.getSolution().row_dual)[rows], 0) * self._unit)
