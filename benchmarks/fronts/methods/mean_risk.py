"""skfolio's MeanRisk with a cardinality limit and a floor. It has no lots and no exact count."""

import math
import warnings

import numpy as np
from skfolio import RiskMeasure
from skfolio.exceptions import OptimizationError
from skfolio.moments import EmpiricalCovariance
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior

from benchmarks.fronts.methods.program import least_mip_seconds
from benchmarks.fronts.methods.rounding import rounded, top_portfolio
from benchmarks.fronts.task import Task

_SOLVER_SHARE = 0.8  # of a target's time; the rest is for building the model and rounding


def run(task: Task) -> None:
    warnings.simplefilter("ignore")  # one for each solve that meets its time limit
    case = task.case
    task.report([top_portfolio(case)])
    floors = case.least_lots * case.lot
    # Weights total 1, so the CVaR of returns in excess of the benchmark is the model's.
    excess = case.returns - case.benchmark[:, None]
    for target, seconds in task.schedule(least_mip_seconds(case)):
        model = MeanRisk(
            risk_measure=RiskMeasure.CVAR,
            cvar_beta=case.confidence,
            min_return=target - case.benchmark.mean() if math.isfinite(target) else None,
            cardinality=case.holdings,
            threshold_long=floors,
            min_weights=floors * np.isin(np.arange(len(floors)), case.required),
            # CVaR needs no covariance, and repairing a large one would take most of the time.
            prior_estimator=EmpiricalPrior(covariance_estimator=EmpiricalCovariance(nearest=False)),
            solver="HIGHS",
            solver_params={"time_limit": _SOLVER_SHARE * seconds, "threads": 1, "presolve": "off"},
            scale_objective=100,  # at the default, HiGHS's absolute gap ends the search early
        )
        try:
            weights = model.fit(excess).weights_
        except OptimizationError:
            continue
        if len(held := np.flatnonzero(weights > 1e-6)):
            task.report(rounded(case, held, weights[held], target, task.left))
