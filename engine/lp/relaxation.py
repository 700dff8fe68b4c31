"""The front of the convex relaxation: lower bounds, and the exact answer when the problem is convex."""

import copy
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.clock import Clock
from engine.lp import tuning
from engine.lp.augmecon import Augmecon
from engine.lp.least_cvar import LeastCvar, LpSolution
from engine.lp.polytope import of_relaxation
from engine.lp.primal import PrimalLp
from engine.model.arrays import Floats
from engine.model.bounds import Bounds
from engine.model.problem import CompiledProblem, Portfolio


@dataclass(frozen=True)
class Sweep:
    """Neighbouring returns, and a copy of the relaxation to solve them on. Sweeps can share the threads."""

    relaxation: "Relaxation"
    targets: list[float]

    def solve(self) -> list[LpSolution | None]:
        return [self.relaxation.solve(target) for target in self.targets]


def solutions_of(swept: Iterable[list[LpSolution | None] | None]) -> Iterator[LpSolution]:
    """Those that there was time for."""
    return filter(None, itertools.chain.from_iterable(filter(None, swept)))


class Relaxation:
    """A solution that is not `optimal` was cut short, but keeps the relaxation's rules."""

    def __init__(
        self,
        problem: CompiledProblem,
        top: Portfolio,
        *,
        clock: Clock,
        bounds: Bounds,
        effort: float = np.inf,
    ) -> None:
        """`top` has the greatest return that will be asked for. `effort` caps the work, as in `LeastCvar`."""
        polytope = of_relaxation(problem)
        self.assets, self._top = polytope.assets, top
        guess = np.zeros(len(polytope.assets))
        guess[np.searchsorted(polytope.assets, top.held)] = top.weights
        self._program = LeastCvar(
            problem, polytope, pieces=np.flatnonzero(guess[polytope.owner]), guess=guess, method=PrimalLp
        )
        self._clock, self._bounds, self._effort = clock, bounds, effort
        typical = min(float(np.median(problem.means[self.assets])), top.expected_return)
        between = np.linspace(top.expected_return, typical, tuning.DESCENT_STRIDES + 1)[:-1]
        self.strides: list[float] = [*between.tolist(), -np.inf]  # returns from the top to the least risk
        self._reached: list[tuple[float, LeastCvar[PrimalLp]]] = []  # a return and a basis for each stride
        self._programs = [self._program]

    @property
    def solves(self) -> int:
        """With those of its sweeps."""
        return sum(program.solves for program in self._programs)

    @property
    def descended(self) -> bool:
        return len(self._reached) == len(self.strides)

    @property
    def lowest_stride(self) -> float:
        """The return that the descent has come down to."""
        return self._reached[-1][0] if self._reached else np.inf

    def solve(self, target: float, clock: Clock | None = None) -> LpSolution | None:
        """Solve at one return, -inf for the least risk."""
        method = Augmecon(self._program, self._top.expected_return, clock or self._clock)
        if target == -np.inf:
            return self._keep(method.least_risk(self._effort))
        return self._keep([found] if (found := method.at(target, effort=self._effort)) else [])

    def solve_within(self, budget: float) -> LpSolution | None:
        """Solve for the greatest return within a risk budget."""
        return self._keep(Augmecon(self._program, self._top.expected_return, self._clock).within(budget))

    def _keep(self, solutions: list[LpSolution]) -> LpSolution | None:
        for solution in solutions:
            self._bounds.add_cut(solution.cut)
        return solutions[-1] if solutions else None

    def descend(self, clock: Clock | None = None) -> Iterator[LpSolution]:
        """Solve the strides that are left, while there is time."""
        for target in self.strides[len(self._reached) :]:
            solution = self.solve(target, clock)
            # With time in hand, no solution means that rounding has put the very top out of reach.
            spent = (clock or self._clock).expired or self._program.effort >= self._effort
            finished = solution.optimal if solution else not spent and target > -np.inf
            if finished:
                self._reached.append(
                    (solution.expected_return if solution else target, _copied(self._program))
                )
            if solution:
                yield solution
            if not finished:
                return

    def reach(self, top: Portfolio) -> None:
        """Allow sweeps up to the return of a portfolio found since."""
        self._top = top

    def sweeps(self, targets: Floats) -> list[Sweep]:
        """Each leads away from the nearest stride. Those at the top, which are quickest, come first."""
        starts = self._reached or [(self._top.expected_return, self._program)]
        distances = targets[:, None] - np.array([earned for earned, _ in starts])
        nearest, sweeps = np.abs(distances).argmin(axis=1), []
        for at, (earned, program) in enumerate(starts):
            own = np.sort(targets[nearest == at])
            ways = own[own > earned], own[own <= earned][::-1]
            sweeps += [Sweep(self._from(program), way.tolist()) for way in ways if len(way)]
        return sweeps

    def _from(self, program: LeastCvar[PrimalLp]) -> "Relaxation":
        other = copy.copy(self)
        other._program = _copied(program)
        held = np.isin(self.assets, self._top.held)
        other._program.restricted.keep(np.flatnonzero(held[program.polytope.owner]))
        self._programs.append(other._program)
        return other


def _copied(program: LeastCvar[PrimalLp]) -> LeastCvar[PrimalLp]:
    other = copy.copy(program)
    other.restricted, other.solves = program.restricted.copy(), 0
    return other
