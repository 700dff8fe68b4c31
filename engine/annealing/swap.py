"""The move that brings a new asset in, in place of a held one or beside it.

Almost every such move is refused, so they are not tried one by one. A scan weighs a whole window of
assets on the worst few scenarios, at about a nanosecond each, and evaluates only the best in full.
Gumbel noise on the scores makes the choice a draw from the Boltzmann distribution.
"""

from typing import NamedTuple

import numpy as np

from engine.annealing import tuning
from engine.annealing.chain import Chain, Records, Scratch
from engine.annealing.compiler import inlined, inner
from engine.annealing.cvar import cvar_and_var
from engine.annealing.domains import balancing, may_hold, nearest
from engine.annealing.packing import PackedRules, PackedScenarios
from engine.annealing.random import below, uniform
from engine.annealing.running_sums import penalty, random_holding, record, set_weight, update_held
from engine.annealing.scan import Scan, estimate, insert_finalist
from engine.annealing.vectors import first_lane, lanes_under, load, maximum, times_plus
from engine.model.arrays import Singles
from engine.model.sums import ROUNDING


class _Opening(NamedTuple):
    """The room that has been made for a newcomer."""

    size: float  # its weight, negative for a short
    giver: int
    balancer: int  # the held asset that takes up what the newcomer's lots and bounds leave over
    balancer_weight: float


@inlined
def _make_room(rules: PackedRules, chain: Chain, a: int, b: int) -> _Opening:
    """Close or resize a, and perhaps resize b."""
    state, giver = chain.state[0], rules.assets[a]
    had, has = chain.weights[a], chain.weights[b]
    may_add = state.count < min(rules.max_holdings, len(chain.held))
    if may_add and (giver.required or uniform(state) < tuning.ADDING_SHARE):
        size = max(abs(had) * uniform(state) ** 2, min(giver.smallest, abs(had) / 2))
        direction = 1.0 - 2 * below(state, 2) if rules.signed else 1.0
        set_weight(rules, chain, a, nearest(rules, giver, had - direction * size))
    elif not giver.required:
        set_weight(rules, chain, a, 0.0)
    freed = had - chain.weights[a]
    if abs(freed) > ROUNDING and a != b and uniform(state) < tuning.RESIZING_SHARE:
        wanted = np.sign(freed) * max(abs(freed) * 2 * uniform(state), giver.smallest)
        set_weight(rules, chain, b, nearest(rules, rules.assets[b], has + freed - wanted))
        freed -= chain.weights[b] - has
    return _Opening(size=freed, giver=a, balancer=b, balancer_weight=chain.weights[b])


@inlined
def _enter(rules: PackedRules, chain: Chain, j: int, opening: _Opening) -> None:
    set_weight(rules, chain, j, nearest(rules, rules.assets[j], opening.size))
    if rules.irregular and opening.balancer_weight != 0:
        set_weight(rules, chain, opening.balancer, balancing(rules, chain, opening.balancer))


@inlined
def _leave(rules: PackedRules, chain: Chain, j: int, opening: _Opening) -> None:
    set_weight(rules, chain, j, 0.0)
    if rules.irregular:
        set_weight(rules, chain, opening.balancer, opening.balancer_weight)


@inlined
def _scan(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    scratch: Scratch,
    opening: _Opening,
    bar: float,
) -> int:
    """Put the best few of a random window of assets in `scratch.finalists`, and count them."""
    state, size = chain.state[0], opening.size
    threshold = state.threshold + tuning.ESTIMATE_LIFT * (state.cvar - state.threshold)
    scan = Scan(size, threshold, tuning.WATCHED_EXTRA, tuning.MOST_WATCHED)
    first, last = estimate(scenarios, chain, scratch, scan)
    # The newcomer's costs can only add to the shortfall, so they are left to the second look.
    refund = abs(size) * rules.refund_rate + rules.refund
    lacking = max(state.target - state.net_return - refund, tuning.NO_TARGET)
    found, worst = 0, bar + tuning.FINALIST_TEMPERATURES * state.temperature
    for block in range(first, last, tuning.LANES):
        shortfalls = maximum(times_plus(load(scenarios.means, block), -size, lacking), 0.0)
        scores = times_plus(shortfalls, state.return_penalty_weight, load(scratch.estimates, block - first))
        lanes = lanes_under(scores, bar + tuning.SCREEN_TEMPERATURES * state.temperature)
        while lanes:
            j = block + first_lane(lanes)
            lanes &= lanes - 1
            if j >= last or j == opening.giver or chain.weights[j] != 0:
                continue
            noise = state.temperature * scenarios.gumbels[below(state, tuning.QUANTILES)]
            score = scratch.estimates[j - first] - noise
            if score >= worst or not may_hold(rules.assets[j], size):
                continue
            _enter(rules, chain, j, opening)
            score += penalty(state)
            _leave(rules, chain, j, opening)
            if score < worst:
                found = min(found + 1, tuning.FINALISTS)
                insert_finalist(scratch, at=found - 1, asset=j, score=score, noise=noise)
                worst = scratch.scores[found - 1] if found == tuning.FINALISTS else worst
    return found


@inner
def _losses_after(
    out: Singles, before: Singles, by_asset: Singles, first: tuple[int, float], second: tuple[int, float]
) -> None:
    """`first` and `second` are each an asset and the weight added to it."""
    row_a, row_b, more_a, more_b = (
        by_asset[first[0]],
        by_asset[second[0]],
        np.float32(first[1]),
        np.float32(second[1]),
    )
    for t in range(len(out)):
        out[t] = before[t] - more_a * row_a[t] - more_b * row_b[t]


@inlined
def _try_newcomer(
    scenarios: PackedScenarios, rules: PackedRules, chain: Chain, scratch: Scratch, j: int, opening: _Opening
) -> None:
    """Set the weights with j in, and put their losses in `chain.trial_loss`."""
    _enter(rules, chain, j, opening)
    balanced = opening.balancer, chain.weights[opening.balancer] - opening.balancer_weight
    _losses_after(chain.trial_loss, scratch.base_loss, scenarios.by_asset, (j, chain.weights[j]), balanced)


@inner
def swap_move(
    scenarios: PackedScenarios, rules: PackedRules, chain: Chain, scratch: Scratch, records: Records
) -> bool:
    state, tail_weights = chain.state[0], scenarios.max_tail_weights
    a, b = random_holding(rules, chain), random_holding(rules, chain)
    had, has = chain.weights[a], chain.weights[b]
    opening = _make_room(rules, chain, a, b)
    if (abs(opening.size) if rules.signed else opening.size) > ROUNDING:
        cvar, state.threshold = cvar_and_var(
            chain.loss, tail_weights, state.threshold, state.risk_scale, tuning.SCAN_PRECISION, np.inf
        )
        state.energy += cvar - state.cvar
        state.cvar = cvar
        resized = b, opening.balancer_weight - has if a != b else 0.0
        _losses_after(scratch.base_loss, chain.loss, scenarios.by_asset, (a, chain.weights[a] - had), resized)
        bar = state.energy - state.temperature * scenarios.gumbels[below(state, tuning.QUANTILES)]
        winner, threshold = -1, state.threshold
        for at in range(_scan(scenarios, rules, chain, scratch, opening, bar)):
            if scratch.scores[at] > bar + tuning.FINALIST_TEMPERATURES * state.temperature:
                break
            j = scratch.finalists[at]
            scratch.hits[j] += 1
            _try_newcomer(scenarios, rules, chain, scratch, j, opening)
            allowed = bar + scratch.noise[at] - penalty(state)
            value, level = cvar_and_var(
                chain.trial_loss,
                tail_weights,
                state.threshold,
                state.risk_scale,
                tuning.SCAN_PRECISION,
                allowed,
            )
            if value < allowed:
                winner, cvar, threshold, bar = j, value, level, bar + value - allowed
            _leave(rules, chain, j, opening)
        if winner >= 0:
            _try_newcomer(scenarios, rules, chain, scratch, winner, opening)
            for t in range(len(chain.loss)):
                chain.loss[t] = chain.trial_loss[t]
            update_held(chain, leaving=a if chain.weights[a] == 0 else -1, entering=winner)
            energy = cvar + penalty(state)
            state.uphill_swaps += int(energy > state.energy + tuning.UPHILL_TEMPERATURES * state.temperature)
            state.cvar, state.threshold, state.energy = cvar, threshold, energy
            record(chain, records, cvar)
            return True
    set_weight(rules, chain, b, has)
    set_weight(rules, chain, a, had)
    return False
