"""A run from its first portfolio to its front: search, finish, bound and prove."""

from collections.abc import Collection

import numpy as np

from engine import report, spacing
from engine.archive import Staircase
from engine.bounds import Bounds
from engine.lp.relaxation import Relaxation
from engine.mip.proof import provable
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.moead.evolution import Evolution
from engine.moead.finishing import reestimate, settle
from engine.moead.operators import Operator
from engine.proving import close_gaps
from engine.workshop import Workshop
from schemas.result import StopReason

_BOUNDS_SHARE = 0.09  # of the time limit
_BOUNDS_EFFORT = 2e6  # LP cells per generation: the same limit, for a run that must be reproducible


class Phases:
    def __init__(self, shop: Workshop, operators: Collection[Operator]) -> None:
        self._shop, self._operators = shop, operators
        self._annealed = Operator.ANNEALING in operators
        self.bounds = Bounds(shop.problem.scenarios.spread)

    def run(self) -> StopReason:
        shop, problem = self._shop, self._shop.problem
        if problem.rules.convex:
            return self._solve_convex()
        proving = problem.spec.search.prove and provable(problem)
        reason = self._search(0.4 if proving else 1 - _BOUNDS_SHARE)
        shop.clock.run_for(_BOUNDS_SHARE)
        self._bound()
        shop.clock.run_until(1.0)
        if proving and not close_gaps(shop, self.bounds, self.chosen):
            return "time_limit"
        return reason if shop.clock.paced or not shop.clock.expired else "time_limit"

    def chosen(self) -> list[Portfolio]:
        """The verified portfolios to return, as the archive stands."""
        front = self._shop.archive.front
        return report.verified(self._shop.problem, (front.portfolios[at] for at in self._places(front)))

    def _places(self, front: Staircase) -> Indices:
        targets, count = self._shop.archive.targets, self._shop.problem.spec.front.size
        if len(targets):
            return spacing.by_targets(front, targets)
        return spacing.by_volume(front, count) if self._annealed else spacing.by_crowding(front, count)

    def _search(self, share: float) -> StopReason:
        shop, in_lots = self._shop, self._shop.problem.rules.in_lots
        shop.clock.run_until(share * (0.7 if not self._annealed else 1.0 if in_lots else 0.85))
        evolution = Evolution(shop, self._operators)
        reason = evolution.run()
        shop.clock.run_until(share * 0.87)
        guide = shop.archive.front if self._annealed else reestimate(shop, evolution)
        shop.clock.run_until(share)
        if not (self._annealed and in_lots) and not shop.clock.expired:  # annealing has placed its own lots
            settle(shop, evolution, guide, self._places(guide))
        return reason

    def _bound(self) -> None:
        shop = self._shop
        if shop.clock.expired:
            return
        front = shop.archive.front
        effort = np.inf if shop.clock.paced else _BOUNDS_EFFORT * (10 + shop.tally.generations)
        relaxation = Relaxation(shop.problem, front.portfolios[-1], shop.clock, self.bounds, effort=effort)
        relaxation.sweep(front.returns[self._places(front)].tolist())
        shop.tally.lp_solves += relaxation.program.solves

    def _solve_convex(self) -> StopReason:
        """The relaxation is the problem itself, so its front is exact."""
        shop, problem, archive = self._shop, self._shop.problem, self._shop.archive

        def keep(held: Indices, weights: Floats) -> None:
            archive.add([problem.portfolio(held, weights)])

        shop.clock.run_until(1.0)
        top = archive.front.portfolios[-1]
        relaxation = Relaxation(problem, top, shop.clock, self.bounds, keep)
        # The way down brings in the assets that the least risk needs, and leaves a front if time is short.
        typical = min(float(np.median(problem.means[problem.rules.holdable])), top.expected_return)
        relaxation.sweep(np.linspace(typical, top.expected_return, 8)[1:].tolist())
        solved = relaxation.solve(-np.inf) is not None
        low = archive.front.returns[0]
        wanted = (
            archive.targets
            if len(archive.targets)
            else np.linspace(low, top.expected_return, problem.spec.front.size)
        )
        solved &= relaxation.sweep(wanted[wanted > low].tolist())
        shop.tally.lp_solves += relaxation.program.solves
        if solved:
            archive.keep(spacing.by_targets(archive.front, wanted))
        return "converged" if solved else "time_limit"
