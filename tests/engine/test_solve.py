"""Whole runs: awkward data, stopping, resuming and reproducing."""

import threading

import numpy as np
import pytest

from engine.annealing.anneal import anneal, value_records
from engine.annealing.packing import _gather, _transpose
from engine.annealing.runs import Annealer
from engine.annealing.selections.anneal import anneal_selections
from engine.annealing.selections.sketch import _sketch
from engine.lp.simplex import minimise
from engine.moead.operators import PRESETS, Operator
from engine.search.spacing import _least_area
from engine.solve import warm_up
from schemas.table import ReturnTable
from tests.engine.problems import assert_sound, market, random_problem, run

PAPER_RULES = {"cardinality": 10, "min_weight": 0.01, "lot_size": 0.008, "required": ["S3"]}


def sound(constraints, table, **search):
    request = {"constraints": constraints, "front": {"points": 15}, "search": {"generations": 2} | search}
    front = run(request, table)
    assert_sound(front, request, table)
    return front


def essence(front):
    return front.model_dump(exclude={"run": {"seconds", "threads"}})


def test_a_floor_of_seven_lots_is_not_rounded_up_to_eight():
    front = sound({"cardinality": 3, "min_weight": 0.07, "lot_size": 0.01}, market(8, 60))
    assert sorted(front.points[-1].lots.values()) == [7, 7, 86]


def test_no_dust_under_a_count_limit():
    front = sound({"cardinality": {"max": 20}, "min_weight": 0.02, "max_weight": 0.2}, market(100, 120))
    assert all(0.02 <= weight <= 0.2 for point in front.points for weight in point.weights.values())


def test_tight_ceilings_still_total_one():
    front = sound({"cardinality": 3, "max_weight": 0.34, "lot_size": 0.01}, market(8, 60))
    assert {tuple(sorted(point.lots.values())) for point in front.points} <= {(32, 34, 34), (33, 33, 34)}


@pytest.mark.parametrize("constraints", [{}, {"cardinality": {"max": 2}}, {"lot_size": 0.1}])
def test_cash_and_twins(constraints):
    risky = market(1, 60).returns + 0.02
    table = ReturnTable(("Cash", "A", "Twin"), np.hstack([np.full((60, 1), 0.001), risky, risky]))
    front = sound(constraints, table)
    assert front.points[0].weights == {"Cash": 1}
    assert front.points[0].cvar == pytest.approx(-0.001)
    assert front.points[-1].expected_return == pytest.approx(risky.mean())


@pytest.mark.parametrize("constraints", [{}, {"cardinality": 2, "min_weight": 0.5}, {"lot_size": 0.25}])
@pytest.mark.parametrize("periods", [1, 20])
def test_returns_that_are_all_zero_give_one_point(constraints, periods):
    (point,) = sound(constraints, ReturnTable(("A", "B", "C"), np.zeros((periods, 3)))).points
    assert (point.expected_return, point.cvar) == (0, 0)


@pytest.mark.parametrize("points", [1, 2, 7])
@pytest.mark.parametrize("constraints", [{}, PAPER_RULES, {"cardinality": 4, "min_weight": 0.05}])
def test_as_many_points_as_asked_for(constraints, points):
    request = {"constraints": constraints, "front": {"points": points}, "search": {"generations": 2}}
    assert len(run(request, market(25, 80)).points) == points


def test_many_holdings_come_close_to_their_bound():
    front = sound({"cardinality": 50, "min_weight": 0.002, "lot_size": 0.001}, market(120, 400))
    assert np.median([point.cvar / point.cvar_lower_bound for point in front.points]) < 1.02


@pytest.mark.parametrize("search", [{}, {"preset": "paper", "population": 12}])
@pytest.mark.parametrize("constraints", [PAPER_RULES, {"cardinality": 5, "min_weight": 0.05}])
def test_generations_and_a_seed_fix_the_result_whatever_the_threads(constraints, search):
    table = market(150, 100)
    request = {"constraints": constraints, "front": {"points": 12}, "search": {"generations": 3} | search}
    one, three = (run(request, table, threads=threads) for threads in (1, 3))
    assert essence(one) == essence(three)
    assert (one.run.stop_reason, one.run.generations) == ("generations", 3)
    request["search"]["seed"] = 1
    assert run(request, table).points != one.points


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 9}, {"neighbourhood": 3}, {"mating_probability": 0.1}, {"replacements": 8},
        {"differential_weight": 1.5}, {"crossover_rate": 0.1}, {"mutation_index": 0.0},
        {"mutation_rate": 0.9}, {"grid_points": 2},
    ],
    ids=str,
)  # fmt: skip
def test_each_setting_of_the_paper_changes_the_search(setting):
    search = {"preset": "paper", "population": 8, "neighbourhood": 5, "mutation_rate": 0.2, "generations": 3}
    fronts = [
        sound({"cardinality": 4, "min_weight": 0.05}, market(60, 40), **search | s) for s in ({}, setting)
    ]
    assert fronts[0].points != fronts[1].points


@pytest.mark.parametrize("dropped", [Operator.SHARING, Operator.SEEDING, Operator.DIFFERENTIAL])
def test_an_ablation_still_gives_a_sound_front(dropped):
    table, request = market(30, 60), {"constraints": PAPER_RULES, "search": {"generations": 3}}
    assert_sound(run(request, table, operators=PRESETS["default"] - {dropped}), request, table)


def test_a_cancel_keeps_the_best_so_far():
    table, seen, cancel = market(300, 100), [], threading.Event()
    request = {"constraints": PAPER_RULES, "search": {"generations": 1_000_000}}

    def watch(front):
        seen.append(front)
        if len(front.points) > 20:
            cancel.set()

    front = run(request, table, on_front=watch, cancelled=cancel.is_set)
    assert (seen[-1].run.stop_reason, front.run.stop_reason) == (None, "cancelled")
    assert front.points[0].cvar <= seen[-1].points[0].cvar
    assert_sound(front, request, table)


@pytest.mark.parametrize("constraints", [{}, PAPER_RULES])
def test_no_time_at_all_still_gives_a_sound_front(constraints):
    table, request = market(40, 50), {"constraints": constraints}
    front = run(request, table, seconds=0)
    assert (front.run.stop_reason, len(front.points)) == ("time_limit", 1)
    assert_sound(front, request, table)


def test_a_resumed_run_keeps_the_earlier_front():
    table, request = market(40, 50), {"constraints": PAPER_RULES, "front": {"points": 9}}
    earlier = run(request | {"search": {"generations": 2}}, table)
    resumed = run(request, table, seconds=0, resume=earlier)
    assert [point.weights for point in resumed.points] == [point.weights for point in earlier.points]


def test_warming_up_compiles_all_that_any_job_needs():
    kernels = anneal, anneal_selections, value_records, _sketch, minimise, _transpose, _least_area, _gather
    warm_up()
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 7 + [2]  # from either precision
    request, table = random_problem(3, ["trading", "groups", "costs", "probabilities"])
    table.returns.flags.writeable = False
    run(request | {"constraints": {"groups": request["constraints"]["groups"]}}, table)
    sound({"cardinality": 1, "min_weight": 0.5}, market(3, 1))
    sound({"cardinality": 2, "min_weight": 0.1}, market(700, 20), generations=1)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 7 + [2]


def test_without_sharing_the_annealer_never_starts_from_fractions_of_lots(monkeypatch):
    starts, anneal_one = [], Annealer.run

    def watched(annealer, one, *rest):
        starts.append(one.start.weights / PAPER_RULES["lot_size"])
        return anneal_one(annealer, one, *rest)

    monkeypatch.setattr(Annealer, "run", watched)
    request = {"constraints": PAPER_RULES, "front": {"points": 5}, "search": {"generations": 3}}
    run(request, market(40, 60), operators=PRESETS["default"] - {Operator.SHARING})
    lots = np.concatenate(starts)
    np.testing.assert_allclose(lots, lots.round(), atol=1e-9)
