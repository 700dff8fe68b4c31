"""The portfolios of greatest and least return. The greatest is also where the search starts."""

from dataclasses import dataclass

import numpy as np

from engine.clock import Clock
from engine.mip.formulation import Formulation
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio, Problem
from engine.model.rules import Rules

_SCALE = 1e3  # of the objective, so that the solver's absolute tolerances are negligible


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
    rules, book = problem.rules, problem.rules.book
    merit = sign * problem.means
    assets = contenders(rules, merit, exact=True)
    if not exact and len(few := contenders(rules, merit, exact=False)) < len(assets):
        assets = few
    else:
        exact = True
    model, scale = Formulation(rules, assets), _SCALE / problem.return_scale
    coefficients, constant = model.net_return(problem.means)
    outcome = model.program.minimise(-sign * scale * coefficients, clock, None, **options)
    portfolio = None if outcome.values is None else problem.portfolio(assets, model.weights(outcome.values))
    best = float(merit[rules.holdable].max())
    limit = max(best, 0.0) if rules.pays_costs else best
    limit += (book.buy + book.sell) / book.horizon if sign < 0 else 0.0
    if exact:
        limit = min(limit, sign * constant - outcome.bound / scale)
    if portfolio is not None and limit - sign * portfolio.expected_return < 1e-9 * problem.return_scale:
        limit = sign * portfolio.expected_return
    return Extreme(portfolio, sign * limit, exact and outcome.infeasible)
