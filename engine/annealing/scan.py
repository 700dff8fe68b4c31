"""Estimates of CVaR with each of a window of assets brought in, from the worst few scenarios."""

from typing import NamedTuple

import numpy as np

from engine.annealing import tuning
from engine.annealing.chain import Chain, Scratch
from engine.annealing.compiler import inlined, inner
from engine.annealing.cvar import loss_level
from engine.annealing.packing import PackedScenarios
from engine.annealing.random import below
from engine.annealing.tuning import LANES
from engine.annealing.vectors import first_lane, lanes_from, load, maximum, minimum, store, times_plus
from engine.model.arrays import Indices


class Scan(NamedTuple):
    size: float  # the newcomer's weight
    threshold: float  # at which F is taken
    extra: int  # scenarios that are read beyond WATCHED_TAILS
    most_watched: int  # of more, a sample is read


@inlined
def _watch(scenarios: PackedScenarios, chain: Chain, scratch: Scratch, scan: Scan) -> int:
    """List the scenarios likeliest to be in the tail once the newcomer is in, and count them."""
    state, likely, weight = chain.state[0], chain.trial_loss, np.float32(scan.size)
    for t in range(len(likely)):  # take the newcomer to behave like the portfolio
        likely[t] = scratch.base_loss[t] + weight * (chain.loss[t] - scenarios.benchmark[t])
    guess = state.threshold - state.watched_depth
    mass = tuning.WATCHED_TAILS + scan.extra / scenarios.tail_count
    level = loss_level(likely, scenarios.max_tail_weights, mass, guess, state.risk_scale)
    if level > -np.inf:
        state.watched_depth += tuning.DEPTH_LEARNING * (guess - level)
    count = 0
    for first in range(0, len(likely), LANES):
        lanes = lanes_from(load(likely, first), level)
        while lanes:
            t = scratch.watched[count] = first + first_lane(lanes)
            count += int(t < len(scenarios.rows))
            lanes &= lanes - 1
    return count


@inlined
def _sample(
    scenarios: PackedScenarios, chain: Chain, watched: Indices, stride: int, threshold: np.float32
) -> tuple[int, float]:
    """Keep one of every `stride` watched scenarios. Return their number, and what they miss of F on the
    losses in `chain.trial_loss`: most of a sample's error is the same for every newcomer."""
    likely, tail_weights, zero = chain.trial_loss, scenarios.max_tail_weights, np.float32(0)
    whole = sampled = zero
    for t in range(len(likely)):
        whole += tail_weights[t] * max(likely[t] - threshold, zero)
    count = 0
    for first in range(0, len(watched), stride):
        at = first + below(chain.state[0], stride)
        if at < len(watched):
            t = watched[count] = watched[at]
            sampled += tail_weights[t] * max(likely[t] - threshold, zero)
            count += 1
    return count, np.float64(whole - np.float32(stride) * sampled)


@inner
def estimate(scenarios: PackedScenarios, chain: Chain, scratch: Scratch, scan: Scan) -> tuple[int, int]:
    """Put F for each asset of a random window in `scratch.estimates`, and return the window's ends.

    max(over - size * r, 0) is over - size * min(r, over / size), or for a short max, which saves a step.
    """
    state, by_scenario, assets = chain.state[0], scenarios.by_scenario, len(scenarios.assets)
    width = min(len(scratch.estimates), by_scenario.shape[1])
    first = min(below(state, (assets + width - 1) // width) * width, by_scenario.shape[1] - width)
    count, common = _watch(scenarios, chain, scratch, scan), scan.threshold
    stride = max((count + scan.most_watched - 1) // scan.most_watched, 1)
    if stride > 1:
        count, unread = _sample(scenarios, chain, scratch.watched[:count], stride, np.float32(scan.threshold))
        common += unread
    for at in range(count):
        t = scratch.watched[at]
        over, part = scratch.base_loss[t] - scan.threshold, stride * scenarios.max_tail_weights[t]
        scratch.kinks[at], scratch.slopes[at] = over / scan.size, -part * scan.size
        scratch.watched[at] = scenarios.rows[t]
        common += part * over
    for j in range(0, width, LANES):
        store(scratch.estimates, j, common)
    for begin in range(0, count, tuning.ROWS_AT_ONCE):
        for j in range(0, width, LANES):
            sums = load(scratch.estimates, j)
            for at in range(begin, min(begin + tuning.ROWS_AT_ONCE, count)):
                returns, kink = load(by_scenario, (scratch.watched[at], first + j)), scratch.kinks[at]
                if scan.size > 0:
                    sums = times_plus(minimum(returns, kink), scratch.slopes[at], sums)
                else:
                    sums = times_plus(maximum(returns, kink), scratch.slopes[at], sums)
            store(scratch.estimates, j, sums)
    last = min(first + width, assets)
    state.moves += last - first
    return first, last


@inlined
def insert_finalist(scratch: Scratch, at: int, asset: int, score: float, noise: float) -> None:
    while at > 0 and scratch.scores[at - 1] > score:
        scratch.finalists[at], scratch.scores[at] = scratch.finalists[at - 1], scratch.scores[at - 1]
        scratch.noise[at] = scratch.noise[at - 1]
        at -= 1
    scratch.finalists[at], scratch.scores[at], scratch.noise[at] = asset, score, noise
