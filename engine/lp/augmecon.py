"""A selection's local front by AUGMECON2 (Mavrotas and Florios): the paper's Getfront()."""

from collections.abc import Sequence

import numpy as np

from engine.clock import Clock
from engine.lp.dual import LeastCvar, Solution
from engine.lp.glop import Glop
from engine.lp.polytope import Polytope, of_selection
from engine.model.arrays import Floats, Indices
from engine.model.problem import Problem
from engine.model.rules import TOLERANCE

_SLACK_WEIGHT = 1e-5  # of a typical loss, over the range of return


class Augmecon:
    """The efficient portfolios of a polytope whose greatest return is known."""

    def __init__(self, program: LeastCvar, greatest: float, clock: Clock) -> None:
        self.program, self.greatest, self.clock = program, greatest, clock
        problem = program.problem
        self._spread, self._scale = problem.scenarios.spread, problem.return_scale

    def least_risk(self, effort: float = np.inf) -> list[Solution]:
        """The payoff table's first row: the least CVaR, and then the most return that has it.

        A weighted optimum that keeps the least CVaR is the lexicographic optimum, so the weight of
        return shrinks until it does. The last solution is the answer; the first has the tight cut.
        """
        first = self.program.solve(-np.inf, self.clock, effort=effort)
        if first is None or not first.optimal:
            return [first] if first else []
        for weight in (1e-5, 1e-7):
            second = self.program.solve(
                -np.inf, self.clock, reward=weight * self._spread / self._scale, effort=effort
            )
            if second and second.cvar <= first.cvar + 1e-11 * self._spread:
                return [first, second]
        return [first]

    def at(self, target: float, reward: float = 0.0, effort: float = np.inf) -> Solution | None:
        """The least-risk portfolio that earns `target`, and a hair more, so that rounding can't undo it."""
        solution = None
        for hair in (1e-12, 1e-9, 1e-7):  # a long-used basis can miss by more than the first
            aim = min(target + hair * self._scale, self.greatest)
            solution = self.program.solve(aim, self.clock, reward=reward, effort=effort) or solution
            if solution is None or solution.expected_return >= target or aim == self.greatest:
                break
        # The very top may be out of reach by rounding.
        return solution or self.program.solve(
            aim - 1e-11 * self._scale, self.clock, reward=reward, effort=effort
        )

    def at_each(self, targets: Sequence[float]) -> list[Solution]:
        """A target of -inf asks for the least risk."""
        points = (
            self.least_risk()[-1:] if target == -np.inf else [self.at(target)]
            for target in sorted(set(targets))
        )
        return [point for found in points for point in found if point]

    def front(self, grid_points: int) -> list[Solution]:
        points = self.least_risk()[-1:]
        span = self.greatest - points[0].expected_return if points else 0.0
        if span <= 1e-10 * self._scale:
            return points
        # The last grid point is the payoff table's second row: the most return, and then the least CVaR.
        for target in np.linspace(points[0].expected_return, self.greatest, grid_points)[1:]:
            bypassed = points[-1].expected_return >= target  # its slack covers this grid point too
            if not bypassed and (point := self.at(target, _SLACK_WEIGHT * self._spread / span)):
                points.append(point)
        return points


def for_selection(problem: Problem, selection: Indices, clock: Clock) -> Augmecon | None:
    """None if no weights on these assets keep the rules."""
    polytope = of_selection(problem, selection)
    pieces = _most_return(polytope, problem.return_scale, clock)
    if pieces is None:
        return None
    even = np.full(len(selection), 1 / len(selection))
    program = LeastCvar(problem, polytope, np.arange(len(pieces)), even, Glop)
    return Augmecon(program, polytope.base_return + float(polytope.gain @ pieces), clock)


def _most_return(polytope: Polytope, scale: float, clock: Clock) -> Floats | None:
    if not len(polytope.length):
        return (
            np.zeros(0)
            if (polytope.lower < TOLERANCE).all() and (polytope.upper > -TOLERANCE).all()
            else None
        )
    solved = Glop(polytope.gain / scale, polytope.bounds, polytope.rows, polytope.sides).solve(clock)
    return solved[0] if solved else None
