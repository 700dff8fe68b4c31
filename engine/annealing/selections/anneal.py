"""One run over selections, and then whole lots for the best that it met.

Where the tail holds few scenarios, weights are fitted so closely to them that almost no swap pays until the
other weights have moved too. So here each selection is valued at the optimum of its LP.
"""

import numpy as np

from engine.annealing.anneal import Schedule
from engine.annealing.chain import Chain, Records, Scratch
from engine.annealing.compiler import entry, inlined
from engine.annealing.packing import PackedRules, PackedScenarios
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import place_of, return_limit, set_limit
from engine.annealing.selections.lots import place_lots
from engine.annealing.selections.swap import swap_move
from engine.annealing.selections.walk import Walk, has_small_lp, keep_if_elite, start_from
from engine.annealing.tuning import ROUNDS
from engine.model.arrays import Flags, Floats


def suits(scenarios: PackedScenarios, rules: PackedRules, holdings: int) -> bool:
    return has_small_lp(rules, holdings) and holdings * scenarios.tail_count <= tuning.MOST_TAIL_CELLS


@inlined
def _cool(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    scratch: Scratch,
    walk: Walk,
    schedule: Schedule,
    halt: Flags,
) -> None:
    state, accepted = chain.state[0], 0
    for stage in range(schedule.stages):
        heat = schedule.hot * (schedule.cold / schedule.hot) ** (stage / schedule.stages)
        state.temperature = heat * state.risk_scale
        for _ in range(ROUNDS):
            if halt[0]:
                return
            if not swap_move(scenarios, rules, chain, scratch, walk):
                continue
            keep_if_elite(chain, walk)
            accepted += 1
            # At a degenerate vertex the emptied slot may not be tight, as a newcomer needs it to be.
            if accepted % tuning.FRESH_START == 0 or place_of(walk.basis, walk.state[0].spare) < 0:
                for at in range(state.count):
                    i = chain.best_held[at] = chain.held[at]
                    chain.best_weights[at] = chain.weights[i]
                if not start_from(scenarios, rules, chain, walk, chain.best_held, chain.best_weights):
                    return


@inlined
def _best_elite(walk: Walk) -> int:
    best = 0
    for at in range(len(walk.elite)):
        best = at if walk.elite[at].cost < walk.elite[best].cost else best
    return best


@entry
def anneal_selections(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    scratch: Scratch,
    records: Records,
    walk: Walk,
    targets: Floats,
    cutoffs: Floats,
    schedule: Schedule,
    halt: Flags,
) -> None:
    """Walk from `chain.best_*`, and leave the best optimum there, with lots set aside.

    The best selections are then solved at each of `targets`, of which the chain's own is the first. Where
    one is under the target's cutoff it is put in lots, and recorded.
    """
    state, lp, basis = chain.state[0], walk.lp, walk.basis
    state.best_energy = np.inf
    if not start_from(scenarios, rules, chain, walk, chain.best_held, chain.best_weights):
        return
    keep_if_elite(chain, walk)
    _cool(scenarios, rules, chain, scratch, walk, schedule, halt)
    best = _best_elite(walk)
    state.best_energy = walk.elite[best].cost
    for at in range(state.count):
        chain.best_held[at], chain.best_weights[at] = walk.elite_held[best, at], walk.elite_weights[best, at]
    most = tuning.MOST_NODES * state.count
    nodes = int(tuning.NODES_PER_SWAP * schedule.stages * ROUNDS) + tuning.LEAST_NODES * state.count
    while nodes > 0 and walk.elite[best].cost < np.inf:
        if start_from(scenarios, rules, chain, walk, walk.elite_held[best], walk.elite_weights[best]):
            for at in range(len(targets)):
                nodes = min(nodes, most) if halt[0] else nodes
                if at:
                    set_limit(basis, return_limit(rules, lp), targets[at] - rules.empty_return, np.inf)
                cutoffs[at], spent = place_lots(
                    scenarios, rules, lp, basis, chain, records, walk.branches, cutoffs[at], min(nodes, most)
                )
                nodes -= spent
        walk.elite[best].cost = np.inf
        best = _best_elite(walk)
