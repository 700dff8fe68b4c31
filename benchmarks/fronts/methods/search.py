"""What the evolutionary peers share: valuing a generation, keeping its best, and the usual operators."""

import moocore
import numpy as np

from benchmarks.fronts.case import Case, Indices, cvar
from benchmarks.fronts.methods.rounding import top_portfolio, whole_lots
from benchmarks.fronts.task import Task
from schemas.table import Floats

POPULATION = 100
_SPREAD_INDEX = 20  # of simulated binary crossover and of polynomial mutation


class Search:
    """Objectives are CVaR and lost return, scaled to about 1. A portfolio is a row of assets and weights."""

    def __init__(self, task: Task) -> None:
        self.task, self.case = task, task.case
        self.seed = task.seed * task.cores + task.lane
        self.random = np.random.default_rng(self.seed)
        self.assets, self.top = len(task.case.lot), top_portfolio(task.case)
        self._by_asset = np.ascontiguousarray(task.case.returns.T)
        self._scales = np.array([abs(task.case.risk(*self.top)), task.targets.high - task.targets.low])
        self._front = np.zeros((0, 2))

    def first_portfolios(self) -> tuple[Indices, Floats]:
        """The portfolio of greatest return, and random ones."""
        held = highest(self.case, self.random.random((POPULATION, self.assets)))
        weights = self.random.dirichlet([1] * self.case.holdings, POPULATION)
        held[0], weights[0] = self.top
        return held, self.in_lots(weights)

    def in_lots(self, weights: Floats) -> Floats:
        return np.asarray(whole_lots(self.case, weights) * self.case.lot[0])

    def spread_out(self, held: Indices, weights: Floats) -> Floats:
        """With a gene for every asset."""
        genes = np.zeros((len(held), self.assets))
        np.put_along_axis(genes, held, weights, axis=1)
        return genes

    def decoded(self, genes: Floats) -> tuple[Indices, Floats]:
        """The highest genes are held, in proportion."""
        held = highest(self.case, genes)
        return held, self.in_lots(np.take_along_axis(genes, held, axis=1))

    def objectives(self, held: Indices, weights: Floats) -> Floats:
        """Also reports each portfolio that no earlier one dominates."""
        losses = self.case.benchmark - (weights[:, None] @ self._by_asset[held])[:, 0]
        earned = (self.case.means[held] * weights).sum(axis=1)
        found = np.column_stack([cvar(losses, self.case.confidence), -earned]) / self._scales
        both = np.vstack([self._front, found])
        kept = moocore.is_nondominated(both)
        if len(new := np.flatnonzero(kept[len(self._front) :])):
            self.task.report(zip(held[new], weights[new], strict=True))
        self._front = both[kept]
        return np.asarray(found)

    def crossed(self, first: Floats, second: Floats) -> Floats:
        """Simulated binary crossover of half of the genes."""
        sites = np.nonzero((first != second) & (self.random.random(first.shape, np.float32) < 0.5))
        draws, child = self.random.random(len(sites[0])), first.copy()
        spread = np.where(draws < 0.5, 2 * draws, 1 / (2 - 2 * draws)) ** (1 / (_SPREAD_INDEX + 1))
        spread *= self.random.choice([-1, 1], len(draws))
        child[sites] = (first[sites] + second[sites] + spread * (first[sites] - second[sites])) / 2
        return child

    def mutated(self, genes: Floats) -> Floats:
        """Polynomial mutation of one gene in a row, on average, within 0 and 1."""
        genes = np.clip(genes, 0, 1)
        sites = self.random.integers(genes.size, size=len(genes))
        old, draws, power = genes.flat[sites], self.random.random(len(sites)), _SPREAD_INDEX + 1
        down = draws < 0.5
        odds, room = 2 * np.where(down, draws, 1 - draws), np.where(down, old, 1 - old)
        step = 1 - (odds + (1 - odds) * (1 - room) ** power) ** (1 / power)
        genes.flat[sites] = old + np.where(down, -step, step)
        return genes


def highest(case: Case, merits: Floats) -> Indices:
    """In each row, the required assets and those of highest merit."""
    keys = -merits
    keys[:, list(case.required)] = -np.inf
    return np.argpartition(keys, case.holdings - 1, axis=1)[:, : case.holdings]


def survivors(objectives: Floats) -> Indices:
    """NSGA-II's choice: by front, and then by crowding distance. The best come first, and repeats last."""
    ranks, crowding = moocore.pareto_rank(objectives), np.full(len(objectives), np.inf)
    order = np.lexsort((objectives[:, 1], objectives[:, 0], ranks))
    scaled = objectives[order] / np.maximum(np.ptp(objectives, axis=0), np.finfo(float).tiny)
    inner = ranks[order[2:]] == ranks[order[:-2]]
    crowding[order[1:-1][inner]] = np.abs(scaled[2:] - scaled[:-2]).sum(axis=1)[inner]
    ranks[order[1:][(scaled[1:] == scaled[:-1]).all(axis=1)]] = len(objectives)
    return np.lexsort((-crowding, ranks))[:POPULATION]
