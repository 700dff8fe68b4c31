"""The returns that annealing runs aim at. Most go where the front has most to gain."""

import numpy as np

from engine.model.arrays import Floats
from engine.moead import tuning
from engine.search import spacing
from engine.search.context import SearchContext


class Aims:
    def __init__(self, context: SearchContext) -> None:
        # Cuts that another thread adds later would make the search depend on its timing.
        self._archive, self._random, self._bounds = context.archive, context.random, context.bounds.copy()

    def spread(self, count: int) -> Floats:
        """Over the targets asked for, or over the whole front. -inf stands for the least risk."""
        front, asked = self._archive.front, self._archive.aims
        low, span = front.returns[0], np.ptp(front.returns) + self._archive.resolution
        if self._archive.aimed:
            wanted = np.append(-np.inf, asked[asked > low])
            need = 1 / (tuning.LOW_TARGET_BIAS + np.clip((wanted - low) / span, 0, 1))
            return self._drawn(wanted, need * self._room(wanted), count)
        heights = tuning.TARGET_REACH * self._strata(tuning.TARGET_CHOICE * count) ** tuning.TARGET_CROWDING
        heights = np.minimum(heights - tuning.LEAST_RISK_REACH, 1 + tuning.BEYOND_TOP)
        wanted = np.where(heights > 0, low + span * heights, -np.inf)
        return self._drawn(wanted, self._room(wanted), count)

    def at_points(self, count: int) -> Floats:
        """At the targets asked for, or just past the points that would be returned now. Each has its turn."""
        archive, front = self._archive, self._archive.front
        wanted = archive.aims
        if not archive.aimed:
            wanted = front.returns[spacing.by_volume(front, archive.points)] + 2 * archive.next_return
        return np.resize(self._random.permutation(np.append(-np.inf, wanted)), count)

    def near(self, target: float) -> tuple[float, ...]:
        """Other returns that are wanted, from the nearest outwards."""
        archive, returns = self._archive, self._archive.front.returns
        centre, others = max(target, returns[0]), archive.aims
        if not archive.aimed:
            step = tuning.NEAR_STEP * np.ptp(returns) / archive.points
            others = centre + step * np.arange(-tuning.NEAR_TARGETS, tuning.NEAR_TARGETS + 1)
            others = others[others > returns[0]]
        others = others[others != target]
        return tuple(
            others[np.argsort(np.abs(others - centre), kind="stable")[: tuning.NEAR_TARGETS]].tolist()
        )

    def _room(self, targets: Floats) -> Floats:
        """Grows with the gap between the front and its lower bound."""
        front = self._archive.front
        cvars = np.minimum(front.cvars_at(targets), front.cvars[-1]).tolist()
        gaps = list(map(self._bounds.gap, cvars, targets.tolist()))
        return np.asarray(np.sqrt(np.clip(gaps, tuning.NARROW_GAP, tuning.WIDE_GAP)))

    def _strata(self, count: int) -> Floats:
        return (np.arange(count) + self._random.random(count)) / count

    def _drawn(self, targets: Floats, weights: Floats, count: int) -> Floats:
        totals = np.cumsum(weights)
        return np.asarray(targets[np.searchsorted(totals, self._strata(count) * totals[-1])])
