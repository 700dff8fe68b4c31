"""An LP on HiGHS, given and solved as on `Glop`."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from engine.clock import Clock
from engine.model.arrays import Floats

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}


class Highs:
    def __init__(self, gains: Floats, bounds: Floats, matrix: Floats, sides: Floats) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addCols(len(gains), gains, *bounds.T.copy(), *_packed(np.zeros((len(gains), 0))))
        self._highs.addRows(len(matrix), *sides.T.copy(), *_packed(matrix))

    def set_column(self, at: int, gain: float, lower: float, upper: float) -> None:
        self._highs.changeColCost(at, gain)
        self._highs.changeColBounds(at, lower, upper)

    def solve(self, clock: Clock) -> tuple[Floats, Floats] | None:
        if clock.expired:
            return None
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)  # it counts all runs
        highs.cbSimplexInterrupt.clear()
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.expired))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def _packed(vectors: Floats) -> tuple[Any, ...]:
    packed = csr_array(vectors)
    return packed.nnz, packed.indptr[:-1], packed.indices, packed.data
