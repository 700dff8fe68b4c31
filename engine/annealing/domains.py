"""Weights within an asset's domain. Moves propose no others, so bounds and lots always hold."""

from typing import Any

import numpy as np

from engine.annealing.chain import Chain
from engine.annealing.compiler import inlined
from engine.annealing.packing import BUDGET, PackedRules
from engine.annealing.running_sums import excess, slope
from engine.model.constraints import TOLERANCE
from engine.model.sums import ROUNDING


@inlined
def may_hold(asset: Any, side: float) -> bool:
    """Whether an asset can be held long, or for a negative `side` short."""
    return bool(side * (asset.highest if side > 0 else asset.lowest) > 0)


@inlined
def nearest_interval(rules: PackedRules, asset: Any, weight: float) -> Any:
    at = asset.first_interval
    while (
        at + 1 < asset.last_interval and 2 * weight > rules.intervals[at].high + rules.intervals[at + 1].low
    ):
        at += 1
    return rules.intervals[at]


@inlined
def nearest(rules: PackedRules, asset: Any, weight: float) -> float:
    """The nearest weight at which an asset can be held."""
    interval = nearest_interval(rules, asset, weight)
    if asset.lot > 0:
        weight = interval.low + np.rint((weight - interval.low) * asset.lots_per_unit) * asset.lot
    return float(min(max(weight, interval.low), interval.high))


@inlined
def moved(rules: PackedRules, asset: Any, weight: float, change: float) -> float:
    """The weight nearest to weight + change. A change too small to cross a gap crosses it all the same."""
    new = nearest(rules, asset, weight + change)
    if asset.last_interval - asset.first_interval > 1 and abs(new - weight) < ROUNDING:
        for at in range(asset.first_interval, asset.last_interval - 1):
            below, above = rules.intervals[at].high, rules.intervals[at + 1].low
            if abs((below if change > 0 else above) - weight) < ROUNDING:
                return float(above if change > 0 else below)
    return new


@inlined
def balancing(rules: PackedRules, chain: Chain, i: int) -> float:
    """The weight of held asset i that brings the budget within its limits, or as near as it can."""
    asset, weight, change = rules.assets[i], chain.weights[i], -excess(chain.rows[BUDGET])
    if change == 0:
        return float(weight)
    direction = np.sign(change)
    change /= slope(rules.entries[asset.first_entry], weight + change, -direction, asset.current)
    if asset.lot > 0:
        change = direction * np.ceil(abs(change) * asset.lots_per_unit - TOLERANCE) * asset.lot
    return nearest(rules, asset, weight + change)
