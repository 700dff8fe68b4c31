"""Runs on some of the assets and scenarios still tell the truth about all, and miss no good asset."""

import numpy as np
import pytest

from engine.annealing.anneal import Schedule
from engine.annealing.runs import Annealer, AnnealingRun
from engine.model.front import ParetoFront
from engine.moead import tuning
from tests.engine.mandates import feasible_mandate
from tests.engine.oracle import Oracle
from tests.engine.problems import assert_sound, market, run


@pytest.mark.parametrize("seed", range(12))
def test_records_keep_every_rule_and_are_valued_on_all_scenarios(seed):
    request, table, problem, start = feasible_mandate(range(seed, 1000, 12), 14)
    oracle = Oracle(request, table)
    random, annealer = np.random.default_rng(seed), Annealer(problem, start, np.zeros(1, bool))
    assets, near = np.union1d(start.held, random.choice(14, 6)), np.sort(random.permutation(30)[:20])
    schedule = Schedule(hot=0.05, cold=0.01, stages=10, quench_stages=2, transfers=12, swaps=1)
    short = AnnealingRun(-np.inf, start, schedule, seed, shortlist=annealer.shortlist(assets, near))
    beatable = ParetoFront([start], np.array([start.expected_return]), np.array([1.0]))
    result = annealer.run(short, beatable, np.append(-np.inf, np.linspace(-0.01, 0.02, 40)))
    assert len(result.records.counts)
    for found in map(result.recorded, range(len(result.records.counts))):
        weights = {table.assets[i]: w for i, w in zip(found.held, found.weights.tolist(), strict=True)}
        assert np.isin(found.held, assets).all()
        assert oracle.allows(weights)
        assert (found.expected_return, found.cvar) == pytest.approx(oracle.figures(weights), abs=1e-11)


@pytest.mark.slow
def test_a_hedge_that_no_ranking_shows_is_found_among_many_assets_and_scenarios():
    table = market(2 * tuning.SHORTLIST, 2 * tuning.MANY_SCENARIOS)
    hedge = len(table.assets) - 7
    table.returns[:, 0] = 0.02 * np.random.default_rng(1).standard_normal(len(table.returns))
    table.returns[:, hedge] = 0.1 * table.returns[:, hedge] - table.returns[:, 0]
    constraints = {"cardinality": 2, "min_weight": 0.4, "lot_size": 0.1, "required": ["S0"]}
    request = {"constraints": constraints, "front": {"points": 4}, "search": {"generations": 2}}
    front = run(request, table)
    assert_sound(front, request, table)
    assert front.points[0].weights == pytest.approx({"S0": 0.5, f"S{hedge}": 0.5})
    assert run(request, table, threads=3).points == front.points
