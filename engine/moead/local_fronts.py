"""Local fronts, solved on the threads and remembered by selection."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from engine.annealing.selections.sketch import Sketcher
from engine.lp.augmecon import Augmecon, for_selection
from engine.lp.least_cvar import LpSolution
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.model.selection import Selection
from engine.moead import tuning
from engine.search.context import SearchContext


@dataclass(frozen=True, eq=False)
class LocalFront:
    """A selection's efficient portfolios with lots set aside. Empty if it can't keep the rules."""

    assets: Indices
    returns: Floats
    cvars: Floats
    weights: Floats  # points x assets
    solves: int

    @classmethod
    def unsolved(cls, assets: Indices) -> "LocalFront":
        return cls(assets, returns=np.zeros(0), cvars=np.zeros(0), weights=np.zeros(0), solves=0)

    def point(self, at: SupportsIndex) -> Portfolio:
        return Portfolio(self.assets, self.weights[at], float(self.returns[at]), float(self.cvars[at]))


class LocalFronts:
    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._known: dict[tuple[bytes, int], LocalFront] = {}

    def start(self, selections: Sequence[Selection], grid_points: int) -> Iterator[LocalFront | None]:
        """Start solving now. The answer is None for a selection that the phase had no time for."""
        keys = [(selection.key, grid_points) for selection in selections]
        fronts: dict[tuple[bytes, int], LocalFront | None] = {
            k: self._known[k] for k in keys if k in self._known
        }
        new = {key: selection for key, selection in zip(keys, selections, strict=True) if key not in fronts}
        solving = self._context.start(
            lambda selection: self._solve(selection, lambda method: method.front(grid_points)), new.values()
        )

        def answers() -> Iterator[LocalFront | None]:
            for key, front in zip(new, solving, strict=True):
                fronts[key] = front
                if front is not None:
                    self._remember(key, front)
            yield from (fronts[key] for key in keys)

        return answers()

    def sketch(self, selections: Sequence[Selection], grid_points: int) -> Iterator[LocalFront | None]:
        """As `start`, but to single precision and at once, for the selections that allow it."""
        for selection in selections:
            key = selection.key, grid_points
            if key in self._known or self._context.clock.expired:
                continue
            if (lines := self._sketcher.front(selection.assets, grid_points)) is not None:
                self._remember(
                    key, LocalFront(selection.assets, lines[:, 0], lines[:, 1], lines[:, 2:], len(lines))
                )
        return self.start(selections, grid_points)

    @cached_property
    def _sketcher(self) -> Sketcher:
        annealer = self._context.annealer
        return Sketcher(annealer.scenarios, annealer.rules, self._context.problem.scenarios.spread)

    def _remember(self, key: tuple[bytes, int], front: LocalFront) -> None:
        self._context.counts.lp_solves += front.solves
        self._known[key] = front
        if len(self._known) > tuning.REMEMBERED_FRONTS:
            del self._known[next(iter(self._known))]

    def at_returns(self, wanted: Iterable[tuple[Selection, float]]) -> Iterator[LocalFront]:
        """Each selection's front at just the returns paired with it, -inf for the least risk."""
        return self._at_points(wanted, Augmecon.at_each)

    def within_budgets(self, wanted: Iterable[tuple[Selection, float]]) -> Iterator[LocalFront]:
        """Each selection's greatest returns within the CVaRs paired with it."""
        return self._at_points(
            wanted, lambda method, budgets: [p for b in budgets for p in method.within(b)[-1:]]
        )

    def _at_points(
        self,
        wanted: Iterable[tuple[Selection, float]],
        solve: Callable[[Augmecon, list[float]], list[LpSolution]],
    ) -> Iterator[LocalFront]:
        tasks: dict[bytes, tuple[Selection, list[float]]] = {}
        for selection, figure in wanted:
            tasks.setdefault(selection.key, (selection, []))[1].append(figure)
        solving = self._context.start(
            lambda task: self._solve(task[0], lambda method: solve(method, task[1])), tasks.values()
        )
        for front in filter(None, solving):
            self._context.counts.lp_solves += front.solves
            yield front

    def _solve(self, selection: Selection, solve: Callable[[Augmecon], list[LpSolution]]) -> LocalFront:
        method = for_selection(self._context.problem, selection, self._context.clock)
        points = solve(method) if method else []
        return LocalFront(
            assets=selection.assets,
            returns=np.array([point.expected_return for point in points]),
            cvars=np.array([point.cvar for point in points]),
            weights=np.array([point.weights for point in points]),
            solves=1 + (method.program.solves if method else 0),
        )
