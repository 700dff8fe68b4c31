"""MODE-GL and TDMEA, whose genomes list the holdings. Both keep NSGA-II's survivors."""

import numpy as np

from benchmarks.fronts.case import Indices, cvar
from benchmarks.fronts.methods.search import POPULATION, Search, highest, survivors
from benchmarks.fronts.task import Task
from schemas.table import Floats

_DIFFERENTIAL_WEIGHT, _CROSSOVER_RATE = 0.3, 0.9
_ELITE = POPULATION // 10
_KEPT_SHARE = 0.7  # of a child's holdings, on average, that MODE-GL picks by concentration


def run(task: Task) -> None:
    search = Search(task)
    held, weights = search.first_portfolios()
    objectives = search.objectives(held, weights)
    breed = _GuidedLearning(search) if task.variant == "mode-gl" else _Listed(search)
    while task.left > 0:
        kept = survivors(objectives)
        held, weights, objectives = held[kept], weights[kept], objectives[kept]
        child_held, child_weights = breed(held, weights)
        child_weights = search.in_lots(child_weights)
        objectives = np.vstack([objectives, search.objectives(child_held, child_weights)])
        held, weights = np.vstack([held, child_held]), np.vstack([weights, child_weights])


class _GuidedLearning:
    """MODE-GL. Assets are drawn by how many members hold them. The rest of a child's places go to those held
    most, of highest return or of least risk, or to any. Weights come from DE towards one of the elite."""

    def __init__(self, search: Search) -> None:
        self._search, case = search, search.case
        self._merits = case.means, -cvar(case.benchmark - case.returns.T, case.confidence)

    def __call__(self, held: Indices, weights: Floats) -> tuple[Indices, Floats]:
        search, random, count = self._search, self._search.random, held.shape[1]
        concentration = np.bincount(held.ravel(), minlength=search.assets).astype(float)
        popular = np.flatnonzero(concentration)
        # The least of exponential draws over the scores is a roulette wheel without replacement.
        wheel = popular[
            np.argsort(random.exponential(size=(POPULATION, len(popular))) / concentration[popular])
        ]
        best = [np.argsort(-merit)[: 2 * count] for merit in (concentration, *self._merits)]
        schemes = random.integers(len(best) + 1, size=POPULATION)
        others = np.stack([*best, best[0]])[schemes]
        others[schemes == len(best)] = random.integers(
            search.assets, size=((schemes == len(best)).sum(), 2 * count)
        )
        merits = search.spread_out(others, np.tile(np.linspace(1, 0.5, 2 * count), (POPULATION, 1)))
        drawn = np.arange(count) < random.binomial(count, _KEPT_SHARE, (POPULATION, 1))
        merits += search.spread_out(wheel[:, :count], 2.0 * drawn)
        chosen, genes = highest(search.case, merits), search.spread_out(held, weights)
        own, elite = (
            genes[np.arange(POPULATION)[:, None], chosen],
            genes[random.integers(_ELITE, size=(POPULATION, 1)), chosen],
        )
        first, second = genes[random.integers(POPULATION, size=(2, POPULATION, 1)), chosen]
        trial = own + _DIFFERENTIAL_WEIGHT * (elite - own + first - second)
        trial = np.where(random.random(own.shape) < _CROSSOVER_RATE, trial, own)
        return chosen, np.where(trial > 0, trial, random.random(own.shape) / count)


class _Listed:
    """TDMEA. A genome is as long as the holdings, however many assets there are. Mates exchange the holdings
    that they don't share, and cross the weights of those that they do. Assets and weights mutate apart."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def __call__(self, held: Indices, weights: Floats) -> tuple[Indices, Floats]:
        search, random, count = self._search, self._search.random, held.shape[1]
        first, second = random.integers(POPULATION, size=(2, 2, POPULATION)).min(axis=0)  # binary tournaments
        assets, sizes, rows = held[first], weights[first], np.arange(POPULATION)
        shared = assets[:, :, None] == held[second][:, None, :]
        mates_sizes = (shared * weights[second][:, None, :]).sum(axis=2)
        sizes = search.crossed(sizes, np.where(shared.any(axis=2), mates_sizes, sizes))
        # The mate's own holdings face the first parent's own, in random order.
        ours, theirs = (np.argsort(shared.any(axis=axis) + random.random(assets.shape)) for axis in (2, 1))
        row, at = np.nonzero(
            np.arange(count) < random.integers((~shared.any(axis=2)).sum(axis=1) + 1)[:, None]
        )
        source = second[row], theirs[row, at]
        assets[row, ours[row, at]], sizes[row, ours[row, at]] = held[source], weights[source]
        slots, new = random.integers(count, size=POPULATION), random.integers(search.assets, size=POPULATION)
        free = ~np.isin(assets[rows, slots], search.case.required) & (assets != new[:, None]).all(axis=1)
        free &= random.random(POPULATION) < 0.5
        assets[rows[free], slots[free]] = new[free]
        return assets, search.mutated(sizes)
