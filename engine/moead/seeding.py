"""Starting portfolios from the relaxation, wherever it nearly keeps the count of holdings already.

With many holdings or a long history that is most of the front, and just where annealing is slowest.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from engine.annealer.runs import Outcome
from engine.lp.dual import Solution
from engine.lp.relaxation import Relaxation
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.model.rules import Rules
from engine.moead.placement import placing
from engine.workshop import Workshop

_KEPT = 0.9  # the share of the relaxation's weight that the holdings must cover
_MOST_SEEDS = 40


class Seeder:
    """Placements run on the threads while the relaxation is solved further."""

    def __init__(self, shop: Workshop, relaxation: Relaxation) -> None:
        self._shop, self._relaxation = shop, relaxation
        self._placements: list[Iterator[Outcome | None]] = []

    def survey(self) -> None:
        """Sow from the top of the front down to where rounding loses too much."""
        shop, relaxation = self._shop, self._relaxation
        top = lowest = shop.archive.front.returns[-1]
        for target in relaxation.descent():
            solution = relaxation.solve(target)
            if solution is None or not self.sow(solution):
                break
            lowest = solution.expected_return
            if solution.cut.slope == 0:  # the least risk
                break
        between = np.linspace(lowest, top, min(shop.problem.spec.front.size, _MOST_SEEDS))
        wanted = shop.archive.targets if len(shop.archive.targets) else between
        for solution in relaxation.sweep(wanted[(lowest < wanted) & (wanted < top)].tolist()):
            self.sow(solution)

    def sow(self, solution: Solution) -> bool:
        """Keep the largest weights and start placing them, unless they leave out too much."""
        shop, assets, weights = self._shop, self._relaxation.assets, solution.weights
        rules, required = shop.problem.rules, shop.problem.rules.required[assets]
        worthwhile = int((required | (weights > rules.floor[assets] / 2)).sum())
        count = min(max(worthwhile, rules.min_holdings), rules.most_holdings)
        chosen = np.sort(np.lexsort((-shop.problem.means[assets], -weights, ~required))[:count])
        start = _within_bounds(rules, assets[chosen], weights[chosen], weights.sum())
        if start is None or weights[chosen].sum() < _KEPT * weights.sum():
            return False
        ideal = Portfolio(assets[chosen], start, solution.expected_return, solution.cvar)
        self._placements.append(shop.anneal([placing(shop, ideal, solution.cut.slope)]))
        return True

    def reap(self) -> None:
        for outcome in itertools.chain(*self._placements):
            self._shop.file(outcome)
        self._placements.clear()


def _within_bounds(rules: Rules, held: Indices, weights: Floats, total: float) -> Floats | None:
    """The weights moved inside their bounds, and stretched or shrunk to make up the total."""
    floor, ceiling = rules.floor[held], rules.ceiling[held]
    if not floor.sum() - 1e-12 <= total <= ceiling.sum() + 1e-12:
        return None
    weights = np.clip(weights, floor, ceiling)
    room = weights - floor if weights.sum() > total else ceiling - weights
    weights = weights + room * (total - weights.sum()) / max(room.sum(), 1e-300)
    return weights if weights.all() else None
