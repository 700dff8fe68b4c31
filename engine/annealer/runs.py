"""Annealing runs as Python sees them: a start and a schedule in, portfolios out."""

from dataclasses import dataclass, replace

import numpy as np

from engine.annealer.state import Records, limits_of, market_of, new_records, new_walker
from engine.annealer.walk import Schedule, walk
from engine.archive import Archive, Staircase
from engine.model.arrays import Flags, Floats, Indices
from engine.model.problem import RETURN_TOLERANCE, Portfolio, Problem

_GROWTH = 48  # the most holdings that one run can add


@dataclass(frozen=True)
class Run:
    target: float  # -inf for the least risk
    start: Portfolio  # it may break rules, and its figures need only be near
    schedule: Schedule
    seed: int
    slope: float | None = None  # the risk that a unit of return costs, if better known than from the archive


@dataclass(frozen=True)
class Outcome:
    """Where a run ended, which may break rules, and its records, which keep them."""

    held: Indices
    weights: Floats
    cvar: float  # with any penalties
    moves: int
    climbs: int  # scans that went uphill
    records: Records

    def near(self, target: float) -> "Outcome":
        """With only the record that serves this target."""
        serving = np.flatnonzero(self.records.returns >= target - RETURN_TOLERANCE)
        best = serving[np.argsort(self.records.cvars[serving])[:1]]
        return replace(self, records=self.records.only(best))

    def file(self, archive: Archive) -> int:
        """Offer the records to an archive, and count those it keeps."""
        records = self.records

        def portfolio(at: int) -> Portfolio:
            count = records.counts[at]
            order = np.argsort(records.held[at, :count])
            held, weights = records.held[at, order], records.weights[at, order]
            return Portfolio(held, weights, float(records.returns[at]), float(records.cvars[at]))

        return archive.merge(records.returns, records.cvars, portfolio)


class Annealer:
    def __init__(self, problem: Problem, halt: Flags) -> None:
        self._problem, self._halt = problem, halt
        self._market, self._limits = market_of(problem), limits_of(problem)
        self._mean_benchmark = float(problem.scenarios.probabilities @ problem.scenarios.benchmark)

    def run(self, run: Run, front: Staircase, levels: Floats, cvars: Floats) -> Outcome:
        """Anneal, recording what beats `cvars` in the bands that `levels` mark. `front` sets the scales."""
        count = len(run.start.held)
        width = max(min(self._limits.max_holdings, count + _GROWTH), count)
        walker, scratch = new_walker(self._market, self._limits, width)
        walker.best_held[:count], walker.best_weights[:count] = run.start.held, run.start.weights
        near = front.portfolios[front.nearest(run.target)]
        now, scale = walker.now[0], min(self._scale(near), self._scale(run.start))
        now["best_count"], now["random"], now["scale"] = count, run.seed, scale
        # Lots may earn a target exactly, but for rounding. Continuous weights can be made to clear it.
        leeway = RETURN_TOLERANCE / 4 * (1 if self._problem.rules.in_lots else -1)
        now["target"] = max(run.target - leeway, -1e30)
        now["return_price"] = 2 * (run.slope or self._slope(front, run.target, scale))
        now["rule_price"], now["stride"] = 3 * scale, 0.05 / count
        records = new_records(levels, cvars, width)
        walk(self._market, self._limits, walker, scratch, records, run.schedule, self._halt)
        found, count = np.flatnonzero(records.counts), now["best_count"]
        order = np.argsort(walker.best_held[:count])
        return Outcome(
            walker.best_held[order],
            walker.best_weights[order],
            float(now["best_energy"]),
            int(now["moves"]),
            int(now["climbs"]),
            records.only(found),
        )

    def _scale(self, portfolio: Portfolio) -> float:
        """CVaR's distance above the mean loss: unlike CVaR itself, it is never negative."""
        scenarios = self._problem.scenarios
        mean_loss = self._mean_benchmark - float(scenarios.means[portfolio.held] @ portfolio.weights)
        return max(portfolio.cvar - mean_loss, 0.01 * scenarios.spread)

    def _slope(self, front: Staircase, target: float, scale: float) -> float:
        """Roughly the risk that a unit of return costs near the target."""
        reach = 0.05 * (front.returns[-1] - front.returns[0])
        centre = max(target, front.returns[0])
        low, high = max(front.nearest(centre - reach) - 1, 0), front.nearest(centre + reach)
        least = 0.3 * scale / self._problem.return_scale
        if low == high:
            return 10 * least
        return max(
            float((front.cvars[high] - front.cvars[low]) / (front.returns[high] - front.returns[low])), least
        )
