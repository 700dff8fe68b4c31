"""What can be said of a request before it runs. The gateway calls this, so it loads no compiled search."""

from decimal import ROUND_FLOOR, Context

from engine.clock import Clock
from engine.mip.diagnosis import diagnose
from engine.mip.extremes import extreme
from engine.model.cautions import cautions
from engine.model.conflicts import check_holdings
from engine.model.group_conflicts import check_groups
from engine.model.problem import RETURN_TOLERANCE, Problem
from schemas.errors import Notice, invalid, pointer
from schemas.result import ReturnRange, Review
from schemas.spec import JobSpec
from schemas.table import ReturnTable

_SOLVER_SECONDS = 1.0  # for each question put to the MIP solver


def checked_problem(spec: JobSpec, table: ReturnTable) -> Problem:
    """The problem, or a 422 if arithmetic shows its rules to be impossible."""
    problem = Problem.of(spec, table)
    check_holdings(problem)
    check_groups(problem)
    return problem


def review(spec: JobSpec, table: ReturnTable, *, with_range: bool) -> Review:
    problem = checked_problem(spec, table)
    warnings, targets = cautions(problem), spec.front.target_returns
    in_doubt = False
    if targets:
        quick = extreme(problem, Clock(_SOLVER_SECONDS), exact=False, mip_rel_gap=1e-3)
        in_doubt = quick.portfolio is None or quick.portfolio.expected_return < max(targets)
    if not (with_range or in_doubt):
        return Review(warnings=warnings, return_range=None)
    top = extreme(problem, Clock(_SOLVER_SECONDS))
    if top.infeasible:
        # Not a 422: whether a solver sees a conflict in time must not decide if a request is accepted.
        detail = diagnose(problem, Clock(_SOLVER_SECONDS)).detail
        warnings.append(Notice(code="conflicting_rules", detail=f"The job will fail. {detail}"))
        return Review(warnings=warnings, return_range=None)
    check_targets(problem, top.limit)
    if not with_range:
        return Review(warnings=warnings, return_range=None)
    bottom = extreme(problem, Clock(_SOLVER_SECONDS), sign=-1)
    exact = all(end.portfolio and end.portfolio.expected_return == end.limit for end in (bottom, top))
    return Review(warnings=warnings, return_range=ReturnRange(min=bottom.limit, max=top.limit, exact=exact))


def check_targets(problem: Problem, greatest: float) -> None:
    for at, target in enumerate(problem.spec.front.target_returns or ()):
        if target > greatest + RETURN_TOLERANCE:
            # Rounded down, so that the figure can be sent back as a target.
            shown = Context(prec=8, rounding=ROUND_FLOOR).create_decimal(greatest + RETURN_TOLERANCE / 2)
            raise invalid(
                "target_unattainable",
                f"The target return {target:g} is above the attainable maximum, {shown.normalize():f}. "
                "Targets are fractions per period of the data, not annual figures or percent.",
                pointer("front", "target_returns", at),
            )
