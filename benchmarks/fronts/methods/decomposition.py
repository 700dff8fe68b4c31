"""MOEA/D on a gene per asset, with four kinds of variation. A generation is bred and valued at once.

pymoo's MOEA/D has neither the paper's scaling nor its limit on replacements, and takes no swarm.
"""

import numpy as np

from benchmarks.fronts.case import Indices, cvar
from benchmarks.fronts.methods.search import POPULATION, Search, highest
from benchmarks.fronts.task import Task
from schemas.table import Floats

_NEIGHBOURS, _NEAR_MATING, _REPLACEMENTS = 10, 0.9, 2
_DIFFERENTIAL_WEIGHT, _CROSSOVER_RATE = 0.5, 0.9
_INERTIA = 0.4
_LEAST_WEIGHT = 1e-6
_EVERYONE = np.arange(POPULATION)


def run(task: Task) -> None:
    search = Search(task)
    population = _Population(search, compressed=task.variant == "ccs")
    vary = {
        "moead-ga": _genetic,
        "moead-de": _differential,
        "moead-pso": _Swarm(),
        "ccs": _Compressed(search),
    }
    while task.left > 0:
        pools = population.pools()
        population.offer(vary[task.variant](population, pools), pools)


class _Population:
    """Unless `compressed`, a child's genes are repaired to its weights, as for pymoo's methods."""

    def __init__(self, search: Search, *, compressed: bool) -> None:
        self.search, self._compressed = search, compressed
        held, weights = search.first_portfolios()
        self.genes, self._objectives = search.spread_out(held, weights), search.objectives(held, weights)
        if compressed:
            self.genes[1:] = search.random.random((POPULATION - 1, search.assets))
            self._objectives = search.objectives(*search.decoded(self.genes))
        share = _EVERYONE / (POPULATION - 1)
        self._weights = np.maximum(np.column_stack([share, 1 - share]), _LEAST_WEIGHT)
        self._near = np.argsort(np.abs(_EVERYONE[:, None] - _EVERYONE), kind="stable")[:, :_NEIGHBOURS]
        self._ideal = self._objectives.min(axis=0)

    def pools(self) -> list[Indices]:
        """For each subproblem, in random order, whom it mates with and whom its child may replace."""
        random = self.search.random
        near = random.permuted(self._near, axis=1)
        return [one if random.random() < _NEAR_MATING else random.permutation(POPULATION) for one in near]

    def mates(self, pools: list[Indices], count: int) -> list[Floats]:
        return [self.genes[[pool[-1 - at] for pool in pools]] for at in range(count)]

    def offer(self, genes: Floats, pools: list[Indices]) -> None:
        portfolios = self.search.decoded(genes)
        objectives = self.search.objectives(*portfolios)
        self._ideal = np.minimum(self._ideal, objectives.min(axis=0))
        nadir = self._objectives[self._objectives.argmin(axis=0)].max(axis=0)
        weights = self._weights / np.maximum(nadir - self._ideal, _LEAST_WEIGHT)
        own = (weights * (self._objectives - self._ideal)).max(axis=1)
        risk, shortfall = (objectives - self._ideal).T
        values = np.maximum(np.outer(risk, weights[:, 0]), np.outer(shortfall, weights[:, 1]))
        kept = genes if self._compressed else self.search.spread_out(*portfolios)
        for child in self.search.random.permutation(np.flatnonzero((values < own).any(axis=1))):
            pool = pools[child]
            taken = pool[values[child, pool] < own[pool]][:_REPLACEMENTS]
            own[taken] = values[child, taken]
            self.genes[taken], self._objectives[taken] = kept[child], objectives[child]


def _genetic(population: _Population, pools: list[Indices]) -> Floats:
    return population.search.mutated(population.search.crossed(*population.mates(pools, 2)))


def _differential(population: _Population, pools: list[Indices]) -> Floats:
    first, second, third = population.mates(pools, 3)
    crossing = population.search.random.random(first.shape, np.float32) < _CROSSOVER_RATE
    trial = third + _DIFFERENTIAL_WEIGHT * (first - second)
    return population.search.mutated(np.where(crossing, trial, population.genes))


class _Swarm:
    """A particle for each subproblem, drawn to that subproblem's member and to a neighbour's."""

    def __init__(self) -> None:
        self._positions: Floats | None = None
        self._velocities: Floats | float = 0.0

    def __call__(self, population: _Population, pools: list[Indices]) -> Floats:
        here = population.genes if self._positions is None else self._positions
        (leaders,), (own, social) = (
            population.mates(pools, 1),
            population.search.random.random((2, POPULATION, 1)),
        )
        self._velocities = (
            _INERTIA * self._velocities + own * (population.genes - here) + social * (leaders - here)
        )
        self._positions = population.search.mutated(here + self._velocities)
        return self._positions


class _Compressed:
    """CCS: one vector both picks and weighs. A child comes from DE, from a power of its parent, or from a
    swap of a held asset's gene with that of another: a random one, or the best by return or by risk."""

    def __init__(self, search: Search) -> None:
        case = search.case
        self._merits = case.means, -cvar(case.benchmark - case.returns.T, case.confidence)

    def __call__(self, population: _Population, pools: list[Indices]) -> Floats:
        search, random, genes = population.search, population.search.random, population.genes.copy()
        kinds = random.integers(3, size=POPULATION)
        genes[kinds == 0] = _differential(population, pools)[kinds == 0]
        genes[kinds == 1] **= random.uniform(1, 2, ((kinds == 1).sum(), 1))
        rows = np.flatnonzero(kinds == 2)
        held = highest(search.case, genes[rows])
        merits = np.stack([random.random(search.assets), *self._merits])[random.integers(3, size=len(rows))]
        np.put_along_axis(merits, held, -np.inf, axis=1)
        old, new = (
            held[np.arange(len(rows)), random.integers(held.shape[1], size=len(rows))],
            merits.argmax(axis=1),
        )
        genes[rows, old], genes[rows, new] = genes[rows, new], genes[rows, old]
        return genes
