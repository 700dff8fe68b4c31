"""CVaR without a sort: F(phi) = phi + sum of caps * max(loss - phi, 0) is convex, and least at VaR."""

from typing import Any

import numpy as np

from engine.annealer.compiler import inlined, inner


@inlined
def excess(loss: Any, caps: Any, threshold: float) -> tuple[float, float]:
    """F(threshold), and the tails' worth of scenarios above the threshold."""
    level = loss.dtype.type(threshold)
    zero = total = mass = loss.dtype.type(0)
    for t in range(len(loss)):
        over, cap = loss[t] - level, caps[t]
        total += cap * max(over, zero)
        mass += cap if over > zero else zero
    return np.float64(level) + np.float64(total), np.float64(mass)


@inner
def least(
    loss: Any, caps: Any, guess: float, scale: float, precision: float, cutoff: float
) -> tuple[float, float]:
    """CVaR and its threshold, by cutting planes. Gives up, with a value above it, once past `cutoff`."""
    low = high = best_at = guess
    best, mass = excess(loss, caps, guess)
    low_value = high_value = best
    low_slope = high_slope = 1 - mass
    step = 0.04 * scale
    for _ in range(200):
        if low_slope > 1e-6:
            at = low - step
        elif high_slope < 0:
            at = high + step
        elif high_slope - low_slope < 1e-12:
            break
        else:
            at = (low_value - high_value + high_slope * high - low_slope * low) / (high_slope - low_slope)
            bound = low_value + low_slope * (at - low)
            if best - bound <= precision * scale or bound > cutoff or not low < at < high:
                break
        step *= 3
        value, mass = excess(loss, caps, at)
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


@inner
def level_of(loss: Any, caps: Any, mass: float, guess: float, scale: float) -> float:
    """A loss level with roughly `mass` tails' worth of scenarios above it."""
    low, high, at, step = -np.inf, np.inf, guess, 0.25 * scale
    for _ in range(24):
        above = excess(loss, caps, at)[1]
        if 0.85 * mass <= above <= 1.15 * mass:
            return at
        if above > mass:
            low = at
        else:
            high = at
        at = high - step if low == -np.inf else low + step if high == np.inf else (low + high) / 2
        step *= 2
    return low
