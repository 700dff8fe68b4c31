"""From points of local fronts to portfolios that can be held: lots and gaps are met by a short search."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.annealing.anneal import Schedule
from engine.annealing.runs import AnnealingRun
from engine.model.arrays import Floats, Indices
from engine.model.constraints import TOLERANCE
from engine.model.feasible import FeasibleSet
from engine.model.problem import Portfolio
from engine.model.sums import Term
from engine.moead import tuning
from engine.moead.local_fronts import LocalFront
from engine.search.context import SearchContext


def place(context: SearchContext, fronts: Iterable[LocalFront | None], margin: float = 0.0) -> bool:
    """Archive the points whose risk is lower than the archive's by this share of it. True if it gained."""
    problem, before, runs = context.problem, context.archive.front, []
    for front in filter(None, fronts):
        known = context.archive.front.cvars_at(front.returns)
        points = [
            front.point(at) for at in np.flatnonzero(front.cvars + margin * np.abs(front.cvars) < known)
        ]
        if not problem.feasible.domains.in_lots:
            found = [problem.portfolio(point.held, point.weights) for point in points]
            context.archive.add(found)
            points = [point for point, kept in zip(points, found, strict=True) if kept is None]
        runs += [placing_run(context, point) for point in points]
    for result in context.anneal(runs) if runs else ():
        context.archive_records(result)
    return context.archive.front is not before


def placing_run(context: SearchContext, ideal: Portfolio, slope: float | None = None) -> AnnealingRun:
    """A cold run that keeps the selection."""
    count = max(len(ideal.held), 1)
    schedule = Schedule(
        hot=tuning.PLACING_HOT / count,
        cold=tuning.PLACING_COLD / count,
        stages=tuning.PLACING_STAGES,
        quench_stages=tuning.PLACING_QUENCH_STAGES,
        transfers=max(min(tuning.PLACING_TRANSFERS * count, tuning.MOST_PLACING_TRANSFERS), count),
        swaps=0,
    )
    start = replace(ideal, weights=rounded(context.problem.feasible, ideal.held, ideal.weights))
    return AnnealingRun(ideal.expected_return, start, schedule, context.seed(), slope)


def rounded(feasible: FeasibleSet, held: Indices, weights: Floats) -> Floats:
    """Allowed weights near these, in lots by largest remainder: where the search for a placement starts."""
    domains, rows, lot = feasible.domains, feasible.rows, feasible.domains.lot[held]
    low, high = domains.nearest_interval(held, weights)
    below = np.floor(domains.grid.lots(held, weights) + TOLERANCE)
    whole = np.clip(domains.grid.weights(held, below, otherwise=weights), low, high)
    spent = rows.sums.at(held, whole)[rows.totals(Term.WEIGHT)].max()
    for at in np.argsort((whole - weights) / np.where(lot > 0, lot, 1), kind="stable"):
        room = min(feasible.max_budget - spent, high[at] - whole[at])
        if spent < feasible.min_budget - TOLERANCE and lot[at] < room + TOLERANCE:
            whole[at] += lot[at]
            spent += lot[at]
    return np.where(whole == 0, low + high, whole)
