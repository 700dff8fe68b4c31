"""The portfolios found so far that none dominates."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from engine.model.arrays import Floats, Indices
from engine.model.problem import RETURN_TOLERANCE, Portfolio, Problem


@dataclass(frozen=True)
class Staircase:
    """Portfolios by rising return and rising risk. It never changes, so other threads can read it."""

    portfolios: list[Portfolio]
    returns: Floats
    cvars: Floats

    def __len__(self) -> int:
        return len(self.portfolios)

    def places(self, targets: Floats) -> Indices:
        """For each target, the least-risk portfolio that earns it; len(self) if none does."""
        return np.searchsorted(self.returns, targets - RETURN_TOLERANCE)

    def cvars_at(self, targets: Floats) -> Floats:
        return np.append(self.cvars, np.inf)[self.places(targets)]

    def nearest(self, target: float) -> int:
        """The place of the least-risk portfolio that earns the target, or of the last."""
        return min(int(self.returns.searchsorted(target - RETURN_TOLERANCE)), len(self.returns) - 1)


class Archive:
    def __init__(self, problem: Problem) -> None:
        self._problem, front = problem, problem.spec.front
        self.targets = np.unique(np.array(front.target_returns or [], dtype=float))
        self.front = Staircase([], np.zeros(0), np.zeros(0))
        self._cells = 200 if front.target_returns else max(200, 6 * min(front.size, 100), 2 * front.size)
        self.resolution = 1e-12 * problem.return_scale  # returns this close are the same

    def add(self, portfolios: Iterable[Portfolio | None]) -> None:
        found = [portfolio for portfolio in portfolios if portfolio is not None]
        figures = np.array([(p.expected_return, p.cvar) for p in found]).reshape(-1, 2)
        self.merge(figures[:, 0], figures[:, 1], found.__getitem__)

    def merge(self, returns: Floats, cvars: Floats, portfolio: Callable[[int], Portfolio]) -> int:
        """Offer portfolios by their figures, and count those kept. Only they are built."""
        old = self.front
        if not (cvars <= old.cvars_at(returns)).any():
            return 0
        returns, cvars = np.append(old.returns, returns), np.append(old.cvars, cvars)
        kept = self._efficient(returns, cvars)
        if len(kept) > 2 * self._cells:
            places = np.searchsorted(returns[kept], self._grid(returns[kept]) - RETURN_TOLERANCE)
            kept = kept[np.unique(np.append(np.minimum(places, len(kept) - 1), len(kept) - 1))]
        known, count = old.portfolios, len(old)
        portfolios = [known[i] if i < count else portfolio(i - count) for i in kept.tolist()]
        self.front = Staircase(portfolios, returns[kept], cvars[kept])
        return int((kept >= len(old)).sum())

    def keep(self, places: Indices) -> None:
        old = self.front
        self.front = Staircase([old.portfolios[at] for at in places], old.returns[places], old.cvars[places])

    def levels(self) -> Floats:
        """Returns that cut the front into bands, each worth a search for its least risk."""
        returns = self.front.returns
        beyond = returns[-1] + self._problem.return_scale * np.geomspace(1e-9, 1, 30)
        # While there is room, every gap between two portfolios is a band, so nothing efficient is missed.
        gaps = (
            returns + 1e3 * self.resolution if len(returns) <= self._cells else returns[:1] + self.resolution
        )
        grid = self._grid(returns) - RETURN_TOLERANCE / 2
        return np.unique(np.concatenate([[-np.inf], grid, gaps, beyond]))

    def _grid(self, returns: Floats) -> Floats:
        # Closer together at the low-risk end, where a step of risk is a larger share of it.
        steps = np.linspace(0, 1, self._cells) ** 1.3
        return np.concatenate([returns[0] + (returns[-1] - returns[0]) * steps, self.targets])

    def _efficient(self, returns: Floats, cvars: Floats) -> Indices:
        order = np.lexsort((cvars, -returns))
        least_above = np.minimum.accumulate(np.append(np.inf, cvars[order]))[:-1]
        kept = order[cvars[order] < least_above - 1e-11 * self._problem.scenarios.spread][::-1]
        return kept[np.diff(returns[kept], prepend=-np.inf) > self.resolution / 10]
