"""The default preset's third operator: which annealing runs a generation makes, and what they propose."""

import math
from collections.abc import Collection
from dataclasses import replace

from engine.annealing.runs import AnnealingResult, AnnealingRun
from engine.model.problem import Portfolio
from engine.model.selection import Selection
from engine.moead import schedules, tuning
from engine.moead.aims import Aims
from engine.moead.exploration import Exploration
from engine.moead.local_fronts import LocalFronts
from engine.moead.operators import Operator
from engine.moead.placement import place, rounded
from engine.moead.shortlists import Shortlists
from engine.search.context import SearchContext


class AnnealingOperator:
    """Each generation, a hot run per subproblem looks for better selections, and brief cool runs fit the
    portfolios that will be returned. With sharing, runs start from, and record for, any target."""

    def __init__(
        self, context: SearchContext, fronts: LocalFronts, operators: Collection[Operator], subproblems: int
    ) -> None:
        self._context, self._fronts, self._subproblems = context, fronts, subproblems
        self._sharing, self._aims = Operator.SHARING in operators, Aims(context)
        reoptimising = Operator.REOPTIMISING in operators
        self._exploration = Exploration(context, self.holdings, reoptimising=reoptimising)
        self._shortlists = Shortlists(context, self.holdings, wanted=Operator.SHORTLISTS in operators)
        self._own: dict[int, AnnealingResult] = {}
        self._longest = float(tuning.FIRST_STAGES)
        self.stages = 0.0

    @property
    def holdings(self) -> int:
        """Of the least risky portfolio that holds anything."""
        return (
            max((len(portfolio.held) for portfolio in self._context.archive.front.portfolios[:2]), default=0)
            or 1
        )

    def step(self) -> list[Selection]:
        """Run one generation, and return the selections that gained the most."""
        if not self.stages:  # The first shortlists need something to go by.
            self._run(self._scouts())
        context, before = self._context, self._context.archive.front
        fittings = self._fittings(self._fitting_count)
        scouts, runs = self._scouts(), self._shortlists.given_to(self._explorers() + fittings)
        gains: list[tuple[float, AnnealingResult]] = []
        near_misses: list[tuple[float, AnnealingResult, float]] = []
        for i, (run, result, kept) in enumerate(self._run(scouts + runs), -len(scouts)):
            if result is None:
                continue
            if 0 <= i < self._subproblems:
                self._exploration.learn(before, run, result)
                self._own[i] = result
            known = before.cvar_at(run.target)
            if kept:
                gains.append((known - result.energy, result))
            if result.energy < known + tuning.NEAR_MISS * abs(known) and not run.schedule.reoptimising:
                near_misses.append((known - result.energy, result, run.target))
        self._longest *= 2
        if not context.problem.feasible.domains.in_lots:
            # Annealing only comes close to continuous weights.
            best = sorted(near_misses, key=lambda miss: -miss[0])[: 1 + tuning.LP_EFFORT // self.holdings**2]
            place(context, self._fronts.at_returns((self._selection(result), at) for _, result, at in best))
        gains.sort(key=lambda gain: -gain[0])
        return [self._selection(result) for _, result in gains[: tuning.PROPOSALS]]

    def polish(self) -> None:
        """Fit each point once more: a selection found late has been weighted for one return only."""
        archive = self._context.archive
        if not self._context.clock.expired:
            found = len(archive.aims) if archive.aimed else len(archive.front)
            count = min(archive.points, max(found, tuning.LEAST_POLISHED))
            self._run(self._shortlists.given_to(self._fittings(count + 1)))

    def _run(self, runs: list[AnnealingRun]) -> list[tuple[AnnealingRun, AnnealingResult | None, int]]:
        """Each run with its result, if there was time for it, and how many of its records were archived."""
        context, before, outcomes = self._context, self._context.archive.front, []
        for run, result in zip(runs, context.anneal(runs), strict=True):
            if result:
                self.stages += schedules.effort(run.schedule)
                self._shortlists.learn(before, run, result)
            kept = context.archive_records(result if self._sharing or not result else result.near(run.target))
            outcomes.append((run, result, kept))
        return outcomes

    def _selection(self, result: AnnealingResult) -> Selection:
        return Selection.around(self._context.problem, result.held, result.weights)

    @property
    def _full_length(self) -> float:
        return (
            tuning.STAGES_PER_HOLDING * self.holdings * math.sqrt(self._shortlists.size / tuning.BASE_ASSETS)
        )

    @property
    def _fitting_count(self) -> int:
        count: float = tuning.FITTINGS_PER_SUBPROBLEM * self._subproblems
        if self._exploration.reoptimises(self.holdings):
            count = min(count, tuning.FITTINGS_PER_POINT * self._context.archive.points)
        # While runs are short, a better selection is worth more than a better fit.
        return math.ceil(count * min(self._longest / self._full_length, 1))

    def _explorers(self) -> list[AnnealingRun]:
        runs = []
        for i, target in enumerate(self._aims.spread(self._subproblems).tolist()):
            start = self._start(target, tuning.EXPLORING_NEIGHBOURS)
            if not self._sharing and (own := self._own.get(i)):
                # A reoptimising run ends with lots set aside, and the annealer must start on them.
                weights = rounded(self._context.problem.feasible, own.held, own.weights)
                start = replace(start, held=own.held, weights=weights)
            runs.append(self._exploring(target, start, length=1.0))
        return runs

    def _scouts(self) -> list[AnnealingRun]:
        """Runs over all assets, which find new ones for the shortlists."""
        count = math.ceil(tuning.SCOUTS_PER_SUBPROBLEM * self._subproblems)
        runs = (
            self._exploring(target, self._start(target, tuning.EXPLORING_NEIGHBOURS), tuning.SCOUTING_LENGTH)
            for target in (self._aims.spread(count).tolist() if self._shortlists.selective else ())
        )
        return [replace(run, schedule=run.schedule._replace(quench_stages=0)) for run in runs]

    def _exploring(self, target: float, start: Portfolio, length: float) -> AnnealingRun:
        schedule = self._exploration.schedule(target, start, length * min(self._full_length, self._longest))
        near = self._aims.near(target) if schedule.reoptimising and self._sharing else ()
        return AnnealingRun(target, start, schedule, self._context.seed(), near_targets=near)

    def _fittings(self, count: int) -> list[AnnealingRun]:
        context, runs = self._context, []
        stages = min(max(self.holdings, tuning.LEAST_FITTING_STAGES), tuning.MOST_FITTING_STAGES)
        sparse = len(context.archive.front) <= context.archive.points
        for target in self._aims.at_points(count).tolist() if self._sharing else ():
            schedule = schedules.fitting(
                self._exploration.heat(target), stages, context.random, sparse=sparse
            )
            start = self._start(target, tuning.FITTING_NEIGHBOURS)
            runs.append(AnnealingRun(target, start, schedule, context.seed()))
        return runs

    def _start(self, target: float, neighbours: float) -> Portfolio:
        """`neighbours` is the chance of another target's portfolio."""
        front, random = self._context.archive.front, self._context.random
        place = front.nearest(target)
        if self._sharing and random.random() < neighbours:
            place += round(random.normal(0, 1 + tuning.NEIGHBOUR_REACH * len(front)))
        return front.portfolios[min(max(place, 0), len(front) - 1)]
