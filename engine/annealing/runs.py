"""Annealing runs as Python sees them: a start and a schedule in, portfolios out."""

from dataclasses import dataclass, replace

import numpy as np

from engine.annealing import tuning
from engine.annealing.anneal import Schedule, anneal, value_records
from engine.annealing.chain import Chain, Records, new_chain, new_records, new_scratch
from engine.annealing.packing import pack_rules, pack_scenarios
from engine.annealing.selections.anneal import anneal_selections, suits
from engine.annealing.selections.walk import new_walk
from engine.annealing.shortlist import Shortlist, shortlist
from engine.model.arrays import Flags, Floats, Indices
from engine.model.front import ParetoFront
from engine.model.problem import RETURN_TOLERANCE, CompiledProblem, Portfolio


@dataclass(frozen=True)
class AnnealingRun:
    target: float  # -inf for the least risk
    start: Portfolio  # it may break rows, and its figures need only be near
    schedule: Schedule
    seed: int
    slope: float | None = None  # the risk that a unit of return costs, if better known than from the archive
    shortlist: Shortlist | None = None  # with the start's assets; None for the whole problem
    near_targets: tuple[float, ...] = ()  # at which a reoptimising run also solves its best selections


@dataclass(frozen=True)
class AnnealingResult:
    """Where a run ended, which may break rules, and its records, which keep them."""

    held: Indices
    weights: Floats
    energy: float  # CVaR with any penalties
    moves: int
    uphill_swaps: int
    records: Records
    liked: Indices  # the assets that were finalists of a scan,
    hits: Indices  # and how often

    def near(self, target: float) -> "AnnealingResult":
        """With only the record that serves this target."""
        serving = np.flatnonzero(self.records.returns >= target - RETURN_TOLERANCE)
        best = serving[np.argsort(self.records.cvars[serving])[:1]]
        return replace(self, records=self.records.only(best))

    def recorded(self, at: int) -> Portfolio:
        records = self.records
        order = np.argsort(records.held[at, : records.counts[at]])
        held, weights = records.held[at, order], records.weights[at, order]
        return Portfolio(held, weights, float(records.returns[at]), float(records.cvars[at]))


class Annealer:
    def __init__(self, problem: CompiledProblem, typical: Portfolio, halt: Flags) -> None:
        """Any portfolio serves as `typical`: it shows how many scenarios a tail holds."""
        self._problem, self._halt = problem, halt
        self.scenarios = pack_scenarios(problem, problem.scenarios.tail_count(typical.held, typical.weights))
        self.rules = pack_rules(problem)
        self._whole = Shortlist(self.scenarios, self.rules)
        self._mean_benchmark = float(problem.scenarios.probabilities @ problem.scenarios.benchmark)
        # Lots may earn a target exactly, but for rounding. Continuous weights can be made to clear it.
        self._leeway = RETURN_TOLERANCE / 4 * (1 if problem.feasible.domains.in_lots else -1)

    def can_reoptimise(self, holdings: int) -> bool:
        return suits(self.scenarios, self.rules, holdings)

    def run(self, run: AnnealingRun, front: ParetoFront, levels: Floats) -> AnnealingResult:
        """Anneal, recording what beats `front` in the bands of return that `levels` mark."""
        scenarios, rules = run.shortlist or self._whole
        chain, scratch = self.chain(run, front), new_scratch(scenarios)
        to_beat = np.append(front.cvars, np.inf)[np.searchsorted(front.returns, levels)]
        records = new_records(levels, to_beat, len(chain.held))
        if run.schedule.reoptimising:
            walk = new_walk(scenarios, rules, len(run.start.held))
            targets = np.array([run.target, *run.near_targets])
            aims = targets - self._leeway, front.cvars_at(targets)
            anneal_selections(
                scenarios, rules, chain, scratch, records, walk, *aims, run.schedule, self._halt
            )
        else:
            anneal(scenarios, rules, chain, scratch, records, run.schedule, self._halt)
        value_records(scenarios, rules, chain, scratch, records)
        state, liked = chain.state[0], np.flatnonzero(scratch.hits)
        order = np.argsort(chain.best_held[: state["best_count"]])
        records = records.only(np.flatnonzero(records.counts))
        return AnnealingResult(
            held=scenarios.assets[chain.best_held[order]],
            weights=chain.best_weights[order],
            energy=float(state["best_energy"]),
            moves=int(state["moves"]),
            uphill_swaps=int(state["uphill_swaps"]),
            records=records._replace(held=scenarios.assets[records.held]),
            liked=scenarios.assets[liked],
            hits=scratch.hits[liked],
        )

    def shortlist(self, assets: Indices, near: Indices) -> Shortlist:
        return shortlist(self._whole, assets, near)

    def chain(self, run: AnnealingRun, front: ParetoFront) -> Chain:
        """A chain that is ready for the run. `front` sets its scales."""
        scenarios, rules = run.shortlist or self._whole
        start = run.start if len(run.start.held) else self._one_holding(scenarios.assets, run.seed)
        count = len(start.held)
        width = max(min(rules.max_holdings, count + tuning.MOST_ADDED), count)
        chain = new_chain(scenarios, rules, width)
        chain.best_held[:count] = np.searchsorted(scenarios.assets, start.held)
        chain.best_weights[:count] = start.weights
        near = front.portfolios[front.nearest(run.target)]
        state, scale = chain.state[0], min(self._risk_scale(near), self._risk_scale(start))
        state["best_count"], state["random"], state["risk_scale"] = count, run.seed, scale
        state["target"] = max(run.target - self._leeway, tuning.NO_TARGET)
        slope = run.slope or self._slope(front, run.target, scale)
        state["return_penalty_weight"] = tuning.RETURN_WEIGHT * slope
        state["rule_penalty_weight"], state["step"] = tuning.RULE_WEIGHT * scale, tuning.FIRST_STEP / count
        state["watched_depth"] = tuning.WATCHED_DEPTH * scale
        return chain

    def _one_holding(self, assets: Indices, seed: int) -> Portfolio:
        """Moves need a holding to work on, so a run from all cash starts with a small one."""
        domains = self._problem.feasible.domains
        holdable = assets[domains.holdable[assets]]
        held = holdable[[seed % len(holdable)]]
        return self._problem.evaluate(held, domains.nearest(held, np.full(1, tuning.FIRST_STEP)))

    def _risk_scale(self, portfolio: Portfolio) -> float:
        """CVaR's distance above the mean loss: unlike CVaR itself, it is never negative."""
        scenarios = self._problem.scenarios
        mean_loss = self._mean_benchmark - float(scenarios.means[portfolio.held] @ portfolio.weights)
        return max(portfolio.cvar - mean_loss, tuning.LEAST_RISK_SCALE * scenarios.spread)

    def _slope(self, front: ParetoFront, target: float, scale: float) -> float:
        """Roughly the risk that a unit of return costs near the target."""
        reach = tuning.SLOPE_REACH * (front.returns[-1] - front.returns[0])
        centre = max(target, front.returns[0])
        low, high = max(front.nearest(centre - reach) - 1, 0), front.nearest(centre + reach)
        unit = scale / self._problem.return_scale
        if low == high:
            return tuning.UNKNOWN_SLOPE * unit
        rise = (front.cvars[high] - front.cvars[low]) / (front.returns[high] - front.returns[low])
        return max(float(rise), tuning.LEAST_SLOPE * unit)
