"""What a walk over selections keeps: its current optimum, and the selections that it has met."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.annealing.chain import Chain
from engine.annealing.compiler import inlined, inner
from engine.annealing.domains import nearest_interval
from engine.annealing.packing import PackedRules, PackedScenarios, record_type
from engine.annealing.random import mixed
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import Basis, SelectionLp, clear, fill, new_basis, new_lp, set_limit
from engine.annealing.selections.dual_simplex import solve
from engine.annealing.selections.lots import new_branches
from engine.annealing.tuning import LANES
from engine.annealing.vectors import load, store, times_plus
from engine.model.arrays import Floats, Indices

_STATE = record_type(u8="key", i8="spare", f8="screen")  # the selection's hash, and its spare slot
_COSTED = record_type(u8="key", f8="cost")


class Walk(NamedTuple):
    state: NDArray[Any]  # a single record of scalars
    lp: SelectionLp
    basis: Basis
    trial: Basis
    branches: NDArray[Any]
    known: NDArray[Any]  # a hash table of the least that selections can cost
    elite: NDArray[Any]  # the best selections, in no order,
    elite_held: Indices  # with their assets
    elite_weights: Floats


def has_small_lp(rules: PackedRules, holdings: int) -> bool:
    """Whether every rule is linear in a selection's weights, with no kink at a current one."""
    small = 1 < holdings <= tuning.MOST_HOLDINGS and len(rules.rows) <= tuning.MOST_ROWS
    return small and not rules.kinked and rules.set_threshold == np.inf


def new_walk(scenarios: PackedScenarios, rules: PackedRules, holdings: int) -> Walk:
    lp, state, elite = new_lp(rules, holdings), np.zeros(1, _STATE), np.zeros(tuning.ELITE, _COSTED)
    state["screen"] = tuning.FIRST_SCREEN / max(scenarios.tail_count, 1) ** tuning.FIRST_SCREEN_DECAY
    elite["cost"] = np.inf
    return Walk(
        state=state,
        lp=lp,
        basis=new_basis(scenarios, lp),
        trial=new_basis(scenarios, lp),
        branches=new_branches(lp),
        known=np.zeros(tuning.REMEMBERED, _COSTED),
        elite=elite,
        elite_held=np.zeros((tuning.ELITE, holdings), np.int64),
        elite_weights=np.zeros((tuning.ELITE, holdings)),
    )


@inlined
def adopt_optimum(chain: Chain, walk: Walk) -> None:
    """Make the chain the optimum of `walk.basis`, which must be the last that was solved."""
    state, lp, basis = chain.state[0], walk.lp, walk.basis
    for at in range(state.count):
        chain.weights[chain.held[at]] = 0.0
    state.count, state.cvar, state.threshold = 0, basis.cost[0], basis.point[len(lp.held)]
    for slot in range(len(lp.held)):
        if slot != walk.state[0].spare:
            i = chain.held[state.count] = lp.held[slot]
            chain.weights[i] = min(max(basis.point[slot], basis.low[slot]), basis.high[slot])  # never 0
            state.count += 1
    for t in range(0, len(chain.loss), LANES):
        store(chain.loss, t, times_plus(load(chain.trial_loss, t), 1.0, state.threshold))


@inner
def start_from(
    scenarios: PackedScenarios, rules: PackedRules, chain: Chain, walk: Walk, held: Indices, weights: Floats
) -> bool:
    """Solve a selection from cold, with these weights as a guess. False if it can't keep the rules."""
    state, lp, basis, loss = walk.state[0], walk.lp, walk.basis, chain.trial_loss
    state.spare, state.key = len(lp.held) - 1, 0
    for t in range(0, len(loss), LANES):
        losses = load(scenarios.benchmark, t)
        for slot in range(state.spare):
            losses = times_plus(load(scenarios.by_asset, (held[slot], t)), -weights[slot], losses)
        store(loss, t, losses)
    clear(scenarios, rules, lp, basis, loss, chain.state[0])
    for slot in range(state.spare):
        interval = nearest_interval(rules, rules.assets[held[slot]], weights[slot])
        fill(scenarios, rules, lp, basis, slot, held[slot], np.sign(interval.high))
        set_limit(basis, slot, interval.low, interval.high)
        state.key ^= mixed(held[slot])
    if not solve(scenarios, lp, basis, chain, np.inf):
        return False
    adopt_optimum(chain, walk)
    return True


@inlined
def keep_if_elite(chain: Chain, walk: Walk) -> None:
    state, key, worst = chain.state[0], walk.state[0].key, 0
    for at in range(len(walk.elite)):
        if walk.elite[at].key == key:
            return
        worst = at if walk.elite[at].cost > walk.elite[worst].cost else worst
    if state.cvar < walk.elite[worst].cost:
        walk.elite[worst].key, walk.elite[worst].cost = key, state.cvar
        for at in range(state.count):
            i = walk.elite_held[worst, at] = chain.held[at]
            walk.elite_weights[worst, at] = chain.weights[i]
