"""F-MOEA/D's main loop: the paper's Algorithm 1, with annealing as a third operator."""

import math
from collections.abc import Collection

import numpy as np

from engine.model.arrays import Floats, Indices
from engine.moead.annealing import Annealing
from engine.moead.convergence import Convergence
from engine.moead.local_fronts import LocalFront, LocalFronts
from engine.moead.operators import Breeder, Operator
from engine.moead.placement import place
from engine.moead.population import Member, Population
from engine.workshop import Workshop
from schemas.result import StopReason

_BROOD = 4  # children bred before any is judged, so that their LPs can share the threads
_UNSOLVED = np.zeros(0)


class Evolution:
    def __init__(self, shop: Workshop, operators: Collection[Operator]) -> None:
        self._shop, self._settings = shop, shop.problem.spec.search
        annealed = Operator.ANNEALING in operators
        self.size = self._settings.population or (16 if annealed else 100)
        self._grid = self._settings.grid_points or math.ceil(math.sqrt(self.size))
        self.fronts = LocalFronts(shop)
        self._breeder = Breeder(shop.problem, shop.random, operators)
        sharing = Operator.SHARING in operators
        self.annealing = Annealing(shop, self.fronts, self.size, sharing=sharing) if annealed else None
        self._convergence = Convergence(
            shop.archive, shop.problem.spec.front.size, shop.problem.scenarios.spread
        )
        self.population = self._first_population()

    def run(self) -> StopReason:
        shop, population, breeder = self._shop, self.population, self._breeder
        proposals: list[Indices] = []
        while not shop.clock.expired:
            for brood in self._broods():
                pools = [population.pool(i) for i in brood]
                keys = [
                    breeder.child(population.members[i].keys, population.mates(pool))
                    for i, pool in zip(brood, pools, strict=True)
                ]
                selections = [breeder.selection(child) for child in keys] + proposals
                keys += [breeder.keys_for(selection) for selection in proposals]
                pools += [population.everyone] * len(proposals)
                solving = self.fronts.start(selections, self._grid)
                proposals = self.annealing.step() if self.annealing else []
                fronts = list(solving)
                for child, front, pool in zip(keys, fronts, pools, strict=True):
                    if front is not None:
                        population.offer(Member(child, front), pool)
                place(shop, fronts, margin=2e-3)
                if shop.clock.expired:
                    return "time_limit"
            population.rescale()
            shop.tally.generations += 1
            if shop.tally.generations == self._settings.generations:
                return "generations"
            if self._settings.generations is None and self._converged():
                return "converged"
        return "time_limit"

    def _broods(self) -> list[Indices]:
        """The subproblems that breed this generation: all, or beside the annealer, which earns more, one."""
        order = self._shop.random.permutation(self.size)
        if self.annealing:
            return [order[: int(self._shop.tally.generations > 1)]]
        return [order[at : at + _BROOD] for at in range(0, self.size, _BROOD)]

    def _first_population(self) -> Population:
        """Random selections and a feasible one. They go unsolved if the annealer is to replace them."""
        shop, breeder = self._shop, self._breeder
        keys: list[Floats] = [breeder.keys_for(shop.archive.front.portfolios[-1].held)]
        keys += [breeder.random_keys() for _ in range(self.size - 1)]
        selections = [breeder.selection(member) for member in keys]
        if not self.annealing:  # a front of sorts, should time run out before the first brood
            place(shop, self.fronts.start(selections[:2], self._grid))
        solved = [None] * self.size if self.annealing else list(self.fronts.start(selections, self._grid))
        members = [
            Member(member, front or LocalFront(selection, _UNSOLVED, _UNSOLVED, _UNSOLVED, 0))
            for member, selection, front in zip(keys, selections, solved, strict=True)
        ]
        return Population(members[::-1], self._settings, shop.random)

    def _converged(self) -> bool:
        assets = int(self._shop.problem.rules.holdable.sum())
        if self.annealing:
            patience = max(10 * assets**1.25 * self.annealing.holdings, 2_000)
            return self._convergence.reached(self.annealing.stages, patience)
        return self._convergence.reached(self._shop.tally.generations, patience=assets)
