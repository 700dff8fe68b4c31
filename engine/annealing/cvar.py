"""CVaR without a sort: F(phi) = phi + sum of p / (1 - confidence) * max(loss - phi, 0) is least at VaR."""

from typing import Any

import numpy as np

from engine.annealing import tuning
from engine.annealing.compiler import inlined, inner


@inlined
def _objective(loss: Any, max_tail_weights: Any, threshold: float) -> tuple[float, float]:
    """F(threshold), and the tails' worth of scenarios above the threshold."""
    level = loss.dtype.type(threshold)
    zero = total = mass = loss.dtype.type(0)
    for t in range(len(loss)):
        over, weight = loss[t] - level, max_tail_weights[t]
        total += weight * max(over, zero)
        mass += weight if over > zero else zero
    return np.float64(level) + np.float64(total), np.float64(mass)


@inner
def cvar_and_var(
    loss: Any, max_tail_weights: Any, guess: float, scale: float, precision: float, cutoff: float
) -> tuple[float, float]:
    """By cutting planes on F, which is convex. Gives up, with a value above it, once past `cutoff`."""
    low = high = best_at = guess
    best, mass = _objective(loss, max_tail_weights, guess)
    low_value = high_value = best
    low_slope = high_slope = 1 - mass
    step = tuning.FIRST_BRACKET * scale
    for _ in range(tuning.MOST_CUTS):
        if low_slope > tuning.FLAT_SLOPE:
            at = low - step
        elif high_slope < 0:
            at = high + step
        elif high_slope - low_slope < tuning.PARALLEL_SLOPES:
            break
        else:
            at = (low_value - high_value + high_slope * high - low_slope * low) / (high_slope - low_slope)
            bound = low_value + low_slope * (at - low)
            if best - bound <= precision * scale or bound > cutoff or not low < at < high:
                break
        step *= tuning.BRACKET_GROWTH
        value, mass = _objective(loss, max_tail_weights, at)
        if value < best:
            best, best_at = value, at
        if at < low:
            high, high_value, high_slope = low, low_value, low_slope
        elif at > high:
            low, low_value, low_slope = high, high_value, high_slope
        if at < low or (at < high and mass > 1):
            low, low_value, low_slope = at, value, 1 - mass
        else:
            high, high_value, high_slope = at, value, 1 - mass
    return best, best_at


@inlined
def exact_cvar_and_var(
    loss: Any, max_tail_weights: Any, room: Any, guess: float, scale: float
) -> tuple[float, float]:
    """On just the scenarios above a level that is under VaR. `loss` and `room` are overwritten."""
    level, depth = guess, tuning.FIRST_BRACKET * scale
    for _ in range(tuning.MOST_CUTS):
        level, depth = level - depth, depth * tuning.BRACKET_GROWTH
        if _objective(loss, max_tail_weights, level)[1] > 1 + tuning.FLAT_SLOPE:
            break
    count = 0
    for t in range(len(loss)):
        above = loss[t] > level
        loss[np.uint64(count)], room[np.uint64(count)] = loss[t], max_tail_weights[t]
        count += int(above)
    return cvar_and_var(loss[:count], room[:count], guess, scale, tuning.EXACT_PRECISION, np.inf)


@inner
def loss_level(loss: Any, max_tail_weights: Any, mass: float, guess: float, scale: float) -> float:
    """A loss level with roughly `mass` tails' worth of scenarios above it."""
    low, high, at, step = -np.inf, np.inf, guess, tuning.LEVEL_BRACKET * scale
    for _ in range(tuning.MOST_LEVEL_STEPS):
        above = _objective(loss, max_tail_weights, at)[1]
        if abs(above - mass) <= tuning.LEVEL_TOLERANCE * mass:
            return at
        if above > mass:
            low = at
        else:
            high = at
        at = high - step if low == -np.inf else low + step if high == np.inf else (low + high) / 2
        step *= 2
    return low
