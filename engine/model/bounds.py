"""What is known about how low CVaR can be at each return."""

from dataclasses import dataclass

import numpy as np

from engine.model.problem import RETURN_TOLERANCE, Portfolio

_PROOF_GAP = 1e-6  # of CVaR
_LEAST_RISK = 1e-2  # of a typical loss: gaps are measured against this where CVaR is nearer to 0


@dataclass(frozen=True)
class Cut:
    """No portfolio in the polytope that earns r has a CVaR below intercept + slope * r."""

    intercept: float
    slope: float


class Bounds:
    def __init__(self, spread: float) -> None:
        self._spread = spread
        self._cuts: list[Cut] = []  # Any thread may add to these.
        self._proofs: list[tuple[float, float]] = []

    def copy(self) -> "Bounds":
        other = Bounds(self._spread)
        other._cuts, other._proofs = list(self._cuts), list(self._proofs)
        return other

    def add_cut(self, cut: Cut) -> None:
        self._cuts.append(cut)

    def add_proof(self, target: float, bound: float) -> None:
        self._proofs.append((target, bound))

    def under(self, portfolio: Portfolio) -> tuple[float | None, bool]:
        """The best lower bound at a portfolio's return, and whether it meets the portfolio."""
        earned, cvar = portfolio.expected_return, portfolio.cvar
        bound, margin = self.at(earned), _PROOF_GAP * self._risk_size(cvar)
        # A bound above a portfolio that exists can only be a solver's error, and proves nothing.
        if not -np.inf < bound <= cvar + margin:
            return None, False
        return min(bound, cvar), bound >= cvar - margin

    def at(self, target: float) -> float:
        """The best lower bound on the CVaR of portfolios that earn the target, which may be -inf."""
        known = [bound for proved, bound in self._proofs if proved <= target + RETURN_TOLERANCE]
        known += [cut.intercept + (cut.slope and cut.slope * target) for cut in self._cuts]
        return max(known, default=-np.inf)

    def gap(self, cvar: float, target: float) -> float:
        """The share by which a portfolio may lie above the least CVaR that earns the target."""
        return (cvar - self.at(target)) / self._risk_size(cvar)

    def _risk_size(self, cvar: float) -> float:
        """What a gap is a share of."""
        return max(abs(cvar), _LEAST_RISK * self._spread)
