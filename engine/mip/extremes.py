"""The portfolios of greatest and least return. The greatest is also where the search starts."""

from dataclasses import dataclass

import numpy as np

from engine.clock import Clock
from engine.lp.highs import Highs
from engine.lp.polytope import of_relaxation
from engine.mip.formulation import Formulation
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio, Problem
from engine.model.rules import Rules

_SCALE = 1e3  # of the objective, so that the solver's absolute tolerances are negligible
_MANY = 40  # assets, beyond which it pays to try a few first and rule most of the rest out


@dataclass(frozen=True)
class Extreme:
    portfolio: Portfolio | None
    limit: float  # no portfolio's return is beyond this
    infeasible: bool = False


def contenders(rules: Rules, merit: Floats, *, exact: bool) -> Indices:
    """The assets worth offering to a solver that maximises merit.

    Assets that every rule treats alike can stand in for one another, so only the best few of each kind
    matter. Unless `exact`, assets that differ just in their lots count as alike, which may lose the optimum.
    """
    always = rules.holdable & (rules.required | (rules.book.weights > 0))
    free = np.flatnonzero(rules.holdable & ~always)
    free = free[np.argsort(-merit[free], kind="stable")]
    bounds = np.stack([rules.floor[free], rules.ceiling[free], rules.lot[free]], axis=1)
    traits = [np.packbits(rules.groups.members[:, free], axis=0).T]
    traits += [bounds.view(np.uint8)] if exact else []
    kinds: dict[bytes, list[int]] = {}
    for i, trait in zip(free.tolist(), np.hstack(traits), strict=True):
        kinds.setdefault(trait.tobytes(), []).append(i)
    chosen = np.flatnonzero(always).tolist()
    for alike in kinds.values():
        filling = int(np.searchsorted(np.cumsum(rules.ceiling[alike]), 1)) + 1
        enough = min(max(rules.min_holdings, filling), rules.max_holdings)
        chosen += alike[: enough if exact else enough + 4]
        if not exact:  # small lots make it easier to meet the budget
            chosen += [alike[at] for at in np.argsort(rules.lot[alike], kind="stable")[:2]]
    return np.unique(np.array(chosen, dtype=np.int64))


def extreme(
    problem: Problem, clock: Clock, *, sign: int = 1, exact: bool = True, **options: float
) -> Extreme:
    """The portfolio of greatest return, or with sign -1 of least. Unless `exact`, just a good one, soon."""
    rules, merit = problem.rules, sign * problem.means
    assets = contenders(rules, merit, exact=True)
    few = contenders(rules, merit, exact=False) if len(assets) > _MANY else assets
    if len(few) >= len(assets):
        return _among(problem, assets, clock, sign, options)
    first = _among(problem, few, clock, sign, options).portfolio
    limit, sacrifice = _relaxed(problem, clock, sign)
    if not exact:
        return Extreme(first, sign * limit)
    if first is not None:
        assets = np.union1d(first.held, assets[sacrifice[assets] <= limit - sign * first.expected_return])
    second = _among(problem, assets, clock, sign, options)
    found = [portfolio for portfolio in (first, second.portfolio) if portfolio]
    best = max(found, key=lambda portfolio: sign * portfolio.expected_return, default=None)
    limit = max([min(limit, sign * second.limit), *(sign * portfolio.expected_return for portfolio in found)])
    return Extreme(best, sign * limit, second.infeasible and not found)


def _among(problem: Problem, assets: Indices, clock: Clock, sign: int, options: dict[str, float]) -> Extreme:
    model, scale = Formulation(problem.rules, assets), _SCALE / problem.return_scale
    coefficients, constant = model.net_return(problem.means)
    outcome = model.program.minimise(-sign * scale * coefficients, clock, None, **options)
    portfolio = None if outcome.values is None else problem.portfolio(assets, model.weights(outcome.values))
    limit = min(sign * constant - outcome.bound / scale, problem.return_scale)
    if portfolio is not None and limit - sign * portfolio.expected_return < 1e-9 * problem.return_scale:
        limit = sign * portfolio.expected_return
    return Extreme(portfolio, sign * limit, outcome.infeasible)


def _relaxed(problem: Problem, clock: Clock, sign: int) -> tuple[float, Floats]:
    """The relaxation's limit on sign * return, and the least of it that holding each asset gives up."""
    polytope, scale = of_relaxation(problem), problem.return_scale
    gains, sacrifice = sign * polytope.gain / scale, np.zeros(len(problem.means))
    solved = Highs(gains, polytope.bounds, polytope.rows, polytope.sides).solve(clock)
    if solved is None:
        return scale, sacrifice
    sides = np.where(solved[1] > 0, polytope.upper, polytope.lower)
    prices = np.where(np.isfinite(sides), solved[1], 0)
    reduced = gains - prices @ polytope.rows
    limit = prices[prices != 0] @ sides[prices != 0] + polytope.length @ np.maximum(reduced, 0)
    best = np.full(len(polytope.assets), -scale)
    np.maximum.at(best, polytope.owner, reduced * scale)
    sacrifice[polytope.assets] = np.maximum(-best, 0) * (problem.rules.floor[polytope.assets] - polytope.base)
    return sign * polytope.base_return + float(limit + 1e-12) * scale, sacrifice
