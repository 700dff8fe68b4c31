"""F-MOEA/D's main loop: the paper's Algorithm 1, with annealing as a third operator."""

import math
from collections.abc import Collection, Iterator

from engine.lp.relaxation import Relaxation
from engine.model.arrays import Floats, Indices
from engine.model.selection import Selection
from engine.moead import tuning
from engine.moead.annealing_operator import AnnealingOperator
from engine.moead.backoff import Backoff
from engine.moead.convergence import Convergence
from engine.moead.local_fronts import LocalFront, LocalFronts
from engine.moead.neighbourhood_operator import NeighbourhoodOperator
from engine.moead.operators import Operator, Variation
from engine.moead.placement import place
from engine.moead.population import Member, Population
from engine.search.context import SearchContext
from schemas.result import StopReason


class Evolution:
    def __init__(
        self, context: SearchContext, operators: Collection[Operator], guide: Relaxation | None
    ) -> None:
        """With a `guide`, a MIP searches neighbourhoods of the archive's portfolios."""
        self._context, settings = context, context.settings
        annealed = Operator.ANNEALING in operators
        self.size = settings.population or (
            tuning.ANNEALED_POPULATION if annealed else tuning.PAPER_POPULATION
        )
        self._grid = settings.grid_points or math.ceil(math.sqrt(self.size))
        self.fronts = LocalFronts(context)
        self._variation = Variation(
            context.problem, settings=settings, random=context.random, operators=operators
        )
        self.annealing = AnnealingOperator(context, self.fronts, operators, self.size) if annealed else None
        self.neighbourhoods = NeighbourhoodOperator(context, guide, self.fronts) if guide else None
        self._proposals: list[Selection] = []
        holdings = len(context.archive.front.portfolios[0].held)
        first = max(tuning.FIRST_LOCAL_FRONTS, tuning.WAIT_PER_HOLDING * holdings)
        # Beside the annealer.
        self._breeding = Backoff(context.counts, first if Operator.LOCAL_FRONTS in operators else math.inf)
        self._convergence = Convergence(context.archive, context.problem.scenarios.spread)
        self.population = self._first_population()

    def generation(self) -> StopReason | None:
        """Run one, and say why to stop after it, if at all."""
        context, generations = self._context, self._context.settings.generations
        if context.clock.expired:
            return "time_limit"
        for subproblems in self._batches():
            self._breed(subproblems)
            if context.clock.expired:
                return "time_limit"
        self.population.rescale()
        if not self.annealing:
            self._place_members()
        context.counts.generations += 1
        if context.counts.generations == generations:
            return "generations"
        return "converged" if generations is None and self._converged() else None

    def _breed(self, subproblems: Indices) -> None:
        """A child for each subproblem: choose its mates, vary, get its local front, and update the pool."""
        population, variation = self.population, self._variation
        pools = [population.pool(i) for i in subproblems]
        parents = zip(subproblems, pools, strict=True)
        keys = [variation.child(population.members[i].keys, population.mates(pool)) for i, pool in parents]
        proposals = self._proposals if len(subproblems) else []
        selections = [self._selection(child) for child in keys] + proposals
        keys += [variation.keys_for(selection.assets) for selection in proposals]
        pools += [population.everyone] * len(proposals)
        solving = self._local_fronts(selections)
        self._proposals = self._improve()
        fronts = list(solving)
        for child, front, pool in zip(keys, fronts, pools, strict=True):
            if front is not None:
                population.offer(Member(child, front), pool)
        if fronts and self.annealing:
            self._breeding.tried(gained=place(self._context, fronts, margin=tuning.PLACING_MARGIN))

    def _local_fronts(self, selections: list[Selection]) -> Iterator[LocalFront | None]:
        """The paper preset ranks thousands of selections and keeps few, so a sketch will do for it."""
        solve = self.fronts.start if self.annealing else self.fronts.sketch
        return solve(selections, self._grid)

    def _place_members(self) -> None:
        chosen = self._context.random.choice(self.size, tuning.PLACED_MEMBERS, replace=False)
        place(self._context, (self.population.members[i].front for i in chosen), margin=tuning.PLACING_MARGIN)

    def _improve(self) -> list[Selection]:
        """Work on the archive while the local fronts are solved, and propose the selections that gain."""
        if self.neighbourhoods:
            self.neighbourhoods.start()
        proposals = self.annealing.step() if self.annealing else []
        return proposals + (self.neighbourhoods.collect() if self.neighbourhoods else [])

    def _batches(self) -> list[Indices]:
        """The subproblems that breed now: all, or beside the annealer, which earns more, at most one."""
        order = self._context.random.permutation(self.size)
        if self.annealing:
            return [order[: int(self._breeding.due)]]
        return [order[at : at + tuning.BATCH] for at in range(0, self.size, tuning.BATCH)]

    def _selection(self, keys: Floats) -> Selection:
        return Selection.of(self._context.problem, self._variation.selection(keys))

    def _first_population(self) -> Population:
        """Random selections and a feasible one. They go unsolved if the annealer is to replace them."""
        context, variation = self._context, self._variation
        keys = [variation.keys_for(context.archive.front.portfolios[-1].held)]
        keys += [variation.random_keys() for _ in range(self.size - 1)]
        selections = [self._selection(member) for member in keys]
        if not self.annealing:  # a front of sorts, should time run out before the first children
            place(context, self.fronts.start(selections[:2], self._grid))
        solved = [None] * self.size if self.annealing else list(self._local_fronts(selections))
        members = [
            Member(member, front or LocalFront.unsolved(selection.assets))
            for member, selection, front in zip(keys, selections, solved, strict=True)
        ]
        return Population(members[::-1], context.settings, context.random)

    def _converged(self) -> bool:
        assets = int(self._context.problem.feasible.domains.holdable.sum())
        if self.annealing is None:
            return self._convergence.reached(self._context.counts.generations, patience=assets)
        patience = tuning.PATIENCE_STAGES * assets**tuning.PATIENCE_GROWTH * self.annealing.holdings
        return self._convergence.reached(self.annealing.stages, max(patience, tuning.LEAST_PATIENCE))
