"""Sharing the time that is left among the points whose gap is still open."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.bounds import Bounds
from engine.mip.proof import Proof, prove
from engine.model.problem import Portfolio
from engine.workshop import Workshop


def close_gaps(shop: Workshop, bounds: Bounds, chosen: Callable[[], list[Portfolio]]) -> bool:
    """False if time ran out. Each round allows more nodes, so one hard point can't starve the rest."""
    nodes = 5_000
    tried: set[tuple[float, float]] = set()
    while not shop.clock.expired:
        points = chosen()
        # From the top down: gaps are narrowest there.
        tasks = [
            (_target(shop, p), p)
            for p in points[::-1]
            if not bounds.under(p)[1] and (p.expected_return, p.cvar) not in tried
        ]
        if not tasks:
            return True
        answers = shop.start(partial(_attempt, shop, nodes), tasks)
        for (target, portfolio), proof in zip(tasks, answers, strict=True):
            if proof is not None:
                bounds.add_proof(target, proof.bound)
                if proof.portfolio is not None and proof.portfolio.cvar < portfolio.cvar:
                    shop.archive.add([proof.portfolio])
                if proof.finished:
                    tried.add((portfolio.expected_return, portfolio.cvar))
        nodes = min(nodes * 20, 2**31 - 1)
    return False


def _attempt(shop: Workshop, nodes: int, task: tuple[float, Portfolio]) -> Proof:
    return prove(shop.problem, *task, shop.clock, nodes)


def _target(shop: Workshop, portfolio: Portfolio) -> float:
    """The lowest return that the portfolio is offered for, so that a proof covers all that was asked."""
    front, targets = shop.archive.front, shop.archive.targets
    place = front.nearest(portfolio.expected_return)
    served = targets[front.places(targets) == place]
    return -np.inf if place == 0 else float(served.min(initial=portfolio.expected_return))
