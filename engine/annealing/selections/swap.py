"""A swap that is judged after all weights are optimised again. The newcomer takes the giver's side."""

import numpy as np

from engine.annealing.chain import Chain, Scratch
from engine.annealing.compiler import inlined, inner
from engine.annealing.domains import may_hold, nearest_interval
from engine.annealing.packing import PackedRules, PackedScenarios
from engine.annealing.random import below, mixed, uniform
from engine.annealing.scan import Scan, estimate, insert_finalist
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import (
    copy_basis,
    count_holding,
    fill,
    place_of,
    return_limit,
    set_limit,
)
from engine.annealing.selections.dual_simplex import solve
from engine.annealing.selections.walk import Walk, adopt_optimum
from engine.annealing.tuning import FINALISTS, LANES, QUANTILES
from engine.annealing.vectors import first_lane, lanes_under, load, store, times_plus


@inlined
def _giving_slot(rules: PackedRules, chain: Chain, walk: Walk) -> int:
    state, spare, held, point = chain.state[0], walk.state[0].spare, walk.lp.held, walk.basis.point
    one, other = below(state, state.count), below(state, state.count)
    one, other = one + int(one >= spare), other + int(other >= spare)
    if rules.assets[held[one]].required or rules.assets[held[other]].required:
        return other if rules.assets[held[one]].required else one
    return other if abs(point[other]) < abs(point[one]) and uniform(state) < tuning.SMALLER_GIVER else one


@inlined
def _scan(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    scratch: Scratch,
    walk: Walk,
    giver: int,
    size: float,
    bar: float,
) -> int:
    """List the likeliest newcomers, by F at the old weights less the price of the return that they add."""
    state, unit = chain.state[0], np.sqrt(abs(size)) * chain.state[0].risk_scale
    for t in range(0, len(chain.loss), LANES):
        without = times_plus(load(scenarios.by_asset, (giver, t)), size, load(chain.loss, t))
        store(scratch.base_loss, t, without)
    scan = Scan(size, state.threshold + tuning.ESTIMATE_LIFT * unit, tuning.WATCHED_EXTRA, len(chain.loss))
    first, last = estimate(scenarios, chain, scratch, scan)
    place = place_of(walk.basis, return_limit(rules, walk.lp))
    price = size * walk.basis.duals[place] if place >= 0 else 0.0
    level, found, worst = bar - price * scenarios.means[giver], 0, walk.state[0].screen
    for block in range(first, last, LANES):
        scores = times_plus(load(scenarios.means, block), -price, load(scratch.estimates, block - first))
        lanes = lanes_under(scores, level + worst * unit)
        while lanes:
            j = block + first_lane(lanes)
            lanes &= lanes - 1
            score = (scratch.estimates[j - first] - price * scenarios.means[j] - level) / unit
            if j < last and score < worst and chain.weights[j] == 0 and may_hold(rules.assets[j], size):
                found = min(found + 1, FINALISTS)
                insert_finalist(scratch, at=found - 1, asset=j, score=score, noise=0.0)
                worst = scratch.scores[found - 1] if found == FINALISTS else worst
    return found


@inlined
def _try_newcomer(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    walk: Walk,
    slot: int,
    j: int,
    size: float,
    bar: float,
) -> bool:
    """Solve `walk.trial` with j in the spare slot and `slot` emptied, unless its cost reaches the bar."""
    lp, trial, spare = walk.lp, walk.trial, walk.state[0].spare
    copy_basis(walk.basis, trial)
    interval = nearest_interval(rules, rules.assets[j], size)
    low, high = interval.low, interval.high
    fill(scenarios, rules, lp, trial, spare, j, np.sign(high))
    # The method first takes a newcomer to a bound, and needs fewer pivots to come back from a near one.
    reach = tuning.FIRST_REACH * abs(size) + tuning.FIRST_ROOM / len(lp.held)
    set_limit(trial, spare, min(max(low, -reach), high), max(min(high, reach), low))
    count_holding(rules, lp, trial, slot, -1.0)
    set_limit(trial, slot, 0.0, 0.0)
    if not solve(scenarios, lp, trial, chain, bar):
        return False
    at_a_bound = place_of(trial, spare) >= 0
    set_limit(trial, spare, low, high)
    return not at_a_bound or solve(scenarios, lp, trial, chain, bar)


@inner
def swap_move(
    scenarios: PackedScenarios, rules: PackedRules, chain: Chain, scratch: Scratch, walk: Walk
) -> bool:
    """One Metropolis step: the first finalist whose optimum is under the bar comes in."""
    state, own, slot = chain.state[0], walk.state[0], _giving_slot(rules, chain, walk)
    giver = walk.lp.held[slot]
    if rules.assets[giver].required:
        return False
    size = np.copysign(max(abs(chain.weights[giver]), tuning.LEAST_SIZE / state.count), chain.weights[giver])
    bar = state.cvar + state.temperature * scenarios.exponentials[below(state, QUANTILES)]
    for at in range(_scan(scenarios, rules, chain, scratch, walk, giver, size, bar)):
        j = scratch.finalists[at]
        scratch.hits[j] += 1
        key = own.key ^ mixed(giver) ^ mixed(j)
        known = walk.known[key % np.uint64(tuning.REMEMBERED)]
        if known.key == key and known.cost >= bar:
            continue
        accepted = _try_newcomer(scenarios, rules, chain, walk, slot, j, size, bar)
        cost = walk.trial.cost[0]
        known.key = key
        known.cost = cost + tuning.REVISIT_TEMPERATURES * state.temperature if accepted else max(cost, bar)
        if scratch.scores[at] > tuning.MARGINAL * own.screen:
            own.screen *= 1 + tuning.SCREEN_LEARNING * (int(accepted) - tuning.MARGINAL_ACCEPTANCE)
        if accepted:
            state.uphill_swaps += int(cost > state.cvar)
            copy_basis(walk.trial, walk.basis)
            own.key, own.spare = key, slot
            adopt_optimum(chain, walk)
            return True
    return False
