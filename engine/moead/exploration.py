"""Exploring runs of either kind, each at the temperature that has been learnt for it."""

import numpy as np

from engine.annealing.anneal import Schedule
from engine.annealing.runs import AnnealingResult, AnnealingRun
from engine.model.front import ParetoFront
from engine.model.problem import Portfolio
from engine.moead import schedules, tuning
from engine.moead.temperature import Temperatures
from engine.search.context import SearchContext


class Exploration:
    """With `reoptimising`, most runs anneal over selections alone, wherever that suits their start."""

    def __init__(self, context: SearchContext, holdings: int, *, reoptimising: bool) -> None:
        self._context, self._reoptimising = context, reoptimising
        first = min(tuning.FIRST_HEAT / holdings, tuning.HOTTEST_FIRST)
        self._temperatures = {
            False: Temperatures(first, tuning.UPHILL_RATE),
            True: Temperatures(tuning.REOPTIMISING_HEAT * first, tuning.REOPTIMISING_UPHILL_RATE),
        }

    def reoptimises(self, holdings: int) -> bool:
        return self._reoptimising and self._context.annealer.can_reoptimise(holdings)

    def heat(self, target: float, *, reoptimising: bool = False) -> float:
        return self._temperatures[reoptimising].at(self._context.archive.front, target)

    def schedule(self, target: float, start: Portfolio, stages: float) -> Schedule:
        random = self._context.random
        if self.reoptimises(len(start.held)) and random.random() < tuning.REOPTIMISING_SHARE:
            return schedules.reoptimising(self.heat(target, reoptimising=True), stages, random)
        return schedules.exploring(self.heat(target), stages, random)

    def learn(self, front: ParetoFront, run: AnnealingRun, result: AnnealingResult) -> None:
        if result.energy < np.inf:  # or else the start could not earn the target
            self._temperatures[run.schedule.reoptimising].learn(front, run, result.uphill_swaps)
