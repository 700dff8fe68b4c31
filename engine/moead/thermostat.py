"""The temperature at which annealing works, learnt for each stretch of the front."""

import numpy as np

from engine.archive import Staircase

# Whatever the market, the holdings or the tail, runs do best when about this share of scans go uphill.
# The temperature that gives it varies thirty-fold.
_CLIMB_RATE = 0.03
_STRETCHES = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9])  # where they meet, as shares of the range of return
_COLDEST, _HOTTEST = 1e-4, 0.3


class Thermostat:
    def __init__(self) -> None:
        self._heats = np.full(len(_STRETCHES) + 1, 0.015)

    def heat(self, front: Staircase, target: float) -> float:
        return float(self._heats[_stretch(front, target)])

    def observe(self, front: Staircase, target: float, heat: float, climbs: int, scans: int) -> None:
        """Learn from a run that started at `heat`. The rate goes roughly with its cube."""
        error = np.log(_CLIMB_RATE * (scans + 20) / (climbs + 20 * _CLIMB_RATE))
        suggested, stretch = heat * np.exp(np.clip(error / 2.5, -1, 1)), _stretch(front, target)
        self._heats[stretch] = np.clip(self._heats[stretch] ** 0.6 * suggested**0.4, _COLDEST, _HOTTEST)


def _stretch(front: Staircase, target: float) -> int:
    return int(
        np.searchsorted(front.returns[0] + _STRETCHES * (front.returns[-1] - front.returns[0]), target)
    )
