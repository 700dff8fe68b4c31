"""Annealing over selections: its LPs against HiGHS, and its lots and choices against enumeration."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from engine.annealing.anneal import Schedule
from engine.annealing.runs import Annealer, AnnealingRun
from engine.annealing.selections.sketch import Sketcher
from engine.clock import Clock
from engine.lp.augmecon import for_selection
from engine.mip.extremes import ExtremeReturn
from engine.model.front import ParetoFront
from engine.model.selection import Selection
from tests.engine.mandates import feasible_mandate, random_mandate
from tests.engine.oracle import Oracle
from tests.engine.problems import compiled, market

SINGLE_PRECISION = 1e-6
KINDS = ("plain", "twins", "cash", "ticks", "weighted", "capped", "equal", "thick")
RULES = ("short", "net", "exposures", "active", "groups", "costs", "required")


def walked(problem, start, *, stages, seed=0, target=-np.inf, near=()):
    """A run against an archive that anything beats."""
    annealer = Annealer(problem, start, np.zeros(1, bool))
    assert annealer.can_reoptimise(len(start.held))
    schedule = Schedule(0.1, 0.02, stages, quench_stages=0, transfers=0, swaps=1, reoptimising=True)
    beatable = ParetoFront([start], np.array([1.0]), np.array([1.0]))
    levels = np.unique([-np.inf, target, *near]) - 5e-14
    run = AnnealingRun(target, start, schedule, seed, slope=1.0, near_targets=near)
    result = annealer.run(run, beatable, levels)
    return result, [result.recorded(at) for at in range(len(result.records.counts))]


def top(problem):
    return ExtremeReturn(problem, Clock(60)).solve().portfolio


def named(table, portfolio):
    return {
        table.assets[i]: weight for i, weight in zip(portfolio.held, portfolio.weights.tolist(), strict=True)
    }


def selection_problem(kind, seed):
    table = market(20, 200 if kind == "thick" else 70, seed, benchmark=seed % 2)
    limits = {"cardinality": 5, "min_weight": 0.04, "required": ["S2"]}
    request = {"constraints": limits, "model": {"confidence": 0.8 if kind == "thick" else 0.95}}
    if kind == "twins":
        table.returns[:, 10:] = table.returns[:, :10]
    elif kind == "cash":
        table.returns[:, 3:6] = 1e-4
    elif kind == "ticks":
        table = replace(table, returns=table.returns.round(2))
    elif kind == "weighted":
        chances = np.random.default_rng(seed).dirichlet(np.ones(70)) * (np.arange(70) % 5 > 0)
        request["model"]["probabilities"] = (chances / chances.sum()).tolist()
    elif kind == "capped":
        group = {"name": "g", "assets": list(table.assets[:8]), "min_weight": 0.4, "max_weight": 0.4}
        limits |= {"max_weight": 0.3, "groups": [group]}
    elif kind == "equal":  # Every vertex is degenerate.
        limits |= {"min_weight": 0.2, "max_weight": 0.2}
    return request, table


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_after_many_swaps_a_selection_is_valued_at_its_least_cvar(kind, seed):
    request, table = selection_problem(kind, seed)
    problem, oracle = compiled(request, table), Oracle(request, table)
    start = top(problem)
    target = 0.6 * start.expected_return if seed // 2 else None
    result, (*_, best) = walked(problem, start, stages=30, seed=seed, target=target or -np.inf)
    least = oracle.least_cvar([table.assets[i] for i in result.held], target)
    assert result.uphill_swaps > 0
    assert (result.energy, best.cvar) == pytest.approx((least, least), abs=SINGLE_PRECISION)
    assert oracle.allows(named(table, best))


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_best_lots_of_the_best_selection_at_each_target(seed):
    table = market(7, 40, seed, benchmark=seed % 2)
    request = {"constraints": {"cardinality": 3, "min_weight": 0.1, "lot_size": 0.05}}
    problem, oracle = compiled(request, table), Oracle(request, table)
    figures = np.array([oracle.figures(weights) for weights in oracle.portfolios()])
    for target in (-np.inf, *np.quantile(figures[:, 0], [0.6, 0.9]).tolist()):
        _, found = walked(problem, top(problem), stages=40, seed=seed, target=target)
        assert found[-1].cvar == pytest.approx(figures[figures[:, 0] >= target - 1e-13, 1].min(), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_one_selection_serves_the_targets_near_its_own(seed):
    table = market(4, 40, seed)
    request = {"constraints": {"cardinality": 4, "min_weight": 0.05}}
    problem, oracle = compiled(request, table), Oracle(request, table)
    start = top(problem)
    target, *near = (start.expected_return - share * np.ptp(oracle.means) for share in (0.1, 0.05, 0.15, -1))
    _, found = walked(problem, start, stages=1, target=target, near=tuple(near))
    for wanted in (target, *near[:2]):
        least = min(one.cvar for one in found if one.expected_return >= wanted - 1e-13)
        assert least == pytest.approx(oracle.least_cvar(table.assets, wanted), abs=SINGLE_PRECISION)


def from_cash(seed, assets, sizing, rules=RULES):
    rules = list(itertools.compress(rules, np.random.default_rng(seed).random(len(rules)) < 0.4))
    request, table = random_mandate(seed, assets, rules=rules, sizing=sizing.replace("odd_lots", "shares"))
    del request["current"]
    return request, table


@pytest.mark.parametrize("seed", range(32))
def test_under_any_rules_from_cash_its_optimum_is_glops_and_its_records_keep_them(seed):
    request, table, problem, start = feasible_mandate(range(seed, 2000, 32), 14, from_cash)
    oracle, target = Oracle(request, table), start.expected_return - 0.002
    result, found = walked(problem, start, stages=20, seed=seed, target=target)
    front = for_selection(problem, Selection.around(problem, result.held, result.weights), Clock(60))
    assert result.energy == pytest.approx(front.at(target).cvar, abs=SINGLE_PRECISION)
    assert found or "trading" in request  # whose uneven lots may never fill the budget
    for portfolio in found:
        weights = named(table, portfolio)
        assert oracle.allows(weights)
        assert (portfolio.expected_return, portfolio.cvar) == pytest.approx(
            oracle.figures(weights), abs=1e-11
        )


@pytest.mark.parametrize("seed", range(16))
def test_a_sketch_is_the_local_front_that_glop_finds(seed):
    *_, problem, start = feasible_mandate(range(seed, 2000, 16), 14, partial(from_cash, rules=RULES[1:]))
    annealer, selection = Annealer(problem, start, np.zeros(1, bool)), Selection.of(problem, start.held)
    sketch = Sketcher(annealer.scenarios, annealer.rules, problem.scenarios.spread).front(start.held, 6)
    exact = [(one.expected_return, one.cvar) for one in for_selection(problem, selection, Clock(60)).front(6)]
    np.testing.assert_allclose(sketch[:, :2], np.resize(exact, (6, 2)), rtol=0, atol=10 * SINGLE_PRECISION)
    for earned, cvar, *weights in sketch:
        valued = problem.evaluate(start.held, np.array(weights))
        assert (valued.expected_return, valued.cvar) == pytest.approx((earned, cvar), abs=SINGLE_PRECISION)


def test_a_start_that_cannot_earn_the_target_gives_nothing():
    problem = compiled({"constraints": {"cardinality": 3, "min_weight": 0.1}}, market(10, 40))
    result, found = walked(problem, top(problem), stages=5, target=0.5)
    assert (result.energy, found) == (np.inf, [])


@pytest.mark.parametrize(("costs", "suits"), [({}, True), ({"costs": {"buy": 0.001}}, False)])
def test_it_leaves_kinks_at_current_weights_to_the_annealer(costs, suits):
    limits = {"cardinality": 3, "min_weight": 0.1}
    request = {"constraints": limits, "current": {"weights": {"S0": 0.5, "S1": 0.5}}} | costs
    problem = compiled(request, market(10, 40))
    assert Annealer(problem, top(problem), np.zeros(1, bool)).can_reoptimise(3) is suits
