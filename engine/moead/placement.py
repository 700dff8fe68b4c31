"""From points of local fronts to portfolios that can be held: whole lots are placed by search."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.annealer.runs import Run
from engine.annealer.walk import Schedule
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.model.rules import TOLERANCE, Rules
from engine.moead.local_fronts import LocalFront
from engine.workshop import Workshop


def place(shop: Workshop, fronts: Iterable[LocalFront | None], margin: float = 0.0) -> None:
    """Archive the points whose risk is lower than the archive's, by this share of it."""
    problem, runs = shop.problem, []
    for front in fronts:
        if front is None:
            continue
        known = shop.archive.front.cvars_at(front.returns)
        better = np.flatnonzero(front.cvars + margin * np.abs(front.cvars) < known)
        if not problem.rules.in_lots:
            shop.archive.add(problem.portfolio(front.selection, front.weights[at]) for at in better)
            continue
        runs += [placing(shop, front.point(at)) for at in better]
    for outcome in shop.anneal(runs) if runs else ():
        shop.file(outcome)


def placing(shop: Workshop, ideal: Portfolio, slope: float | None = None) -> Run:
    """A cold run that keeps the selection. Each holding adds thermal noise, so more of them run colder."""
    rules, count = shop.problem.rules, len(ideal.held)
    schedule = Schedule(0.02 / count, 0.004 / count, 8, 2, shifts=3 * count, scans=0)
    start = replace(ideal, weights=_rounded(rules, ideal.held, ideal.weights)) if rules.in_lots else ideal
    return Run(ideal.expected_return, start, schedule, shop.seed(), slope)


def _rounded(rules: Rules, held: Indices, weights: Floats) -> Floats:
    """Whole lots near these weights, by largest remainder: where the search for a placement starts."""
    lot, ceiling = rules.lot[held], rules.ceiling[held]
    whole = np.clip(np.floor(weights / lot + 1e-9) * lot, rules.floor[held], ceiling)
    for at in np.argsort((whole - weights) / lot, kind="stable"):
        cash = rules.cash(held, whole)
        if cash > rules.max_cash + TOLERANCE and lot[at] < min(cash, ceiling[at] - whole[at]) + TOLERANCE:
            whole[at] += lot[at]
    return whole
