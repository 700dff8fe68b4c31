"""A selection's local front in a hundredth of GLOP's time, to single precision: enough to rank it."""

import numpy as np

from engine.annealing.chain import Chain, new_chain
from engine.annealing.compiler import entry
from engine.annealing.packing import PackedRules, PackedScenarios
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import return_limit, set_limit
from engine.annealing.selections.dual_simplex import solve
from engine.annealing.selections.walk import Walk, has_small_lp, new_walk, start_from
from engine.annealing.tuning import NO_TARGET
from engine.model.arrays import Floats, Indices


class Sketcher:
    """For one thread."""

    def __init__(self, scenarios: PackedScenarios, rules: PackedRules, risk_scale: float) -> None:
        self._scenarios, self._rules, self._risk_scale = scenarios, rules, risk_scale
        self._gaps = rules.assets["last_interval"] - rules.assets["first_interval"] > 1
        self._room: dict[int, tuple[Chain, Walk]] = {}

    def front(self, assets: Indices, grid_points: int) -> Floats | None:
        """For each return of AUGMECON2's grid a line: that return, the CVaR, and the weights.

        None where it can't tell.
        """
        count = len(assets)
        if not has_small_lp(self._rules, count) or self._gaps[assets].any():
            return None
        if count not in self._room:
            chain = new_chain(self._scenarios, self._rules, count)
            chain.state["target"], chain.state["risk_scale"] = NO_TARGET, self._risk_scale
            chain.best_weights[:] = 1 / count
            self._room[count] = chain, new_walk(self._scenarios, self._rules, count)
        (chain, walk), lines = self._room[count], np.empty((grid_points, 2 + count))
        chain.best_held[:] = assets
        return lines if _sketch(self._scenarios, self._rules, chain, walk, lines) else None


@entry
def _sketch(scenarios: PackedScenarios, rules: PackedRules, chain: Chain, walk: Walk, lines: Floats) -> bool:
    if not start_from(scenarios, rules, chain, walk, chain.best_held, chain.best_weights):
        return False
    lp, basis, limit = walk.lp, walk.basis, return_limit(rules, walk.lp)
    lowest = greatest = lp.values[limit]
    beyond = 0.0
    for slot in range(len(lp.held)):
        beyond += max(lp.matrix[slot, limit] * basis.low[slot], lp.matrix[slot, limit] * basis.high[slot])
    for _ in range(tuning.HALVINGS):
        middle = (greatest + beyond) / 2
        set_limit(basis, limit, middle, np.inf)
        if solve(scenarios, lp, basis, chain, np.inf):
            greatest = middle
        else:
            beyond = middle
    constant = rules.empty_return
    for i in chain.best_held:
        constant += rules.assets[i].held + rules.assets[i].traded
    for at in range(len(lines) - 1, -1, -1):
        level = lowest + (greatest - lowest) * at / max(len(lines) - 1, 1)
        set_limit(basis, limit, level, np.inf)
        if not solve(scenarios, lp, basis, chain, np.inf):
            return False
        lines[at, 0], lines[at, 1] = level + constant, basis.cost[0]
        for slot in range(len(chain.best_held)):
            lines[at, 2 + slot] = min(max(basis.point[slot], basis.low[slot]), basis.high[slot])
    return True
