"""A run from its first portfolio to its front: search, finish, bound and prove."""

from collections.abc import Collection
from functools import cached_property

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
from engine.moead.seeding import Seeder
from engine.proving import close_gaps
from engine.workshop import Workshop
from schemas.result import StopReason

_POLISHES = 2
_NARROW = 0.004  # a gap to the bound, as a share of CVaR
_NARROW_SECONDS = 0.6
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
        if reason == "converged" and self._annealed and not proving and len(shop.archive.targets):
            # The last lots before a target are a knapsack. In a narrow gap, branching beats annealing.
            shop.clock.run_for(_NARROW_SECONDS / shop.clock.seconds)
            if provable(problem):
                close_gaps(shop, self.bounds, self._nearly_proved)
        shop.clock.run_until(1.0)
        if proving and not close_gaps(shop, self.bounds, self.chosen):
            return "time_limit"
        return reason if shop.clock.paced or not shop.clock.expired else "time_limit"

    def chosen(self) -> list[Portfolio]:
        """The verified portfolios to return, as the archive stands."""
        front = self._shop.archive.front
        return report.verified(self._shop.problem, (front.portfolios[at] for at in self._places(front)))

    def _nearly_proved(self) -> list[Portfolio]:
        bounded = ((portfolio, self.bounds.under(portfolio)[0]) for portfolio in self.chosen())
        return [p for p, bound in bounded if bound is not None and p.cvar - bound < _NARROW * abs(p.cvar)]

    def _places(self, front: Staircase) -> Indices:
        targets, count = self._shop.archive.targets, self._shop.problem.spec.front.size
        if len(targets):
            return spacing.by_targets(front, targets)
        return spacing.by_volume(front, count) if self._annealed else spacing.by_crowding(front, count)

    def _search(self, share: float) -> StopReason:
        shop, in_lots = self._shop, self._shop.problem.rules.in_lots
        shop.clock.run_until(share * 0.35)
        if self._seeder:
            self._seeder.survey()
        shop.clock.run_until(share * (0.6 if not self._annealed else 0.95 if in_lots else 0.85))
        if self._seeder:
            self._seeder.reap()
        evolution = Evolution(shop, self._operators)
        reason = evolution.run()
        shop.clock.run_until(share * 0.8)
        guide = shop.archive.front if self._annealed else reestimate(shop, evolution)
        shop.clock.run_until(share)
        if evolution.annealing and in_lots:
            for _ in range(_POLISHES):
                evolution.annealing.polish()
        elif not shop.clock.expired:
            settle(shop, evolution, guide, self._places(guide))
        return reason

    def _bound(self) -> None:
        shop = self._shop
        if not shop.clock.expired:
            front = shop.archive.front
            self._relaxation.reach(front.portfolios[-1])
            for solution in self._relaxation.sweep(front.returns[self._places(front)].tolist()):
                known = float(front.cvars_at(np.array(solution.expected_return)))
                if self._seeder and shop.problem.rules.in_lots and solution.cvar < known - 0.002 * abs(known):
                    self._seeder.sow(solution)
            if self._seeder:
                self._seeder.reap()
            shop.tally.lp_solves += self._relaxation.program.solves

    @cached_property
    def _relaxation(self) -> Relaxation:
        shop = self._shop
        generations = shop.problem.spec.search.generations
        effort = _BOUNDS_EFFORT * (10 + generations) if generations else np.inf
        return Relaxation(
            shop.problem, shop.archive.front.portfolios[-1], shop.clock, self.bounds, effort=effort
        )

    @cached_property
    def _seeder(self) -> Seeder | None:
        return Seeder(self._shop, self._relaxation) if Operator.SEEDING in self._operators else None

    def _solve_convex(self) -> StopReason:
        """The relaxation is the problem itself, so its front is exact."""
        shop, problem, archive = self._shop, self._shop.problem, self._shop.archive

        def keep(held: Indices, weights: Floats) -> None:
            archive.add([problem.portfolio(held, weights)])

        shop.clock.run_until(1.0)
        top = archive.front.portfolios[-1]
        relaxation = Relaxation(problem, top, shop.clock, self.bounds, keep)
        solved = [relaxation.solve(target) for target in relaxation.descent()][-1] is not None
        low = archive.front.returns[0]
        wanted = (
            archive.targets
            if len(archive.targets)
            else np.linspace(low, top.expected_return, problem.spec.front.size)
        )
        for target in wanted[wanted > low].tolist():
            solved &= relaxation.solve(target) is not None
        shop.tally.lp_solves += relaxation.program.solves
        if solved:
            archive.keep(spacing.by_targets(archive.front, wanted))
        return "converged" if solved else "time_limit"
