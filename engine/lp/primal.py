"""A restricted LP on our own dense simplex method, for the relaxation.

Its matrix has no zeros, so the sparse solvers take several times as long. HiGHS takes over where it fails.
The variables are phi and the pieces, and then a residual, side - matrix . x, for each row and scenario.
"""

import copy

import numpy as np

from engine.annealing.packing import padded
from engine.clock import Clock
from engine.lp import tuning
from engine.lp.dual import DualLp
from engine.lp.highs import Highs
from engine.lp.restricted import Goal, Optimum, ScaledLp
from engine.lp.simplex import PENALTY, ROW_STEP, Tableau, Variables, minimise
from engine.model.arrays import Flags, Floats, Indices


class PrimalLp:
    """Only a point and a basis last from one solve to the next, so pieces and scenarios can come and go."""

    def __init__(self, lp: ScaledLp, pieces: Indices, watched: Indices) -> None:
        self._lp, self.pieces, self.watched = lp, pieces, watched
        self._lasting = pieces
        self._point = np.zeros(1 + len(lp.polytope.length))
        self._basic = np.zeros(len(self._point), dtype=bool)
        self._tight = np.zeros(len(lp.rows) + lp.scenarios.count, dtype=bool)  # the nonbasic residuals

    def copy(self) -> "PrimalLp":
        other = copy.copy(self)
        other._point, other._basic, other._tight = self._point.copy(), self._basic.copy(), self._tight.copy()
        return other

    def solve(self, goal: Goal, clock: Clock) -> Optimum | None:
        if clock.expired:
            return None
        if (optimum := self._pivoted(goal, clock)) or clock.expired:
            return optimum
        self._basic[:] = self._tight[:] = False
        if optimum := DualLp(self._lp, self.pieces, self.watched, Highs).solve(goal, clock):
            self._point[0] = optimum.threshold
            self._point[1 + self.pieces] = np.clip(optimum.pieces, 0, self._lp.polytope.length[self.pieces])
        return optimum

    def include(self, pieces: Indices, scenarios: Indices) -> None:
        self.pieces, self.watched = np.union1d(self.pieces, pieces), np.union1d(self.watched, scenarios)

    def keep(self, pieces: Indices) -> None:
        """Include these pieces for good."""
        self.pieces, self._lasting = np.union1d(self.pieces, pieces), np.union1d(self._lasting, pieces)

    def narrow(self, reduced_costs: Floats, losses: Floats | None = None) -> None:
        used, basic = self._basic[1:] | (self._point[1:] > 0), int(self._basic.sum())
        spare = int(tuning.LEAST_SPARE + tuning.SPARE_PIECES * basic)
        promising = np.argpartition(np.where(used, np.inf, reduced_costs), min(spare, len(used) - 1))[:spare]
        self.pieces = np.unique(np.concatenate([np.flatnonzero(used), promising, self._lasting]))
        if losses is None:
            return
        extra = int(tuning.LEAST_SPARE + tuning.SPARE_SCENARIOS * basic)
        worst = self._lp.scenarios.worst(losses, tails=tuning.KEPT_TAILS, extra=extra)
        self.watched = np.union1d(worst, np.flatnonzero(self._tight[len(self._lp.rows) :]))

    def _pivoted(self, goal: Goal, clock: Clock) -> Optimum | None:
        lp, rows = self._lp, len(self._lp.rows)
        own, others = np.append(0, 1 + self.pieces), np.append(np.arange(rows), rows + self.watched)
        matrix = np.ones((len(own), len(others)))
        matrix[0, :rows], matrix[1:, :rows] = 0, lp.rows[:, self.pieces].T
        matrix[1:, rows:] = lp.returns(self.pieces, self.watched)
        sides = np.append(lp.sides, lp.base_losses[self.watched])
        sides[0] = goal.target if goal.target > -np.inf else 0.0
        residuals, tight = sides - self._point[own] @ matrix, self._tight[others]
        residuals[tight & (np.abs(residuals) < tuning.NEGLIGIBLE)] = 0
        variables = self._variables(np.append(self._point[own], residuals), goal)
        try:
            tableau = _tableau(matrix, variables, self._basic[own], tight)
        except np.linalg.LinAlgError:
            return None
        if not minimise(variables, tableau, tuning.STEPS_PER_VARIABLE * len(variables.values), clock.halt):
            return None
        point, duals = _refined(matrix, sides, variables, tableau)
        if not _is_optimal(matrix, sides, variables, point, duals):
            return None
        basic = np.zeros(len(variables.values), dtype=bool)
        basic[tableau.basic] = True
        self._point[own], self._basic[own], self._tight[others] = point, basic[: len(own)], ~basic[len(own) :]
        return Optimum(pieces=point[1:], threshold=point[0], tail_weights=duals[rows:], prices=duals[:rows])

    def _variables(self, values: Floats, goal: Goal) -> Variables:
        lp, first = self._lp, 1 + len(self.pieces)
        low, high = np.full(len(values), -np.inf), np.full(len(values), np.inf)
        low[1:first], high[1:first] = 0, lp.polytope.length[self.pieces]
        left, right = np.zeros((2, len(values)))
        left[0] = right[0] = 1
        right[first:] = np.append(np.full(len(lp.rows), PENALTY), lp.scenarios.max_tail_weights[self.watched])
        left[first] = goal.reward
        if goal.target == -np.inf:
            right[first] = goal.reward
        return Variables(values, low, high, left, right)


def _tableau(matrix: Floats, variables: Variables, basic: Flags, tight: Flags) -> Tableau:
    """Built afresh from the basis, which sheds the rounding that pivots pile up."""
    inner, outer, count = matrix[basic], matrix[~basic], len(matrix)
    inverse = np.linalg.inv(inner[:, tight])
    through = np.vstack([inverse, outer[:, tight] @ inverse])
    basics = np.append(np.flatnonzero(basic), count + np.flatnonzero(~tight))
    lines = padded(count + 1, len(basics), np.float64, ROW_STEP)
    rates, slopes = lines[:count], lines[count]
    rates[:, : len(inner)], rates[:, len(inner) : len(basics)] = -through, through @ inner[:, ~tight]
    rates[len(inner) :, len(inner) : len(basics)] -= outer[:, ~tight]
    slopes[: len(basics)] = np.where(variables.values > 0, variables.right, variables.left)[basics]
    return Tableau(
        rates=rates,
        basic=basics,
        nonbasic=np.append(count + np.flatnonzero(tight), np.flatnonzero(~basic)),
        slopes=slopes,
        gradients=np.zeros(count),
        norms=np.zeros(count),
        kinks=np.zeros(len(basics), np.int64),
        steps=np.zeros(len(basics)),
    )


def _refined(matrix: Floats, sides: Floats, variables: Variables, tableau: Tableau) -> tuple[Floats, Floats]:
    """The point after a step of iterative refinement, and each residual's dual value."""
    count, values, duals = len(matrix), variables.values.copy(), np.zeros(len(variables.values))
    errors = np.append(np.zeros(count), values[count:] - (sides - values[:count] @ matrix))
    values[tableau.basic] += (errors[tableau.nonbasic] @ tableau.rates)[: len(tableau.basic)]
    duals[tableau.basic], duals[tableau.nonbasic] = tableau.slopes[: len(tableau.basic)], -tableau.gradients
    return np.clip(values, variables.low, variables.high)[:count], duals[count:]


def _is_optimal(matrix: Floats, sides: Floats, variables: Variables, point: Floats, duals: Floats) -> bool:
    """Whether the point keeps the rows and its cost meets the duals' bound, by the matrix alone."""
    count, residuals = len(matrix), sides - point @ matrix
    left, right, high = variables.left[count:], variables.right[count:], variables.high[count:]
    if (residuals[(high == 0) | (right == PENALTY)] > tuning.BROKEN_ROW).any():
        return False
    duals = np.clip(duals, left, np.where(high == 0, np.inf, right))
    reduced = variables.left[:count] - matrix @ duals
    cost = point[0] + np.maximum(left * residuals, right * residuals).sum()
    bound = duals @ sides + reduced[0] * point[0] + variables.high[1:count] @ np.minimum(reduced[1:], 0)
    return bool(max(abs(reduced[0]), cost - bound) < tuning.OPTIMAL_GAP)
