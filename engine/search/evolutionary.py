"""The steps from a first portfolio to a front with bounds: seed, evolve, finish and bound."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from engine.lp.relaxation import Relaxation, Sweep, solutions_of
from engine.model.arrays import Indices
from engine.model.front import ParetoFront
from engine.moead.evolution import Evolution
from engine.moead.finishing import dense_front, refit_points
from engine.moead.neighbourhood_operator import needs_neighbourhoods
from engine.moead.operators import Operator
from engine.moead.seeding import Seeding
from engine.search import spacing, tuning
from engine.search.context import SearchContext
from schemas.result import StopReason


class EvolutionarySearch:
    def __init__(self, context: SearchContext, operators: Collection[Operator]) -> None:
        self._context, self._operators = context, operators
        self.annealed = Operator.ANNEALING in operators
        self._in_lots = context.problem.feasible.domains.in_lots

    def places(self, front: ParetoFront) -> Indices:
        """Of the points that would be returned."""
        return spacing.wanted(front, self._context.archive, published=not self.annealed)

    def run(self, share: float) -> StopReason:
        """Search until this share of the time is gone."""
        context, clock = self._context, self._context.clock
        clock.run_until(share * tuning.SEEDING_END)
        if self._seeding:
            self._seeding.start()
        clock.run_until(share * self._evolution_end)
        if self._seeding:
            self._seeding.collect()
        guided = Operator.NEIGHBOURHOODS in self._operators and needs_neighbourhoods(context.problem)
        evolution = Evolution(context, self._operators, self._relaxation if guided else None)
        reason = self._evolve(evolution)
        clock.run_until(share * tuning.PAPER_DENSE_FRONTS_END)
        guide = context.archive.front if self.annealed else dense_front(context, evolution)
        clock.run_until(share)
        if evolution.neighbourhoods:
            evolution.neighbourhoods.place()
        if evolution.annealing and self._in_lots:
            for _ in range(tuning.POLISHES):
                evolution.annealing.polish()
        elif not clock.expired:
            refit_points(context, evolution, guide, self.places(guide))
        return reason

    def _evolve(self, evolution: Evolution) -> StopReason:
        """Once there is a front, one thread takes the relaxation down to the least risk, for the bounds."""
        context, clock = self._context, self._context.clock
        share = context.threads * float(
            np.interp(clock.seconds, tuning.DESCENT_LIMITS, tuning.DESCENT_SHARES)
        )
        descending: Iterable[object] = ()
        while (reason := evolution.generation()) is None:
            # Neighbourhoods have the relaxation to themselves, and the paper preset has no use for it.
            beside = self.annealed and not evolution.neighbourhoods
            if beside and context.counts.generations == tuning.DESCENT_GENERATION:
                descending = self._start_descent(share, loose_share=tuning.LOOSE_SHARE * share)
        list(descending)
        return reason

    def bound(self) -> None:
        """Solve the relaxation at the points' returns, and round any solution far under the front."""
        context, front = self._context, self._context.archive.front
        context.clock.run_for(tuning.BOUNDS_SHARE)
        if context.clock.expired:
            return
        relaxation, returns = self._relaxation, front.returns[self.places(front)]
        relaxation.reach(front.portfolios[-1])
        reached = returns >= relaxation.lowest_stride
        sweeps = relaxation.sweeps(returns[reached])
        descending = self._start_descent(1.0, loose_share=1.0)
        self._sweep(sweeps)
        list(descending)
        self._sweep(relaxation.sweeps(returns[~reached]))
        if self._seeding:
            self._seeding.collect()
        context.counts.lp_solves += relaxation.solves

    def _sweep(self, sweeps: list[Sweep]) -> None:
        front = self._context.archive.front
        for solution in solutions_of(self._context.start(Sweep.solve, sweeps)):
            known = front.cvar_at(solution.expected_return)
            if self._seeding and self._in_lots and solution.cvar < known - tuning.RESEEDING_GAIN * abs(known):
                self._seeding.submit(solution)

    def _start_descent(self, share: float, *, loose_share: float) -> Iterable[object]:
        """On one of the threads, for at most this share of the time. Reading the answer waits for it.

        Once the relaxation lies far under the front, going on can tell little, and gets `loose_share`.
        """
        relaxation, clock, front = self._relaxation, self._context.clock, self._context.archive.front

        def descend(_: None) -> None:
            part, loose = clock.part(share), clock.part(loose_share)
            for solution in relaxation.descend(part):
                if solution.cvar < tuning.LOOSE_BOUND * front.cvar_at(solution.expected_return):
                    list(relaxation.descend(loose))
                    return

        return self._context.start(descend, [None])

    @property
    def _evolution_end(self) -> float:
        if not self.annealed:
            return tuning.PAPER_EVOLUTION_END
        context, points = self._context, self._context.archive.points
        if not self._in_lots:
            return tuning.BRIEF_FINISH_START if points <= tuning.FEW_POINTS else tuning.LONG_FINISH_START
        seconds = tuning.POLISHING_SECONDS * points * len(context.archive.front.portfolios[0].held) ** 2
        share = seconds / (context.threads * max(context.clock.seconds, tuning.LEAST_START_SECONDS))
        return min(max(1 - share, tuning.EARLIEST_FINISH_START), tuning.LATEST_FINISH_START)

    @cached_property
    def _relaxation(self) -> Relaxation:
        context, generations = self._context, self._context.settings.generations
        effort = (
            tuning.BOUNDS_EFFORT * (generations + tuning.BOUNDS_EXTRA_GENERATIONS) if generations else np.inf
        )
        top = context.archive.front.portfolios[-1]
        return Relaxation(context.problem, top, clock=context.clock, bounds=context.bounds, effort=effort)

    @cached_property
    def _seeding(self) -> Seeding | None:
        if Operator.SEEDING not in self._operators:
            return None
        return Seeding(self._context, self._relaxation, reoptimising=Operator.REOPTIMISING in self._operators)
