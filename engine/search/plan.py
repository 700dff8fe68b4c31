"""Which phases a job goes through, once it has its first portfolio."""

from collections.abc import Collection

from engine.mip.least_risk import provable
from engine.mip.tuning import PROOF_GAP
from engine.model.problem import Portfolio
from engine.moead.operators import Operator
from engine.search import tuning
from engine.search.context import SearchContext
from engine.search.convex import solve_convex
from engine.search.evolutionary import EvolutionarySearch
from engine.search.gaps import close_gaps, fill_budgets
from schemas.result import StopReason


class Plan:
    def __init__(self, context: SearchContext, operators: Collection[Operator]) -> None:
        self._context = context
        self._annealed = Operator.ANNEALING in operators
        # A small problem goes to the MIP solver whole.
        spared = {Operator.NEIGHBOURHOODS} if self._small else set()
        self.search = EvolutionarySearch(context, set(operators) - spared)
        self.cut_short = False  # whether time ran out before there was a real front

    def run(self) -> StopReason:
        context, clock = self._context, self._context.clock
        if not context.problem.feasible.most_holdings:
            return "converged"  # All cash is the only portfolio.
        if context.problem.convex:
            self.cut_short = not solve_convex(context)
            return "time_limit" if self.cut_short else "converged"
        if context.settings.prove and provable(context.problem):
            reason = self._search(tuning.SEARCH_SHARE_WHEN_PROVING)
            reason = reason if self._prove() else "time_limit"
        elif self._small and not self._dense:
            self._search(tuning.SEARCH_SHARE_WHEN_SMALL)
            reason = "converged" if self._close_small_gaps() else "time_limit"
        else:
            reason = self._search(1 - tuning.BOUNDS_SHARE)
            if reason == "converged" and self._small and not self._close_small_gaps():
                reason = "time_limit"
        self.cut_short &= reason == "time_limit"
        if reason == "converged" and self._annealed:
            self._close_narrow_gaps()
        clock.run_until(1.0)
        return reason if clock.paced or not clock.expired else "time_limit"

    def _search(self, share: float) -> StopReason:
        reason = self.search.run(share)
        needed = tuning.LEAST_ANNEALED_GENERATIONS if self._annealed else 1
        self.cut_short = self._context.counts.generations < min(
            needed, self._context.settings.generations or needed
        )
        self.search.bound()
        return reason

    @property
    def _small(self) -> bool:
        """Whether branch and bound checks the front unasked. A count of generations rules that out."""
        context, problem = self._context, self._context.problem
        return (
            self._annealed
            and context.clock.paced
            and problem.feasible.domains.holdable.sum() <= tuning.SMALL_ASSETS
            and problem.scenarios.count <= tuning.SMALL_SCENARIOS
        )

    @property
    def _dense(self) -> bool:
        archive = self._context.archive
        return not archive.aimed and archive.points > tuning.SMALL_POINTS

    def _prove(self) -> bool:
        self._raise_top(gap=0.0)
        self._context.clock.run_until(1.0)
        # From the top down: gaps are narrowest there.
        return fill_budgets(self._context, gap=PROOF_GAP) and close_gaps(
            self._context, lambda: self._points()[::-1], gap=PROOF_GAP
        )

    def _close_small_gaps(self) -> bool:
        context = self._context
        self._raise_top(gap=tuning.KNAPSACK_GAP)
        if self._dense:
            context.clock.run_seconds(tuning.DENSE_RATIO * context.clock.elapsed)
            close_gaps(context, self._points, gap=tuning.SMALL_GAP)
        context.clock.run_until(1.0)
        return fill_budgets(context, gap=tuning.SMALL_GAP) and close_gaps(
            context, lambda: self._points()[: 1 if self._dense else None], gap=tuning.SMALL_GAP
        )

    def _close_narrow_gaps(self) -> None:
        context = self._context
        self._raise_top(gap=tuning.KNAPSACK_GAP)
        if len(context.archive.targets) and provable(context.problem):
            context.clock.run_seconds(tuning.NARROW_SECONDS)
            close_gaps(context, self._nearly_proved, gap=PROOF_GAP)

    def _raise_top(self, gap: float) -> None:
        context, greatest = self._context, self._context.greatest
        top = context.archive.front.portfolios[-1]
        greatest.offer(context.problem.portfolio(top.held, top.weights))
        if greatest.result().doubt > gap and not context.archive.least_risk_only:
            context.clock.run_seconds(tuning.NARROW_SECONDS)
            context.archive.add([greatest.solve(mip_rel_gap=gap).portfolio])

    def _points(self) -> list[Portfolio]:
        front = self._context.archive.front
        return front.only(self.search.places(front)).portfolios

    def _nearly_proved(self) -> list[Portfolio]:
        points = self._points()[::-1]
        return [p for p in points if self._context.bounds.gap(p.cvar, p.expected_return) < tuning.NARROW_GAP]
