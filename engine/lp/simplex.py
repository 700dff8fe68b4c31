"""The primal simplex method on a dense tableau, for costs with a kink at 0.

A scenario's excess loss is one variable, and a step passes as many kinks as pays (Barrodale and Roberts).
The steepest edge enters. Any values within the bounds and any basis will do as a start.
"""

from typing import NamedTuple

import numpy as np

from engine.annealing.compiler import entry, inlined, inner
from engine.annealing.tuning import DOUBLE_LANES
from engine.annealing.vectors import load, store, times, times_plus, total
from engine.model.arrays import Flags, Floats, Indices

PENALTY = 1e6  # the cost of a broken row above 0. Once it is kept, 0 becomes its bound.
FEASIBLE = 1e-12  # a bound may be passed by this much, for the sake of a larger pivot
ROW_STEP = 2 * DOUBLE_LANES  # `rates` and `slopes` are padded with zeros to a multiple of this
_OPTIMAL = 1e-10  # a rate of descent this small is rounding
_LEAST_PIVOT = 1e-10


class Variables(NamedTuple):
    values: Floats
    low: Floats
    high: Floats
    left: Floats  # the cost's slope below 0
    right: Floats  # and above


class Tableau(NamedTuple):
    rates: Floats  # [j, i]: how basic variable i changes with nonbasic variable j
    basic: Indices
    nonbasic: Indices
    slopes: Floats  # of each basic variable's cost, on the side of 0 where it is taken to be
    gradients: Floats  # of the basic variables' cost, by each nonbasic one
    norms: Floats  # the squared length of each edge
    kinks: Indices  # room for the ratio test: the basic variables that would pass 0,
    steps: Floats  # and when


class _Step(NamedTuple):
    length: float
    leaving: int  # a place among the basic variables, or -1 if the entering one stops by itself
    value: float  # at which that variable stops


@inner
def _eliminate(tableau: Tableau, entering: int, leaving: int, backwards: bool) -> None:
    """Pivot, unless `leaving` is -1, and measure every edge in the same pass.

    Passes take turns in direction, so that each starts with the rows that are still in the cache.
    """
    rates, slopes, count = tableau.rates, tableau.slopes, len(tableau.nonbasic)
    if leaving >= 0:
        inverse, rates[entering, leaving] = 1 / rates[entering, leaving], 1.0
        for i in range(0, len(slopes), DOUBLE_LANES):
            store(rates, (entering, i), times(load(rates, (entering, i)), inverse))
    for at in range(count):
        j, factor = count - 1 - at if backwards else at, 0.0
        if leaving >= 0 and j != entering:
            factor, rates[j, leaving] = -rates[j, leaving], 0.0
        gradient = other_gradient = norm = other_norm = times(load(slopes, 0), 0.0)
        for i in range(0, len(slopes), ROW_STEP):  # two sums of each kind, so that neither waits
            k = i + DOUBLE_LANES
            rate = times_plus(load(rates, (entering, i)), factor, load(rates, (j, i)))
            other = times_plus(load(rates, (entering, k)), factor, load(rates, (j, k)))
            store(rates, (j, i), rate)
            store(rates, (j, k), other)
            gradient = times_plus(rate, load(slopes, i), gradient)
            other_gradient = times_plus(other, load(slopes, k), other_gradient)
            norm, other_norm = times_plus(rate, rate, norm), times_plus(other, other, other_norm)
        tableau.gradients[j] = total(times_plus(gradient, 1.0, other_gradient))
        tableau.norms[j] = 1 + total(times_plus(norm, 1.0, other_norm))


@inlined
def _steepest(variables: Variables, tableau: Tableau) -> tuple[int, float, float]:
    """The nonbasic variable that enters, its direction, and the cost's rate of change. -1 at the optimum."""
    entering, direction, rate, steepness = -1, 0.0, 0.0, 0.0
    for j, v in enumerate(tableau.nonbasic):
        value, left, right = variables.values[v], variables.left[v], variables.right[v]
        up = tableau.gradients[j] + (right if value >= 0 else left) if value < variables.high[v] else 0.0
        down = -tableau.gradients[j] - (left if value <= 0 else right) if value > variables.low[v] else 0.0
        descent = min(up, down)
        if descent < -_OPTIMAL and descent * descent > steepness * tableau.norms[j]:
            entering, direction, rate = j, 1.0 if up < down else -1.0, descent
            steepness = descent * descent / tableau.norms[j]
    return entering, direction, rate


@inlined
def _to_a_bound(variables: Variables, tableau: Tableau, entering: int, direction: float) -> _Step:
    """Harris's ratio test. The entering variable also stops at its own kink."""
    values, low, high, row = variables.values, variables.low, variables.high, tableau.rates[entering]
    own = tableau.nonbasic[entering]
    end = high[own] if direction > 0 else low[own]
    if direction * values[own] < 0 and direction * end > 0 and variables.left[own] < variables.right[own]:
        end = 0.0
    step = _Step(abs(end - values[own]), -1, end)
    reach = step.length
    for i, v in enumerate(tableau.basic):
        room = high[v] - values[v] if direction * row[i] > 0 else values[v] - low[v]
        if abs(row[i]) > _LEAST_PIVOT and room + FEASIBLE < reach * abs(row[i]):
            reach = max(room + FEASIBLE, 0.0) / abs(row[i])
    if reach < step.length:
        largest = _LEAST_PIVOT
        for i, v in enumerate(tableau.basic):
            end = high[v] if direction * row[i] > 0 else low[v]
            room = max(end - values[v] if direction * row[i] > 0 else values[v] - end, 0.0)
            if abs(row[i]) > largest and room <= reach * abs(row[i]):
                largest, step = abs(row[i]), _Step(room / abs(row[i]), i, end)
    return step


@inlined
def _sift_down(tableau: Tableau, at: int, count: int) -> None:
    """The kinks are a heap, with the nearest on top. In a thick tail one step passes hundreds."""
    kinks, steps = tableau.kinks, tableau.steps
    kink, step = kinks[at], steps[at]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += int(child + 1 < count and steps[child + 1] < steps[child])
        if steps[child] >= step:
            break
        kinks[at], steps[at], at = kinks[child], steps[child], child
    kinks[at], steps[at] = kink, step


@inlined
def _past_kinks(
    variables: Variables, tableau: Tableau, entering: int, direction: float, rate: float, limit: _Step
) -> _Step:
    """Change the side of each kink on the way to the limit, until the cost would rise."""
    row, count = tableau.rates[entering], 0
    for i, v in enumerate(tableau.basic):
        ahead = variables.right[v] if direction * row[i] > 0 else variables.left[v]
        if ahead != tableau.slopes[i] and abs(row[i]) > _LEAST_PIVOT:
            tableau.kinks[count] = i
            tableau.steps[count] = max(-variables.values[v] / (direction * row[i]), 0.0)
            count += int(tableau.steps[count] <= limit.length)
    for at in range(count // 2 - 1, -1, -1):
        _sift_down(tableau, at, count)
    while count:
        i = tableau.kinks[0]
        left, right = variables.left[tableau.basic[i]], variables.right[tableau.basic[i]]
        rate += abs(row[i]) * (right - left)
        if rate > -_OPTIMAL:
            return _Step(tableau.steps[0], i, 0.0)
        tableau.slopes[i] = right if direction * row[i] > 0 else left
        count -= 1
        tableau.kinks[0], tableau.steps[0] = tableau.kinks[count], tableau.steps[count]
        _sift_down(tableau, 0, count)
    return limit


@inlined
def _lift_penalty(variables: Variables, v: int) -> bool:
    kept = bool(variables.right[v] == PENALTY and variables.values[v] <= FEASIBLE)
    if kept:
        variables.high[v], variables.right[v] = 0.0, variables.left[v]
    return kept


@entry
def minimise(variables: Variables, tableau: Tableau, most_steps: int, halt: Flags) -> bool:
    """Move to the optimum, in place. False if it was halted or did not get there."""
    values, basic, nonbasic = variables.values, tableau.basic, tableau.nonbasic
    entering, leaving = 0, -1
    for step in range(most_steps):
        for v in nonbasic:
            _lift_penalty(variables, v)
        for i, v in enumerate(basic):
            if _lift_penalty(variables, v):
                tableau.slopes[i] = variables.left[v]
        _eliminate(tableau, entering, leaving, step % 2 == 1)
        entering, direction, rate = _steepest(variables, tableau)
        if entering < 0:
            return True
        limit = _to_a_bound(variables, tableau, entering, direction)
        length, leaving, value = _past_kinks(variables, tableau, entering, direction, rate, limit)
        if halt[0] or length == np.inf:
            break
        for i, v in enumerate(basic):
            values[v] += direction * length * tableau.rates[entering, i]
        own = nonbasic[entering]
        if leaving >= 0:
            positive = values[own] > 0 or (values[own] == 0 and direction > 0)
            tableau.slopes[leaving] = variables.right[own] if positive else variables.left[own]
            values[own] += direction * length
            nonbasic[entering], basic[leaving] = basic[leaving], own
        values[nonbasic[entering]] = value
    return False
