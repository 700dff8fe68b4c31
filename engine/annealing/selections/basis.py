"""A selection's LP, and a basis of it that stays dual feasible while assets and bounds change.

The variables are a weight for each slot, and then phi. One slot is spare, with a weight of 0. The limits are
the slots' bounds, then the rows, then the return. A basis holds one limit or scenario tight per variable.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.annealing.compiler import inlined, inner
from engine.annealing.packing import PackedRules, PackedScenarios, padded
from engine.annealing.running_sums import slope
from engine.annealing.selections import tuning
from engine.annealing.tuning import DOUBLE_LANES, LANES
from engine.annealing.vectors import load, minimum, store, times, times_plus, total
from engine.model.arrays import Floats, Indices, Singles

OUTSIDE, ON_EDGE, INSIDE = 1.0, 0.0, -1.0  # of the tail. A scenario is broken if this * (loss - phi) > 0.


class SelectionLp(NamedTuple):
    held: Indices  # each slot's asset
    matrix: Floats  # [slot, limit]
    priorities: Floats  # of each limit: the risk that a unit of its violation is ranked as
    values: Floats  # room: for each limit,
    line: Floats  # for a line of the matrix,
    rates: Floats  # for its expression in the basis,
    weights: Singles  # and for the slots' weights


class Basis(NamedTuple):
    cost: Floats  # one number: the dual objective, which is never above the least CVaR
    point: Floats
    inverse: Floats  # [variable, place]: how the point moves with each tight level
    tight: Indices  # in each place a limit, or ~t for scenario t
    levels: Floats
    duals: Floats
    least_duals: Floats
    greatest_duals: Floats
    low: Floats  # of each limit
    high: Floats
    sides: Singles  # of each scenario


def _whole_vectors(count: int) -> int:
    return count + -count % DOUBLE_LANES


def new_lp(rules: PackedRules, holdings: int) -> SelectionLp:
    slots, limits = holdings + 1, _whole_vectors(holdings + len(rules.rows) + 2)
    priorities, values = np.zeros((2, limits))
    line, rates = np.zeros((2, _whole_vectors(slots + 1)))
    matrix, weights = np.zeros((slots, limits)), np.zeros(slots, np.float32)
    return SelectionLp(np.zeros(slots, np.int64), matrix, priorities, values, line, rates, weights)


def new_basis(scenarios: PackedScenarios, lp: SelectionLp) -> Basis:
    variables = len(lp.held) + 1
    numbers, (low, high) = np.zeros((6 + variables, len(lp.line))), np.zeros((2, len(lp.values)))
    cost, point, levels, duals, least, greatest = numbers[:6]
    tight, sides = np.zeros(variables, np.int64), padded(1, len(scenarios.benchmark))[0]
    return Basis(cost, point, numbers[6:], tight, levels, duals, least, greatest, low, high, sides)


@inner
def copy_basis(source: Basis, copy: Basis) -> None:
    copy.cost[0] = source.cost[0]
    for at in range(0, len(source.point), DOUBLE_LANES):
        store(copy.point, at, load(source.point, at))
        store(copy.levels, at, load(source.levels, at))
        store(copy.duals, at, load(source.duals, at))
        store(copy.least_duals, at, load(source.least_duals, at))
        store(copy.greatest_duals, at, load(source.greatest_duals, at))
        for variable in range(len(source.tight)):
            store(copy.inverse, (variable, at), load(source.inverse, (variable, at)))
    for place in range(len(source.tight)):
        copy.tight[place] = source.tight[place]
    for at in range(0, len(source.low), DOUBLE_LANES):
        store(copy.low, at, load(source.low, at))
        store(copy.high, at, load(source.high, at))
    for t in range(0, len(source.sides), LANES):
        store(copy.sides, t, load(source.sides, t))


@inlined
def coefficient(scenarios: PackedScenarios, lp: SelectionLp, slot: int, tight: int) -> float:
    return float(lp.matrix[slot, tight] if tight >= 0 else scenarios.by_asset[lp.held[slot], ~tight])


@inlined
def return_limit(rules: PackedRules, lp: SelectionLp) -> int:
    return len(lp.held) + len(rules.rows)


@inlined
def place_of(basis: Basis, limit: int) -> int:
    """-1 unless the limit is tight."""
    found = -1
    for place in range(len(basis.tight)):
        found = place if basis.tight[place] == limit else found
    return found


@inlined
def hold_at(basis: Basis, place: int, limit: int, at_low: bool) -> float:
    """Give a tight limit's dual the sign of its side, and return that side's level."""
    fixed = basis.low[limit] == basis.high[limit]
    basis.least_duals[place] = 0.0 if at_low and not fixed else -np.inf
    basis.greatest_duals[place] = np.inf if at_low or fixed else 0.0
    return float(basis.low[limit] if at_low else basis.high[limit])


@inlined
def set_limit(basis: Basis, limit: int, low: float, high: float) -> None:
    basis.low[limit], basis.high[limit] = low, high
    place = place_of(basis, limit)
    if place >= 0:
        at_low = (high == np.inf) | ((basis.duals[place] >= 0) & (low > -np.inf))
        change = hold_at(basis, place, limit, at_low) - basis.levels[place]
        basis.levels[place] += change
        basis.cost[0] += change * basis.duals[place]
        for variable in range(len(basis.tight)):
            basis.point[variable] += change * basis.inverse[variable, place]


@inlined
def _count_in(basis: Basis, limit: int, coefficients: Any, count: float) -> None:
    """Terms that count a holding don't change with its weight, so they go to the limit's sides."""
    constant = count * (coefficients.held + coefficients.traded)
    if constant != 0:
        set_limit(basis, limit, basis.low[limit] - constant, basis.high[limit] - constant)


@inner
def count_holding(rules: PackedRules, lp: SelectionLp, basis: Basis, slot: int, count: float) -> None:
    """1 for a holding that comes, and -1 for one that goes."""
    asset, rows = rules.assets[lp.held[slot]], len(lp.held)
    if rules.linear:
        return
    _count_in(basis, return_limit(rules, lp), asset, count)
    for at in range(asset.first_entry, asset.last_entry):
        _count_in(basis, rows + rules.entries[at].row, rules.entries[at], count)


@inner
def fill(
    scenarios: PackedScenarios,
    rules: PackedRules,
    lp: SelectionLp,
    basis: Basis,
    slot: int,
    i: int,
    side: float,
) -> None:
    """Put asset i, long (1) or short (-1), in a slot that is tight at 0. Its bounds are still to be set."""
    asset, slots, own = rules.assets[i], len(lp.held), place_of(basis, slot)
    lp.held[slot] = i
    for limit in range(0, len(lp.values), DOUBLE_LANES):
        store(lp.matrix, (slot, limit), 0.0)
    lp.matrix[slot, slot], lp.matrix[slot, return_limit(rules, lp)] = 1.0, slope(asset, 0.0, side, 0.0)
    for at in range(asset.first_entry, asset.last_entry):
        lp.matrix[slot, slots + rules.entries[at].row] = slope(rules.entries[at], 0.0, side, 0.0)
    in_tail = times(load(basis.sides, 0), 0.0)
    for t in range(0, len(basis.sides), LANES):
        parts = times(minimum(load(basis.sides, t), 0.0), load(scenarios.max_tail_weights, t))
        in_tail = times_plus(parts, load(scenarios.by_asset, (i, t)), in_tail)
    reduced_cost = np.float64(total(in_tail))
    for place in range(slots + 1):
        lp.line[place] = coefficient(scenarios, lp, slot, basis.tight[place]) if place != own else 0.0
        reduced_cost -= lp.line[place] * basis.duals[place]
    basis.duals[own] = reduced_cost
    for variable in range(slots + 1):
        through = times(load(lp.line, 0), load(basis.inverse, (variable, 0)))
        for at in range(DOUBLE_LANES, len(lp.line), DOUBLE_LANES):
            through = times_plus(load(lp.line, at), load(basis.inverse, (variable, at)), through)
        basis.inverse[variable, own] = int(variable == slot) - total(through)
    count_holding(rules, lp, basis, slot, 1.0)


@inner
def clear(
    scenarios: PackedScenarios, rules: PackedRules, lp: SelectionLp, basis: Basis, loss: Singles, state: Any
) -> None:
    """Empty every slot, and take the tail of `loss` as the first guess. `state` is the chain's."""
    slots, parts, mass, edge = len(lp.held), scenarios.max_tail_weights, 0.0, 0
    basis.cost[0] = 0.0
    for t in range(len(loss)):
        basis.sides[t] = OUTSIDE if parts[t] > 0 else ON_EDGE
    for _ in range(len(loss)):
        worst = -np.inf
        for t in range(len(loss)):
            if loss[t] > worst and basis.sides[t] == OUTSIDE:
                edge, worst = t, np.float64(loss[t])
        if worst == -np.inf:
            break
        basis.duals[slots], basis.sides[edge] = min(parts[edge], 1 - mass), INSIDE
        basis.cost[0] += basis.duals[slots] * scenarios.benchmark[edge]
        mass += parts[edge]
        if mass >= 1:
            break
    for place in range(slots + 1):
        basis.tight[place], basis.point[place], basis.levels[place] = place, 0.0, 0.0
        for variable in range(slots + 1):
            basis.inverse[variable, place] = int(variable == place)
    basis.tight[slots], basis.point[slots], basis.sides[edge] = ~edge, scenarios.benchmark[edge], ON_EDGE
    basis.least_duals[slots], basis.greatest_duals[slots] = 0.0, parts[edge]
    for slot in range(slots):
        basis.low[slot] = basis.high[slot] = basis.duals[slot] = 0.0
        hold_at(basis, slot, slot, True)
    for at in range(len(rules.rows)):
        row = rules.rows[at]
        basis.low[slots + at], basis.high[slots + at] = row.low - row.when_empty, row.high - row.when_empty
    earning = return_limit(rules, lp)
    basis.low[earning], basis.high[earning] = state.target - rules.empty_return, np.inf
    for limit in range(earning):
        lp.priorities[limit] = tuning.WEIGHT_PRIORITY * state.risk_scale
    lp.priorities[earning] = tuning.RETURN_PRIORITY
