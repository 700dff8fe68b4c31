"""The rules of a job as arrays over its assets, and the test of a portfolio against them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import Flags, Floats, Indices
from schemas import wording

# The most by which a weight, or a sum of weights, may miss a limit through rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Groups:
    names: tuple[str, ...]
    members: Flags  # groups x assets
    floor: Floats
    ceiling: Floats
    max_holdings: Indices

    def listed(self, groups: Indices) -> str:
        return wording.names([self.names[g] for g in groups])


@dataclass(frozen=True)
class Book:
    """What is held now, and what it takes to change it."""

    weights: Floats
    absent: dict[str, float]  # holdings that have no data; they are always sold
    buy: float
    sell: float
    horizon: float
    max_turnover: float

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum()) + sum(self.absent.values())

    def traded(self, held: Indices, weights: Floats) -> tuple[float, float]:
        """The weight bought and the weight sold on the way to a portfolio."""
        kept = float(np.minimum(weights, self.weights[held]).sum())
        return max(float(weights.sum()) - kept, 0.0), max(self.total - kept, 0.0)

    def cost(self, held: Indices, weights: Floats) -> float:
        bought, sold = self.traded(held, weights)
        return self.buy * bought + self.sell * sold


@dataclass(frozen=True)
class Rules:
    """Floors and ceilings are whole lots. An asset that can't be held has a ceiling of 0."""

    floor: Floats
    ceiling: Floats
    lot: Floats  # the weight of one lot; all 0 for continuous weights
    required: Flags
    min_holdings: int
    max_holdings: int
    groups: Groups
    book: Book
    max_cash: float
    pays_costs: bool  # with real shares, costs come out of the capital

    @cached_property
    def holdable(self) -> Flags:
        return self.ceiling > 0

    @cached_property
    def in_lots(self) -> bool:
        return bool(self.lot.any())

    @cached_property
    def most_holdings(self) -> int:
        """The most assets that the count, the floors and the budget allow together."""
        affordable = np.cumsum(np.sort(self.floor[self.holdable])) <= 1 + TOLERANCE
        return min(self.max_holdings, int(affordable.sum()))

    @cached_property
    def convex(self) -> bool:
        """Whether no rule turns on an asset being held or not."""
        free = self.holdable & ~self.required
        return not (
            self.in_lots
            or self.floor[free].any()
            or self.max_holdings < self.holdable.sum()
            or (self.groups.max_holdings < (self.groups.members & self.holdable).sum(axis=1)).any()
        )

    def cash(self, held: Indices, weights: Floats) -> float:
        return 1 - float(weights.sum()) - (self.book.cost(held, weights) if self.pays_costs else 0.0)

    def broken_by(self, held: Indices, weights: Floats) -> list[str]:
        """The rules that a portfolio breaks."""
        members = self.groups.members[:, held]
        group_weights = members @ weights
        lots = weights / self.lot[held] if self.in_lots else np.zeros(1)
        kept = {
            "distinct holdings": len(np.unique(held)) == len(held) and (weights > 0).all(),
            "budget": -TOLERANCE <= self.cash(held, weights) <= self.max_cash + TOLERANCE,
            "cardinality": self.min_holdings <= len(held) <= self.max_holdings,
            "exclusions": self.holdable[held].all(),
            "floors": (weights >= self.floor[held] - TOLERANCE).all(),
            "ceilings": (weights <= self.ceiling[held] + TOLERANCE).all(),
            "required assets": self.required[held].sum() == self.required.sum(),
            "whole lots": (np.abs(lots - lots.round()) <= 1e-9 + 1e-14 * lots).all(),
            "group floors": (group_weights >= self.groups.floor - TOLERANCE).all(),
            "group ceilings": (group_weights <= self.groups.ceiling + TOLERANCE).all(),
            "group holdings": (members.sum(axis=1) <= self.groups.max_holdings).all(),
            "turnover": sum(self.book.traded(held, weights)) <= self.book.max_turnover + TOLERANCE,
        }
        return [rule for rule, holds in kept.items() if not holds]
