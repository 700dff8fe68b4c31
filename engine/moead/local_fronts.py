"""Local fronts, solved on the threads and remembered by selection."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from engine.lp.augmecon import for_selection
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.workshop import Workshop

_REMEMBERED = 5_000


@dataclass(frozen=True, eq=False)
class LocalFront:
    """A selection's efficient portfolios with lots set aside. Empty if it can't keep the rules."""

    selection: Indices
    returns: Floats
    cvars: Floats
    weights: Floats  # points x selection
    solves: int

    def point(self, at: SupportsIndex) -> Portfolio:
        return Portfolio(self.selection, self.weights[at], float(self.returns[at]), float(self.cvars[at]))


class LocalFronts:
    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._known: dict[tuple[bytes, int], LocalFront] = {}

    def start(self, selections: Sequence[Indices], grid_points: int) -> Iterator[LocalFront | None]:
        """Start solving now. The answer is None for a selection that the phase had no time for."""
        keys = [(selection.tobytes(), grid_points) for selection in selections]
        fronts: dict[tuple[bytes, int], LocalFront | None] = {
            k: self._known[k] for k in keys if k in self._known
        }
        new = {key: selection for key, selection in zip(keys, selections, strict=True) if key not in fronts}
        solving = self._shop.start(lambda selection: self._solve(selection, grid_points), new.values())

        def answers() -> Iterator[LocalFront | None]:
            for key, front in zip(new, solving, strict=True):
                fronts[key] = front
                if front is not None:
                    self._shop.tally.lp_solves += front.solves
                    self._known[key] = front
                if len(self._known) > _REMEMBERED:
                    del self._known[next(iter(self._known))]
            yield from (fronts[key] for key in keys)

        return answers()

    def at_returns(self, wanted: Iterable[tuple[Indices, float]]) -> Iterator[LocalFront]:
        """Each selection's front at just the returns paired with it, -inf for the least risk."""
        tasks: dict[bytes, tuple[Indices, list[float]]] = {}
        for selection, target in wanted:
            tasks.setdefault(selection.tobytes(), (selection, []))[1].append(target)
        for front in self._shop.start(lambda task: self._solve(*task), tasks.values()):
            if front is not None:
                self._shop.tally.lp_solves += front.solves
                yield front

    def _solve(self, selection: Indices, grid: int | list[float]) -> LocalFront:
        problem, points, solves = self._shop.problem, [], 0
        groups = problem.rules.groups
        if (groups.members[:, selection].sum(axis=1) <= groups.max_holdings).all():
            method = for_selection(problem, selection, self._shop.clock)
            if method is not None:
                points = method.front(grid) if isinstance(grid, int) else method.at_each(grid)
            solves = 1 + (method.program.solves if method else 0)
        return LocalFront(
            selection,
            np.array([point.expected_return for point in points]),
            np.array([point.cvar for point in points]),
            np.array([point.weights for point in points]),
            solves,
        )
