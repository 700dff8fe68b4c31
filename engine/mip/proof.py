"""Closing the gap at one return with the whole model, from the search's own portfolio."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import eye_array

from engine.clock import Clock
from engine.mip.formulation import Formulation
from engine.model.problem import RETURN_TOLERANCE, Portfolio, Problem

# Beyond this many returns, branch and bound gets nowhere and its copies of the matrix fill memory.
MOST_CELLS = 1_000_000

_OPTIONS = {
    "mip_rel_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
    # The start is almost always optimal, so looking for a better one is wasted.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Proof:
    bound: float  # on the CVaR of every portfolio that earns the target
    portfolio: Portfolio | None  # the best that the solver met
    finished: bool  # more nodes would add nothing


def provable(problem: Problem) -> bool:
    return int(problem.rules.holdable.sum()) * problem.scenarios.count <= MOST_CELLS


def prove(problem: Problem, target: float, start: Portfolio, clock: Clock, nodes: int) -> Proof:
    scenarios, assets = problem.scenarios, np.flatnonzero(problem.rules.holdable)
    model, scale = Formulation(problem.rules, assets), 10 / scenarios.spread
    program = model.program
    if target > -np.inf:
        coefficients, constant = model.net_return(problem.means)
        weight = 100 / problem.return_scale
        floor = (target - RETURN_TOLERANCE - constant) * weight
        program.rows(floor, np.inf, (np.arange(program.size), coefficients * weight))
    threshold = program.variables(-np.inf, np.inf)
    excess = program.variables(0, np.full(scenarios.count, np.inf))
    program.rows(
        scenarios.benchmark * scale,
        np.inf,
        (model.size, scenarios.returns[assets].T * (model.unit * scale)),
        (threshold, np.ones((scenarios.count, 1))),
        (excess, eye_array(scenarios.count)),
    )
    cost, values = np.zeros(program.size), model.values(start)
    cost[threshold], cost[excess] = 1, scenarios.caps
    losses = scenarios.losses(start.held, start.weights)
    var = scenarios.tail(losses).var
    values[threshold], values[excess] = var * scale, np.maximum(losses - var, 0) * scale
    outcome = program.minimise(cost, clock, values, mip_max_nodes=nodes, **_OPTIONS)
    found = None if outcome.values is None else problem.portfolio(assets, model.weights(outcome.values))
    # The start is feasible, so "infeasible" could only be the solver's numerical trouble.
    return Proof(-np.inf if outcome.infeasible else outcome.bound / scale, found, outcome.finished)
