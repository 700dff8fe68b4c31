"""After the last generation: local fronts again, densely and just where the points will be."""

import numpy as np

from engine import spacing
from engine.archive import Archive, Staircase
from engine.model.arrays import Indices
from engine.moead.evolution import Evolution
from engine.moead.placement import place
from engine.workshop import Workshop

_RIVALS = 4  # selections tried at each return


def reestimate(shop: Workshop, evolution: Evolution) -> Staircase:
    """Algorithm 1, line 28: the front of all members' local fronts, on a grid as large as the population."""
    members = evolution.population.members
    coarse = {
        member.front.selection.tobytes(): member.front for member in members if len(member.front.returns)
    }
    order = shop.random.permutation(len(coarse))  # if time runs out, the whole front has still had a share
    selections = [front.selection for front in coarse.values()]
    dense = evolution.fronts.start([selections[at] for at in order], evolution.size)
    ideal = Archive(shop.problem)
    ideal.add(shop.archive.front.portfolios)
    for front in (*coarse.values(), *dense):
        if front is not None:
            ideal.add(map(front.point, range(len(front.returns))))
    return ideal.front


def settle(shop: Workshop, evolution: Evolution, guide: Staircase, chosen: Indices) -> None:
    """Solve the guide's nearest selections at the return of each chosen point or target, and place them."""
    archive = shop.archive
    wanted = np.append(-np.inf, archive.targets if len(archive.targets) else guide.returns[chosen[1:]])
    firsts, seconds = [], []
    for target in wanted.tolist():
        nearest = np.argsort(np.abs(np.arange(len(guide)) - guide.nearest(target) + 0.1))[:30]
        rivals = {guide.portfolios[at].held.tobytes(): guide.portfolios[at].held for at in nearest}
        first, *others = rivals.values()
        firsts.append((first, target))
        seconds += [(held, target) for held in others[: _RIVALS - 1]]
    if not shop.problem.rules.in_lots and not len(archive.targets):
        # Only settled points should be returned, so the rest make way.
        archive.keep(spacing.by_targets(archive.front, guide.returns[chosen]))
    for tasks in (firsts, seconds):
        for front in evolution.fronts.at_returns(tasks):
            place(shop, [front])
