"""A linear program on GLOP that can grow, and is solved again from its last basis."""

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from engine.clock import Clock
from engine.model.arrays import Floats

# Presolve and scaling would discard the basis. Callers scale their data to order 1.
_PARAMETERS = """
    use_preprocessing: false  use_scaling: false  use_dual_simplex: true  allow_simplex_algorithm_change: true
    primal_feasibility_tolerance: 1e-10  dual_feasibility_tolerance: 1e-10
"""


class Glop:
    """Maximise gains . x with x within its bounds and matrix @ x within its sides."""

    def __init__(self, gains: Floats, bounds: Floats, matrix: Floats, sides: Floats) -> None:
        model = linear_solver_pb2.MPModelProto(maximize=True)
        for gain, (lower, upper) in zip(gains.tolist(), bounds.tolist(), strict=True):
            model.variable.add(lower_bound=lower, upper_bound=upper, objective_coefficient=gain)
        for row, (lower, upper) in zip(matrix, sides.tolist(), strict=True):
            used = np.flatnonzero(row)
            model.constraint.add(
                lower_bound=lower, upper_bound=upper, var_index=used.tolist(), coefficient=row[used].tolist()
            )
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.LoadModelFromProto(model)
        self._solver.SetSolverSpecificParametersAsString(_PARAMETERS)
        self._columns, self._rows = self._solver.variables(), self._solver.constraints()
        self._objective = self._solver.Objective()

    def add_column(self, gain: float, upper: float, entries: Floats) -> int:
        """A variable from 0 to `upper`, with an entry for each row. Returns its place."""
        column = self._solver.NumVar(0, upper, "")
        self._objective.SetCoefficient(column, gain)
        for row, entry in zip(self._rows, entries.tolist(), strict=True):
            if entry:
                row.SetCoefficient(column, entry)
        self._columns.append(column)
        return len(self._columns) - 1

    def add_row(self, upper: float, entries: Floats) -> None:
        row = self._solver.Constraint(-np.inf, upper)
        for column, entry in zip(self._columns, entries.tolist(), strict=True):
            if entry:
                row.SetCoefficient(column, entry)
        self._rows.append(row)

    def set_column(self, at: int, gain: float, lower: float, upper: float) -> None:
        self._objective.SetCoefficient(self._columns[at], gain)
        self._columns[at].SetBounds(lower, upper)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._rows), len(self._columns)

    def solve(self, clock: Clock) -> tuple[Floats, Floats] | None:
        """The optimal x and the rows' multipliers, or None."""
        if clock.expired:
            return None
        with clock.interrupting(self._solver.InterruptSolve):
            if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
                return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        return np.array(response.variable_value), np.array(response.dual_value)
