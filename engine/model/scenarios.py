"""Scenarios, and the risk of a portfolio over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import Floats, Indices

# Sums of probabilities this close are equal: 100 * (1 - 0.95) is a tail of exactly 5.
_ROUNDING = 1e-12
_SAMPLED_ASSETS = 64  # enough to tell the size of a typical loss
_SPREAD_OF_CONSTANTS = 0.01  # any positive scale serves where nothing moves
_BLOCK_CELLS = 2**18  # stays in the processor's cache


@dataclass(frozen=True)
class Tail:
    """The worst 1 - confidence of a loss distribution."""

    cvar: float
    var: float
    weights: Floats  # each scenario's part in CVaR; they total 1


@dataclass(frozen=True)
class Scenarios:
    """Scenario t loses benchmark[t] - weights . returns[:, t]."""

    returns: Floats  # assets x scenarios
    benchmark: Floats
    probabilities: Floats
    confidence: float

    @property
    def count(self) -> int:
        return len(self.probabilities)

    @cached_property
    def means(self) -> Floats:
        return self.returns @ self.probabilities

    @cached_property
    def max_tail_weights(self) -> Floats:
        """The greatest part that each scenario can have in CVaR: p / (1 - confidence)."""
        return self.probabilities / (1 - self.confidence)

    @cached_property
    def tail_size(self) -> float:
        """How many scenarios the tail holds, had they equal probabilities."""
        return round((1 - self.confidence) / float(self.probabilities @ self.probabilities), 9)

    def tail_count(self, held: Indices, weights: Floats) -> float:
        """How many scenarios a portfolio's own tail holds: more than `tail_size` if it is oversampled."""
        return float((self.tail(self.losses(held, weights)).weights / self._positive_tail_weights).sum())

    @cached_property
    def _positive_tail_weights(self) -> Floats:
        return np.where(self.probabilities > 0, self.max_tail_weights, 1)

    @cached_property
    def spread(self) -> float:
        """The size of a typical loss, for scaling. Never 0."""
        sample = self.returns[:: max(1, len(self.returns) // _SAMPLED_ASSETS)]
        sizes = np.abs(self.benchmark - sample).mean(axis=1)
        return float(np.median(sizes[sizes > 0])) if sizes.any() else _SPREAD_OF_CONSTANTS

    @cached_property
    def _depth(self) -> int:
        """The most scenarios that the tail and its edge can span."""
        return self._most_within(1 - self.confidence + 2 * _ROUNDING, extra=1)

    def _most_within(self, probability: float, *, extra: int) -> int:
        return min(int(np.searchsorted(self._lightest_first, probability)) + extra, self.count)

    @cached_property
    def _lightest_first(self) -> Floats:
        return np.cumsum(np.sort(self.probabilities))

    def losses(self, held: Indices, weights: Floats) -> Floats:
        return self.benchmark - weights @ self.returns[held]

    def worst(self, losses: Floats, *, tails: float, extra: int) -> Indices:
        """The scenarios of greatest loss, the worst first: this many tails' worth, and some more."""
        most = self._most_within(tails * (1 - self.confidence) + _ROUNDING, extra=extra + 1)
        order = np.argpartition(-losses, most - 1)[:most]
        order = order[np.argsort(-losses[order])]
        return order[: int(np.searchsorted(np.cumsum(self.max_tail_weights[order]), tails)) + extra]

    def tail(self, losses: Floats) -> Tail:
        """CVaR = min over phi of phi + E[max(loss - phi, 0)] / (1 - confidence), the paper's Eq. (4)."""
        worst_first = np.argpartition(-losses, self._depth - 1)[: self._depth]
        worst_first = worst_first[np.argsort(-losses[worst_first], kind="stable")]
        worst_first = worst_first[self.probabilities[worst_first] > 0]
        mass = self.probabilities[worst_first]
        worse = np.cumsum(mass) - mass
        size = 1 - self.confidence
        weights = np.zeros(self.count)
        weights[worst_first] = np.clip(size - worse, 0, mass) / size
        edge = worst_first[np.searchsorted(worse, size + _ROUNDING, side="right") - 1]
        return Tail(float(weights @ losses), float(losses[edge]), weights)

    def single_asset_risks(self) -> tuple[Floats, Floats]:
        """Each asset's CVaR and VaR when held alone."""
        cvars, vars_ = np.empty((2, len(self.returns)))
        block, size = max(1, _BLOCK_CELLS // self.count), 1 - self.confidence
        for first in range(0, len(self.returns), block):
            gains = self.returns[first : first + block] - self.benchmark
            worst = np.argpartition(gains, self._depth - 1)[:, : self._depth]
            worst = np.take_along_axis(worst, np.argsort(np.take_along_axis(gains, worst, 1)), 1)
            losses, mass = -np.take_along_axis(gains, worst, 1), self.probabilities[worst]
            worse = np.cumsum(mass, axis=1) - mass
            cvars[first : first + block] = (np.clip(size - worse, 0, mass) * losses).sum(axis=1) / size
            vars_[first : first + block] = np.where(worse <= size + _ROUNDING, losses, np.inf).min(axis=1)
        return cvars, vars_
