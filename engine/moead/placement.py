"""From points of local fronts to portfolios that can be held: whole lots are placed by search."""

from collections.abc import Iterable

import numpy as np

from engine.annealer.runs import Run
from engine.annealer.walk import Schedule
from engine.model.arrays import Floats, Indices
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
        shifts = 4 * len(front.selection)
        schedule = Schedule(0.02 / len(front.selection), 0.005 / len(front.selection), 12, 4, shifts, scans=0)
        for at in better:
            start = rounded(problem.rules, front.selection, front.weights[at])
            runs.append(Run(float(front.returns[at]), front.selection, start, schedule, shop.seed()))
    for outcome in shop.anneal(runs) if runs else ():
        shop.file(outcome)


def rounded(rules: Rules, held: Indices, weights: Floats) -> Floats:
    """Whole lots near these weights, by largest remainder: where the search for a placement starts."""
    lot, ceiling = rules.lot[held], rules.ceiling[held]
    whole = np.clip(np.floor(weights / lot + 1e-9) * lot, rules.floor[held], ceiling)
    for at in np.argsort((whole - weights) / lot, kind="stable"):
        cash = rules.cash(held, whole)
        if cash > rules.max_cash + TOLERANCE and lot[at] < min(cash, ceiling[at] - whole[at]) + TOLERANCE:
            whole[at] += lot[at]
    return whole
