"""Sharing the time that is left among the points whose gap to their bound is still open."""

from collections.abc import Callable

import numpy as np

from engine.mip.least_risk import Proof, greatest_return, least_risk
from engine.model.problem import Portfolio
from engine.search import tuning
from engine.search.context import SearchContext


def close_gaps(context: SearchContext, points: Callable[[], list[Portfolio]], *, gap: float) -> bool:
    """Bring `points`, in their order, within `gap` of the optimum. False if time ran out."""
    nodes = tuning.FIRST_NODES
    finished: set[tuple[float, float]] = set()

    def attempt(task: tuple[float, Portfolio]) -> Proof:
        return least_risk(context.problem, *task, context.clock, nodes=nodes, gap=gap)

    while not context.clock.expired:
        wanted = [(_target(context, point), point) for point in points()]
        tasks = [
            (target, point)
            for target, point in wanted
            if context.bounds.gap(point.cvar, target) > gap and (target, point.cvar) not in finished
        ]
        if not tasks:
            return True
        for (target, point), proof in zip(tasks, context.start(attempt, tasks), strict=True):
            if proof is not None:
                context.bounds.add_proof(target, proof.bound)
                if proof.portfolio is not None and proof.portfolio.cvar < point.cvar:
                    context.archive.add([proof.portfolio])
                if proof.finished:
                    finished.add((target, point.cvar))
        nodes = min(nodes * tuning.NODE_GROWTH, tuning.MOST_NODES)
    return False


def fill_budgets(context: SearchContext, *, gap: float) -> bool:
    """Bring the return within each risk budget within `gap` of the optimum. False if time ran out."""
    front, budgets = context.archive.front, context.archive.budgets

    def attempt(task: tuple[float, int]) -> Proof:
        budget, place = task
        return greatest_return(context.problem, budget, front.portfolios[place], context.clock, gap=gap)

    proofs = list(context.start(attempt, zip(budgets.tolist(), front.within(budgets).tolist(), strict=True)))
    context.archive.add(proof.portfolio for proof in proofs if proof)
    return all(proof and proof.finished for proof in proofs)


def _target(context: SearchContext, point: Portfolio) -> float:
    """The lowest return that the point is offered for, so that a proof covers all that was asked."""
    front, targets = context.archive.front, context.archive.targets
    place = front.nearest(point.expected_return)
    served = targets[front.places(targets) == place]
    return -np.inf if place == 0 else float(served.min(initial=point.expected_return))
