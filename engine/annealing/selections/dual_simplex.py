"""The dual simplex method on a selection's LP. Its cost only rises, so most swaps fail in a few pivots."""

import numpy as np

from engine.annealing.chain import Chain
from engine.annealing.compiler import inlined, inner
from engine.annealing.packing import PackedScenarios
from engine.annealing.selections import tuning
from engine.annealing.selections.basis import (
    INSIDE,
    ON_EDGE,
    OUTSIDE,
    Basis,
    SelectionLp,
    coefficient,
    hold_at,
)
from engine.annealing.tuning import DOUBLE_LANES, LANES
from engine.annealing.vectors import first_lane, greatest, lanes_from, load, store, times, times_plus
from engine.model.arrays import Singles

_MOVED, _CROSSED, _INFEASIBLE = range(3)


@inlined
def _most_broken_limit(lp: SelectionLp, basis: Basis) -> tuple[int, float]:
    """With its violation as a risk, or 0."""
    for at in range(0, len(lp.values), DOUBLE_LANES):
        values = times(load(lp.matrix, (0, at)), basis.point[0])
        for slot in range(1, len(lp.held)):
            values = times_plus(load(lp.matrix, (slot, at)), basis.point[slot], values)
        store(lp.values, at, values)
    worst, most = 0, 0.0
    for limit in range(len(lp.values)):
        broken = max(basis.low[limit] - lp.values[limit], lp.values[limit] - basis.high[limit])
        if broken > tuning.BROKEN_LIMIT and broken * lp.priorities[limit] > most:
            worst, most = limit, broken * lp.priorities[limit]
    return worst, most


@inlined
def _excess_losses(scenarios: PackedScenarios, lp: SelectionLp, basis: Basis, over: Singles) -> None:
    """Each scenario's loss less phi."""
    slots = len(lp.held)
    for slot in range(slots):
        lp.weights[slot] = -basis.point[slot]
    for t in range(0, len(over), LANES):
        losses = times_plus(load(scenarios.benchmark, t), 1.0, -basis.point[slots])
        for slot in range(slots):
            losses = times_plus(load(scenarios.by_asset, (lp.held[slot], t)), lp.weights[slot], losses)
        store(over, t, losses)


@inlined
def _most_broken_scenario(basis: Basis, over: Singles) -> tuple[int, float]:
    """With its distance from phi."""
    block, most = 0, np.float32(0)
    for t in range(0, len(over), LANES):
        broken = greatest(times(load(over, t), load(basis.sides, t)))
        block, most = t if broken > most else block, max(broken, most)
    lane = first_lane(lanes_from(times(load(over, block), load(basis.sides, block)), most))
    return block + lane, np.float64(most)


@inlined
def _ratio_test(lp: SelectionLp, basis: Basis, direction: float, length: float) -> tuple[int, float]:
    """The place whose dual first meets its bound, and when; -1 if none does within `length`."""
    leaving = -1
    for place in range(len(basis.tight)):
        rate = direction * lp.rates[place]
        bound = basis.least_duals[place] if rate > 0 else basis.greatest_duals[place]
        step = (basis.duals[place] - bound) / rate if abs(rate) > tuning.LEAST_PIVOT else np.inf
        leaving, length = place if step < length else leaving, min(step, length)
    return leaving, max(length, 0.0)


@inlined
def _pivot(scenarios: PackedScenarios, lp: SelectionLp, basis: Basis, entering: int, lacking: float) -> int:
    """Mend a limit or scenario that lacks this much."""
    slots, direction = len(lp.held), 1.0 if lacking > 0 else -1.0
    for slot in range(slots):
        lp.line[slot] = coefficient(scenarios, lp, slot, entering)
    for at in range(0, len(lp.rates), DOUBLE_LANES):
        rates = times(load(basis.inverse, (slots, at)), 1.0 if entering < 0 else 0.0)
        for slot in range(slots):
            rates = times_plus(load(basis.inverse, (slot, at)), lp.line[slot], rates)
        store(lp.rates, at, rates)
    room = np.float64(scenarios.max_tail_weights[~entering]) if entering < 0 else np.inf
    place, length = _ratio_test(lp, basis, direction, room)
    if length == np.inf:
        return _INFEASIBLE
    basis.cost[0] += length * abs(lacking)
    for at in range(0, len(lp.rates), DOUBLE_LANES):
        store(basis.duals, at, times_plus(load(lp.rates, at), -direction * length, load(basis.duals, at)))
    if place < 0:  # The scenario goes right across the tail's edge.
        basis.sides[~entering] = -direction
        return _CROSSED
    if basis.tight[place] < 0:
        basis.sides[~basis.tight[place]] = OUTSIDE if direction * lp.rates[place] > 0 else INSIDE
    basis.tight[place], basis.duals[place] = entering, direction * length
    if entering < 0:
        basis.duals[place] += room if lacking < 0 else 0.0
        basis.least_duals[place], basis.greatest_duals[place], basis.sides[~entering] = 0.0, room, ON_EDGE
    else:
        basis.levels[place] = hold_at(basis, place, entering, lacking > 0)
    inverse = 1 / lp.rates[place]
    lp.rates[place] -= 1
    for variable in range(slots + 1):
        lp.line[variable] = -inverse * basis.inverse[variable, place]
        basis.point[variable] -= lacking * lp.line[variable]
    for at in range(0, len(lp.rates), DOUBLE_LANES):
        rates = load(lp.rates, at)
        for variable in range(slots + 1):
            cell = variable, at
            store(basis.inverse, cell, times_plus(rates, lp.line[variable], load(basis.inverse, cell)))
    return _MOVED


@inner
def solve(scenarios: PackedScenarios, lp: SelectionLp, basis: Basis, chain: Chain, cutoff: float) -> bool:
    """True at an optimum under `cutoff`, whose losses less phi are then in `chain.trial_loss`."""
    scale, over, outcome = chain.state[0].risk_scale, chain.trial_loss, _MOVED
    limit, broken = 0, 0.0
    for _ in range(tuning.PIVOTS_PER_SLOT * len(lp.held)):
        if outcome == _INFEASIBLE or not basis.cost[0] < cutoff:
            break
        if outcome == _MOVED:
            limit, broken = _most_broken_limit(lp, basis)
        entering, value = limit, lp.values[limit]
        lacking = min(max(value, basis.low[limit]), basis.high[limit]) - value
        if broken < tuning.PLAINLY_BROKEN * scale:
            if outcome == _MOVED:
                _excess_losses(scenarios, lp, basis, over)
            t, distance = _most_broken_scenario(basis, over)
            if distance > max(broken, tuning.BROKEN_SCENARIO * scale):
                entering, lacking = ~t, np.float64(over[t])
            elif not broken:
                return True
        outcome = _pivot(scenarios, lp, basis, entering, lacking)
    return False
