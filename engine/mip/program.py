"""A mixed-integer program, built a block at a time and solved by HiGHS."""

import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from engine.clock import Clock
from engine.model.arrays import Floats, Indices

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_GRACE = 0.05  # seconds that HiGHS has to notice that its time is up


@dataclass(frozen=True)
class Outcome:
    values: Floats | None = None  # the best solution found
    bound: float = -np.inf  # no solution has a lower objective; infinite if there is none
    finished: bool = False  # the solver ended of its own accord

    @property
    def infeasible(self) -> bool:
        return self.bound == np.inf


class Program:
    def __init__(self) -> None:
        self.size = 0
        self._columns: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._sides: list[Floats] = []
        self._rows = 0

    def variables(self, lower: ArrayLike, upper: ArrayLike, *, whole: bool = False) -> Indices:
        block = np.atleast_2d(np.stack(np.broadcast_arrays(lower, upper, whole), axis=-1)).astype(float)
        self._columns.append(block)
        self.size += len(block)
        return np.arange(self.size - len(block), self.size)

    def rows(self, lower: ArrayLike, upper: ArrayLike, *terms: tuple[Indices, Any]) -> None:
        """lower <= the sum of each term's matrix times its variables <= upper."""
        for columns, matrix in terms:
            block: Any = sparse.coo_array(np.atleast_2d(matrix) if isinstance(matrix, np.ndarray) else matrix)
            self._entries.append((block.row + self._rows, columns[block.col], block.data.astype(float)))
        count = block.shape[0]
        self._sides.append(np.stack([np.broadcast_to(side, count) for side in (lower, upper)], axis=-1))
        self._rows += count

    def minimise(self, cost: Floats, clock: Clock, start: Floats | None = None, **options: float) -> Outcome:
        """Solve until the clock's phase ends. `options` are HiGHS's."""
        if clock.expired:
            return Outcome()
        lower, upper, whole = np.concatenate(self._columns).T
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_OPTIONS | options | {"time_limit": clock.left}).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._model(cost, lower, upper, whole))
        if start is not None:
            highs.setSolution(self.size, np.arange(self.size, dtype=np.int32), start)
        found, stop = [Outcome()], threading.Event()
        highs.cbMipImprovingSolution.subscribe(
            lambda e: found.append(Outcome(np.array(e.data_out.mip_solution)))
        )
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        # HiGHS can go long without looking at its clock, so it runs where it can be left behind.
        solver = threading.Thread(target=highs.run, daemon=True)
        solver.start()
        while solver.is_alive() and not clock.expired:
            solver.join(0.02)
        stop.set()
        solver.join(_GRACE)
        return found[-1] if solver.is_alive() else _outcome(highs, integer=bool(whole.any()))

    def _model(self, cost: Floats, lower: Floats, upper: Floats, whole: Floats) -> Any:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self._rows, self.size))
        model: Any = highspy.HighsLp()
        model.num_col_, model.num_row_ = self.size, self._rows
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, lower, upper
        model.row_lower_, model.row_upper_ = np.concatenate(self._sides).astype(float).T
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        if whole.any():
            model.integrality_ = [highspy.HighsVarType(int(kind)) for kind in whole]
        return model


def _outcome(highs: Any, *, integer: bool) -> Outcome:
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):  # no program here is unbounded
        return Outcome(bound=np.inf, finished=True)
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    stopped = status in (statuses.kTimeLimit, statuses.kInterrupt, statuses.kSolutionLimit)
    if integer and (status == statuses.kOptimal or stopped) and np.isfinite(info.mip_dual_bound):
        return Outcome(values, info.mip_dual_bound, not stopped)
    return Outcome(
        values, info.objective_function_value if status == statuses.kOptimal else -np.inf, not stopped
    )
