"""The first portfolio, or the reason why there is none."""

import numpy as np

from engine.clock import Clock
from engine.mip.diagnosis import diagnose
from engine.mip.extremes import extreme
from engine.model.problem import Portfolio, Problem
from engine.review import check_targets
from schemas.errors import TailfrontError
from schemas.result import Front

_NODES = 500  # a limit in nodes, unlike one in seconds, is reproducible


def first_portfolios(problem: Problem, clock: Clock, resume: Front | None) -> list[Portfolio]:
    """An earlier attempt's points, and the portfolio of greatest return or one near it."""
    found = []
    for point in resume.points if resume else ():
        found.append(
            problem.portfolio(problem.names.columns(point.weights), np.array(list(point.weights.values())))
        )
    clock.run_for(0.25)
    uneven = problem.rules.pays_costs  # share lots make a knapsack, whose last digits are slow to close
    top = extreme(problem, clock, exact=not uneven, mip_max_nodes=_NODES, mip_rel_gap=1e-4 if uneven else 0.0)
    found.append(top.portfolio)
    highest = max(problem.spec.front.target_returns or [-np.inf])
    if not top.infeasible and any(found) and max(p.expected_return for p in found if p) < highest:
        clock.run_for(0.25)
        top = extreme(problem, clock, mip_max_nodes=20 * _NODES)
        found.append(top.portfolio)
    clock.run_until(1.0)
    if not top.infeasible and not any(found):
        top = extreme(problem, clock, mip_max_improving_sols=1)
        found.append(top.portfolio)
    if top.infeasible and not any(found):
        raise diagnose(problem, clock)
    if clock.cancelled and not any(found):
        raise TailfrontError("cancelled", "The job was cancelled before any portfolio was found.")
    if not any(found):
        raise TailfrontError(
            "no_portfolio_found",
            f"No portfolio that keeps every rule was found in {clock.elapsed:.2g} s, and the rules were not "
            "shown to conflict. Raise search.time_limit, or loosen the tightest rules.",
        )
    portfolios = [portfolio for portfolio in found if portfolio]
    check_targets(problem, max(top.limit, *(portfolio.expected_return for portfolio in portfolios)))
    return portfolios
