"""What each stretch of the front has use for: the assets that its scans liked, and its runs' tails."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.annealing.runs import AnnealingResult, AnnealingRun
from engine.annealing.shortlist import Shortlist
from engine.model.arrays import Floats, Indices
from engine.model.front import ParetoFront
from engine.moead import tuning
from engine.moead.temperature import stretch_of
from engine.search.context import SearchContext

_Weights = tuple[Indices, Floats]


class Shortlists:
    def __init__(self, context: SearchContext, holdings: int, *, wanted: bool) -> None:
        """Unless they are `wanted`, every run gets the whole problem."""
        self._context, self._wanted, stretches = context, wanted, len(tuning.STRETCHES) + 1
        self._holdable = context.problem.feasible.domains.holdable
        self._hits = np.zeros((stretches, len(self._holdable)))
        self._ends: list[list[_Weights]] = [[] for _ in range(stretches)]
        size, assets = (
            max(tuning.SHORTLIST, tuning.SHORTLIST_PER_HOLDING * holdings),
            int(self._holdable.sum()),
        )
        self.selective = wanted and assets > tuning.WORTH_SHORTLISTING * size  # or else only among scenarios
        self.size = size if self.selective else assets

    def learn(self, front: ParetoFront, run: AnnealingRun, result: AnnealingResult) -> None:
        stretch = stretch_of(front, run.target)
        self._hits[stretch, result.liked] += np.sqrt(result.hits)
        # A run may lean on the absence of some scenarios. Its end shows which.
        self._ends[stretch] = [(result.held, result.weights), *self._ends[stretch]][: tuning.TAIL_SAMPLES]

    def given_to(self, runs: Sequence[AnnealingRun]) -> list[AnnealingRun]:
        """The runs, each with the shortlist of its stretch."""
        context = self._context
        if not self._wanted:
            return list(runs)
        stretches = [stretch_of(context.archive.front, run.target) for run in runs]
        starts: dict[int, list[_Weights]] = defaultdict(list)
        for stretch, run in zip(stretches, runs, strict=True):
            starts[stretch].append((run.start.held, run.start.weights))
        annealer = context.annealer

        def pack(stretch: int) -> Shortlist:
            some = starts[stretch][:: math.ceil(len(starts[stretch]) / tuning.TAIL_SAMPLES)]
            near = self._near_tails(some + self._ends[stretch])
            return annealer.shortlist(self._assets(stretch, starts[stretch]), near)

        packed = dict(zip(starts, context.start(pack, starts), strict=True))
        self._hits *= tuning.HITS_MEMORY
        return [replace(run, shortlist=packed[at]) for at, run in zip(stretches, runs, strict=True)]

    def _assets(self, stretch: int, starts: list[_Weights]) -> Indices:
        if not self.selective:
            return np.arange(len(self._holdable))
        nearness = tuning.NEIGHBOUR_HITS ** np.abs(np.arange(len(self._hits)) - stretch)
        merit = np.where(self._holdable, nearness @ self._hits, -1)
        # A current holding can come back without an order, or at less cost.
        merit[self._holdable & (self._context.problem.feasible.current != 0)] = np.inf
        for held, _ in starts:
            merit[held] = np.inf
        size = max(self.size, int(np.isinf(merit).sum()) + self.size // 2)
        return np.sort(np.argpartition(-merit, min(size, len(merit) - 1))[:size])

    def _near_tails(self, portfolios: list[_Weights]) -> Indices:
        """The scenarios that come near the tail of any of these, or all if that saves little."""
        scenarios = self._context.problem.scenarios
        near = np.full(scenarios.count, scenarios.count < tuning.MANY_SCENARIOS)
        for held, weights in portfolios:
            if near.mean() > tuning.MOST_NEAR_SHARE:
                break
            extra = tuning.NEAR_EXTRA + tuning.NEAR_PER_HOLDING * len(held)
            near[scenarios.worst(scenarios.losses(held, weights), tails=tuning.NEAR_TAILS, extra=extra)] = (
                True
            )
        return np.flatnonzero(near | (near.mean() > tuning.MOST_NEAR_SHARE))
