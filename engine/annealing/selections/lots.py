"""From a selection's LP to whole lots, by depth-first branch and bound."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.annealing.chain import Chain, Records
from engine.annealing.compiler import inlined, inner
from engine.annealing.domains import nearest
from engine.annealing.packing import PackedRules, PackedScenarios, record_type
from engine.annealing.running_sums import is_feasible, record, recount
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import Basis, SelectionLp, set_limit
from engine.annealing.selections.dual_simplex import solve
from engine.annealing.tuning import DUST

# A slot's bounds before it was branched on, and on the branch that is still to be tried.
_BRANCH = record_type(f8="low high other_low other_high cost", i8="slot waiting")


def new_branches(lp: SelectionLp) -> NDArray[Any]:
    return np.zeros(tuning.DEPTH_PER_SLOT * len(lp.held), _BRANCH)


@inlined
def _furthest_from_lots(rules: PackedRules, lp: SelectionLp, basis: Basis) -> int:
    """A slot, or -1 if all are in whole lots. The last slot is the spare one."""
    found, furthest = -1, 0.0
    for slot in range(len(lp.held) - 1):
        asset, weight = rules.assets[lp.held[slot]], basis.point[slot]
        distance = abs(nearest(rules, asset, weight) - weight)
        if distance > furthest and distance * asset.lots_per_unit > tuning.WHOLE_LOT:
            found, furthest = slot, distance
    return found


@inlined
def _offer(
    scenarios: PackedScenarios,
    rules: PackedRules,
    lp: SelectionLp,
    basis: Basis,
    chain: Chain,
    records: Records,
) -> bool:
    """Record the point if it keeps the rules when they are summed afresh."""
    state = chain.state[0]
    for at in range(state.count):
        chain.weights[chain.held[at]] = 0.0
    state.count, surplus = 0, len(lp.held) - 1 - rules.min_holdings
    for slot in range(len(lp.held) - 1):
        i = lp.held[slot]
        weight = nearest(rules, rules.assets[i], basis.point[slot])
        if abs(weight) <= 2 * DUST and surplus > 0 and not rules.assets[i].required:
            surplus -= 1
        else:
            chain.held[state.count], chain.weights[i] = i, weight
            state.count += 1
    recount(scenarios, rules, chain)
    record(chain, records, state.cvar)
    return is_feasible(state)


@inner
def place_lots(
    scenarios: PackedScenarios,
    rules: PackedRules,
    lp: SelectionLp,
    basis: Basis,
    chain: Chain,
    records: Records,
    branches: NDArray[Any],
    cutoff: float,
    nodes: int,
) -> tuple[float, int]:
    """Record ever better portfolios under `cutoff`. Return the last one's CVaR and the nodes spent.

    Any basis stays dual feasible, so going back up only restores bounds.
    """
    depth, spent, gain = 0, 0, tuning.BROKEN_SCENARIO * chain.state[0].risk_scale
    while spent < nodes:
        spent += 1
        if solve(scenarios, lp, basis, chain, cutoff - gain):
            slot = _furthest_from_lots(rules, lp, basis)
            if slot < 0 and _offer(scenarios, rules, lp, basis, chain, records):
                cutoff = basis.cost[0]
            if slot >= 0 and depth < len(branches):
                branch, asset = branches[depth], rules.assets[lp.held[slot]]
                low, high, whole = basis.low[slot], basis.high[slot], nearest(rules, asset, basis.point[slot])
                branch.slot, branch.low, branch.high, branch.cost = slot, low, high, basis.cost[0]
                branch.waiting = 1
                depth += 1
                if whole < basis.point[slot]:
                    branch.other_low, branch.other_high = min(whole + asset.lot, high), high
                    set_limit(basis, slot, low, max(whole, low))
                else:
                    branch.other_low, branch.other_high = low, max(whole - asset.lot, low)
                    set_limit(basis, slot, min(whole, high), high)
                continue
        while depth and not (branches[depth - 1].waiting and branches[depth - 1].cost < cutoff - gain):
            depth -= 1
            set_limit(basis, branches[depth].slot, branches[depth].low, branches[depth].high)
        if not depth:
            break
        branch = branches[depth - 1]
        branch.waiting = 0
        set_limit(basis, branch.slot, branch.other_low, branch.other_high)
    for at in range(depth - 1, -1, -1):
        set_limit(basis, branches[at].slot, branches[at].low, branches[at].high)
    return cutoff, spent
