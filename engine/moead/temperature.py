"""The temperature at which annealing works, learnt for each stretch of the front."""

import numpy as np

from engine.annealing.runs import AnnealingRun
from engine.annealing.tuning import ROUNDS
from engine.model.front import ParetoFront
from engine.moead import tuning


class Temperatures:
    """Each is steered to where this share of swaps go uphill."""

    def __init__(self, first_heat: float, uphill_rate: float) -> None:
        self._heats, self._rate = np.full(len(tuning.STRETCHES) + 1, first_heat), uphill_rate

    def at(self, front: ParetoFront, target: float) -> float:
        return float(self._heats[stretch_of(front, target)])

    def learn(self, front: ParetoFront, run: AnnealingRun, uphill_swaps: int) -> None:
        swaps = run.schedule.stages * ROUNDS * run.schedule.swaps + tuning.PRIOR_SWAPS
        rate = (uphill_swaps + tuning.PRIOR_SWAPS * self._rate) / swaps
        suggested = run.schedule.hot * np.exp(np.clip(np.log(self._rate / rate) / tuning.RATE_POWER, -1, 1))
        stretch = stretch_of(front, run.target)
        heat = self._heats[stretch] * (suggested / self._heats[stretch]) ** tuning.LEARNING_RATE
        self._heats[stretch] = np.clip(heat, tuning.COLDEST, tuning.HOTTEST)


def stretch_of(front: ParetoFront, target: float) -> int:
    edges = front.returns[0] + np.array(tuning.STRETCHES) * (front.returns[-1] - front.returns[0])
    return int(np.searchsorted(edges, target))
