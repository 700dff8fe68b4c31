"""The weights that the rules allow, as bounded pieces under a few linear rows.

An asset's weight is its base plus its pieces. Pieces break at its floor and at its current weight, so
that the count of holdings, turnover and costs are all linear in them.
"""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import Flags, Floats, Indices
from engine.model.problem import Problem


@dataclass(frozen=True)
class Polytope:
    assets: Indices
    base: Floats
    owner: Indices  # of each piece, as a place in `assets`
    length: Floats
    gain: Floats  # net return per unit of each piece
    base_return: float
    rows: Floats
    lower: Floats
    upper: Floats

    @property
    def bounds(self) -> Floats:
        return np.stack([np.zeros(len(self.length)), self.length], axis=1)

    @property
    def sides(self) -> Floats:
        return np.stack([self.lower, self.upper], axis=1)

    def weights(self, pieces: Floats) -> Floats:
        return self.base + np.bincount(self.owner, pieces, len(self.assets))


def of_selection(problem: Problem, selection: Indices) -> Polytope:
    """The portfolios that hold just these assets, with lots set aside."""
    return _polytope(problem, selection, np.ones(len(selection), dtype=bool))


def of_relaxation(problem: Problem) -> Polytope:
    """A convex set that contains every portfolio."""
    assets = np.flatnonzero(problem.rules.holdable)
    return _polytope(problem, assets, problem.rules.required[assets])


def _polytope(problem: Problem, assets: Indices, held: Flags) -> Polytope:
    rules, book, groups = problem.rules, problem.rules.book, problem.rules.groups
    floor, current = rules.floor[assets], book.weights[assets]
    base, counted = floor * held, rules.min_holdings > max(held.sum(), 1)
    # What the other holdings need at their floors is a ceiling too.
    others = max(rules.min_holdings - held.sum() - 1, 0) * floor[~held].min(initial=1)
    ceiling = np.clip(1 - base.sum() + base - others, base, rules.ceiling[assets])
    breaks = np.stack([base, floor * counted, current, ceiling], axis=1)
    breaks = np.sort(np.clip(breaks, base[:, None], ceiling[:, None]), axis=1)
    owner, place = np.nonzero(np.diff(breaks, axis=1) > 0)
    start, length = breaks[owner, place], breaks[owner, place + 1] - breaks[owner, place]

    buying = start >= current[owner]
    cost, base_cost = np.where(buying, book.buy, -book.sell), book.cost(assets, base)
    members, open_ = groups.members[:, assets], ~held[owner]
    spendable = 1 - base.sum() - base_cost * rules.pays_costs
    rows = [(1 + cost * rules.pays_costs, spendable - rules.max_cash, spendable)]
    if np.isfinite(book.max_turnover):
        rows.append(
            (np.where(buying, 1.0, -1.0), -np.inf, book.max_turnover - sum(book.traded(assets, base)))
        )
    for inside, least, most in zip(members, groups.floor, groups.ceiling, strict=True):
        if least > 0 or most < 1:
            taken = base[inside].sum()
            rows.append((inside[owner] * 1.0, least - taken if least > 0 else -np.inf, most - taken))
    # An asset is held at least weight / ceiling, and at most min(weight / floor, 1).
    everyone = np.ones((1, len(assets)), dtype=bool)
    for inside, most in zip([*everyone, *members], [rules.max_holdings, *groups.max_holdings], strict=True):
        if most < inside.sum():
            rows.append((inside[owner] * open_ / ceiling[owner], -np.inf, most - (inside & held).sum()))
    if counted:
        rising = open_ & (start < floor[owner])
        slope = np.divide(1, floor[owner], out=np.zeros(len(owner)), where=rising)
        rows.append((slope, rules.min_holdings - held.sum(), np.inf))
    matrix, lower, upper = (np.array(part, dtype=float) for part in zip(*rows, strict=True))
    size = np.maximum(np.abs(matrix).max(axis=1, initial=0), 1)  # GLOP's own scaling is off
    gain = problem.means[assets[owner]] - cost / book.horizon
    base_return = problem.net_return(assets, base)
    return Polytope(
        assets, base, owner, length, gain, base_return, matrix / size[:, None], lower / size, upper / size
    )
