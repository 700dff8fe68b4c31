"""What is known about how low CVaR can be at each return."""

import numpy as np

from engine.lp.dual import Cut
from engine.model.problem import RETURN_TOLERANCE, Portfolio


class Bounds:
    def __init__(self, spread: float) -> None:
        self._spread = spread
        self._cuts: list[Cut] = []
        self._proofs: list[tuple[float, float]] = []
        self._reach = np.inf

    def add_cut(self, cut: Cut, reach: float) -> None:
        """A cut is valid at every return, but tells little below `reach`, where it was made."""
        self._cuts.append(cut)
        self._reach = min(self._reach, reach)

    def add_proof(self, target: float, bound: float) -> None:
        self._proofs.append((target, bound))

    def under(self, portfolio: Portfolio) -> tuple[float | None, bool]:
        """The best lower bound at a portfolio's return, and whether it meets the portfolio."""
        earned, cvar = portfolio.expected_return, portfolio.cvar
        known = [bound for target, bound in self._proofs if target <= earned + RETURN_TOLERANCE]
        if earned + RETURN_TOLERANCE >= self._reach:
            known += [cut.intercept + cut.slope * earned for cut in self._cuts]
        bound, margin = max(known, default=-np.inf), 1e-6 * max(abs(cvar), 1e-2 * self._spread)
        # A bound above a portfolio that exists can only be a solver's error, and proves nothing.
        if not -np.inf < bound <= cvar + margin:
            return None, False
        return min(bound, cvar), bound >= cvar - margin
