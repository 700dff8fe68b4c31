"""Sharing the time that is left among the points whose gap is still open."""

from collections.abc import Callable

import numpy as np

from engine.bounds import Bounds
from engine.mip.proof import prove
from engine.model.problem import Portfolio
from engine.workshop import Workshop


def close_gaps(shop: Workshop, bounds: Bounds, chosen: Callable[[], list[Portfolio]]) -> bool:
    """Say whether every point was proved. Each round allows more nodes, so one hard point can't starve the rest."""
    problem, archive = shop.problem, shop.archive
    nodes, tried = 5_000, set()
    while not shop.clock.expired:
        points = chosen()
        # From the top down: gaps are narrowest there.
        tasks = [(_target(shop, p), p) for p in points[::-1] if not bounds.under(p)[1] and p not in tried]
        if not tasks:
            return True
        answers = shop.start(lambda task, nodes=nodes: prove(problem, *task, shop.clock, nodes), tasks)  # type: ignore[misc]
        for (target, portfolio), proof in zip(tasks, answers, strict=True):
            if proof is not None:
                bounds.add_proof(target, proof.bound)
                if proof.portfolio is not None and proof.portfolio.cvar < portfolio.cvar:
                    archive.add([proof.portfolio])
                if proof.finished:
                    tried.add(portfolio)
        nodes = min(nodes * 20, 2**31 - 1)
    return False


def _target(shop: Workshop, portfolio: Portfolio) -> float:
    """The lowest return that the portfolio is offered for, so that a proof covers all that was asked."""
    front, targets = shop.archive.front, shop.archive.targets
    place = front.nearest(portfolio.expected_return)
    served = targets[front.places(targets) == place]
    return -np.inf if place == 0 else float(served.min(initial=portfolio.expected_return))
