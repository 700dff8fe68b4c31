"""Impossible rules are refused with their cause, and the odd but possible are not."""

import itertools

import numpy as np
import pytest

from engine.review import review
from schemas.errors import InvalidInputError
from schemas.spec import JobSpec
from tests.engine.oracle import Oracle
from tests.engine.problems import market, random_problem, run

TABLE = market(12, 200)
PRICES = dict.fromkeys(TABLE.assets, 5.0)


def reviewed(request, table=TABLE, with_range=False):
    return review(JobSpec.model_validate(request), table, with_range=with_range)


def group(name, *members, **limits):
    return {"name": name, "assets": [f"S{i}" for i in members], **limits}


def rules(**constraints):
    return {"constraints": constraints}


REFUSALS = [
    (rules(cardinality=6), "/constraints/min_weight", ["exactly 6", "positive floor or a lot"]),
    (rules(cardinality=10, min_weight=0.1, lot_size=0.008), "/constraints/lot_size", ["0.104", "104%"]),
    (rules(lot_size=0.03), "/constraints/lot_size", ["0.025", "0.03125"]),
    (
        rules(required=["S1"], excluded=["S1"], min_weight=0.1),
        "/constraints/required/0",
        ["'S1'", "excluded"],
    ),
    (rules(required=["s11 "]), "/constraints/required/0", ["Did you mean 'S11'"]),
    (rules(excluded=["S1", "nope"]), "/constraints/excluded/1", ["'nope'"]),
    (rules(asset_bounds={"a/b": {}}), "/constraints/asset_bounds/a~1b", ["'a/b'"]),
    (rules(required=["S1"]), "/constraints/required/0", ["'S1'", "positive floor"]),
    (rules(required=["S1", "S2"], cardinality=1, min_weight=0.1), "/constraints/cardinality", ["2 assets"]),
    (rules(cardinality=13, min_weight=0.01), "/constraints/cardinality", ["13 holdings", "only 12"]),
    (rules(cardinality={"min": 5, "max": 4}), "/constraints/cardinality", ["5", "4"]),
    (rules(cardinality={"max": 3}, max_weight=0.3), "/constraints/max_weight", ["At most 3", "90%"]),
    (rules(min_weight=0.4, max_weight=0.45), "/constraints/min_weight", ["90%", "120%"]),
    (rules(min_weight=0.5, max_weight=0.4), "/constraints/min_weight", ["50%", "40%"]),
    (rules(min_weight=0.11, max_weight=0.19, lot_size=0.1), "/constraints/lot_size", ["11%", "19%"]),
    (rules(excluded=list(TABLE.assets)), "/constraints/excluded", ["only 0"]),
    (rules(max_turnover=0.2), "/constraints/max_turnover", ["current"]),
    (
        rules(
            cardinality=4,
            min_weight=0.05,
            groups=[group(f"g{i}", i, i + 5, min_weight=0.1) for i in range(5)],
        ),
        "/constraints/groups/4/min_weight",
        ["'g0', 'g1', 'g2', 'g3', 'g4'", "5 holdings", "at most 4"],
    ),
    (
        rules(groups=[group("a", 0, min_weight=0.6), group("b", 1, min_weight=0.5)]),
        "/constraints/groups/1/min_weight",
        ["'a', 'b'", "110%"],
    ),
    (
        rules(groups=[group("a", *range(6), max_weight=0.4), group("b", *range(6, 12), max_weight=0.5)]),
        "/constraints/groups/0/max_weight",
        ["'a', 'b'", "90%"],
    ),
    (
        rules(max_weight=0.2, groups=[group("a", 0, 1, 2, min_weight=0.5, max_holdings=2)]),
        "/constraints/groups/0/max_holdings",
        ["50%", "40%"],
    ),
    (
        rules(excluded=["S0"], max_turnover=0.5) | {"current": {"weights": {"S0": 0.3, "S1": 0.7}}},
        "/constraints/excluded",
        ["60%", "50%"],
    ),
    (
        rules(required=["S0"])
        | {"trading": {"capital": 10_000, "prices": PRICES | {"S0": 600}, "lot_shares": 100}},
        "/constraints/required/0",
        ["one lot costs 60,000"],
    ),
    (rules(lot_size=0.1) | {"trading": {"capital": 1e4, "prices": PRICES}}, "/trading", ["not both"]),
    ({"trading": {"capital": 1e4, "prices": {"S0": 1}}}, "/trading/prices", ["'S1'", "'S11'"]),
    (
        {"trading": {"capital": 1e4, "prices": PRICES, "lot_shares": {"S0": 1}}},
        "/trading/lot_shares",
        ["'S1'"],
    ),
    (
        {"trading": {"capital": 9, "prices": PRICES}, "current": {"shares": {"S0": 2}}},
        "/trading/capital",
        ["10"],
    ),
    ({"current": {"shares": {"S0": 2}}}, "/current/shares", ["trading"]),
    ({"current": {"weights": {"S0": 0.7, "S1": 0.7}}}, "/current/weights", ["140%"]),
    ({"model": {"probabilities": [0.5, 0.5]}}, "/model/probabilities", ["2 probabilities for 200"]),
    ({"model": {"probabilities": [0.01] * 200}}, "/model/probabilities", ["total 2"]),
    ({"validation": {"holdout": 0.001}}, "/validation/holdout", ["0 of 200"]),
    ({"front": {"target_returns": [0.0, 0.1]}}, "/front/target_returns/1", ["maximum", "per period"]),
]


@pytest.mark.parametrize(("request_", "pointer", "phrases"), REFUSALS)
def test_refusals_name_the_field_and_the_numbers(request_, pointer, phrases):
    with pytest.raises(InvalidInputError) as refusal:
        reviewed(request_)
    assert pointer in [error.pointer for error in refusal.value.errors]
    assert [phrase for phrase in phrases if phrase not in refusal.value.detail] == []


def test_the_stated_maximum_is_attainable_as_a_target():
    request = rules(cardinality=3, min_weight=0.1)
    with pytest.raises(InvalidInputError) as refusal:
        reviewed(request | {"front": {"target_returns": [0.1]}})
    stated = float(refusal.value.detail.split("maximum, ")[1].split(". ")[0])
    assert stated == pytest.approx(np.sort(TABLE.returns.mean(axis=0))[-3:] @ [0.1, 0.1, 0.8], rel=2e-7)
    front = run(request | {"front": {"target_returns": [stated]}}, TABLE)
    assert front.points[-1].expected_return >= stated


@pytest.mark.parametrize("seed", range(3))
def test_the_range_is_exact_when_most_assets_are_ruled_out_unseen(seed):
    table, random = market(60, 30, seed), np.random.default_rng(seed)
    prices = dict(zip(table.assets, random.uniform(10, 40, 60).round(2).tolist(), strict=True))
    request = rules(cardinality=2) | {"costs": {"buy": 0.001}}
    request["trading"] = {"capital": 10_000, "prices": prices, "lot_shares": 100, "max_cash": 0.002}
    oracle = Oracle(request, table)
    oracle.selections = lambda: itertools.combinations(table.assets, 2)
    returns = [oracle.figures(weights)[0] for weights in oracle.portfolios()]
    span = reviewed(request, table, with_range=True).return_range
    assert span.min - 1e-12 <= min(returns) <= max(returns) <= span.max + 1e-12
    assert not span.exact or (span.min, span.max) == pytest.approx((min(returns), max(returns)), abs=1e-12)
    assert run(request | {"search": {"generations": 1}}, table).points[-1].expected_return <= span.max + 1e-12


@pytest.mark.parametrize("seed", range(100, 160))
def test_arithmetic_never_refuses_rules_that_can_be_kept(seed):
    request, table = random_problem(seed, ["bounds", "required", "groups", "turnover", "range"][seed % 3 :])
    try:
        warned = "conflicting_rules" in [notice.code for notice in reviewed(request, table, True).warnings]
    except InvalidInputError:
        warned = True
    assert not (warned and Oracle(request, table).portfolios())


def test_a_conflict_that_only_a_solver_sees_names_just_its_rules():
    pairs = [
        group(name, *members, min_weight=0.7)
        for name, members in (("a", (0, 1)), ("b", (1, 2)), ("c", (0, 2)))
    ]
    request = rules(cardinality={"max": 5}, max_weight=0.9, excluded=["S9"], lot_size=0.01, groups=pairs)
    assert reviewed(request).warnings == []
    with pytest.raises(InvalidInputError) as failure:
        run(request, TABLE)
    assert [error.pointer for error in failure.value.errors] == [
        f"/constraints/groups/{g}/min_weight" for g in range(3)
    ]
    assert "at least 70% in group 'c'" in failure.value.detail


def test_a_thin_tail_draws_a_warning():
    request = rules(cardinality=10, min_weight=0.01)
    assert reviewed(request).warnings == []
    (warning,) = reviewed(request | {"model": {"confidence": 0.99}}).warnings
    assert warning.code == "thin_tail"
    assert "2 scenarios, fewer than the 10 holdings" in warning.detail
