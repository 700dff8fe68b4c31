"""Seeded synthetic problems, and the checks that every front must pass."""

import itertools

import numpy as np
import pytest

from engine.request import CompiledRequest
from engine.solve import solve
from schemas.spec import JobSpec
from schemas.table import ReturnTable
from tests.engine.oracle import Oracle


def market(assets, periods, seed=0, benchmark=False):
    random = np.random.default_rng(seed)
    factor = 0.01 * random.standard_t(4, periods)
    own = random.uniform(0.005, 0.03, assets) * random.standard_t(4, (periods, assets))
    returns = np.maximum(0.002 + np.outer(factor, random.uniform(0, 1.5, assets)) + own, -0.9)
    return ReturnTable(
        tuple(f"S{i}" for i in range(assets)), returns, benchmark=factor if benchmark else None
    )


def compiled(request, table):
    return CompiledRequest.of(JobSpec.model_validate(request), table).drawn().problem


def run(request, table, **options):
    return solve(JobSpec.model_validate(request), table, **{"seconds": 300, "threads": 1} | options)


def assert_sound(front, request, table):
    """Every point keeps the rules and tells the truth, and none dominates another."""
    oracle = Oracle(request, table)
    for point in front.points:
        assert oracle.allows(point.weights), point.weights
        assert (point.expected_return, point.cvar) == pytest.approx(oracle.figures(point.weights), abs=1e-12)
        parts = sum(point.cvar_contributions.values()) + (point.cash_cvar_contribution or 0)
        assert parts == pytest.approx(point.cvar, abs=1e-12)
    for low, high in itertools.pairwise(front.points):
        assert low.expected_return < high.expected_return
        assert low.cvar < high.cvar


RULES = (
    "range", "bounds", "required", "excluded", "views", "probabilities", "cumulative", "holdout",
    "groups", "turnover", "costs", "trading",
)  # fmt: skip


def random_problem(seed, rules=None, *, lots=True):
    """Six assets under the named rules, or under a random mix."""
    random = np.random.default_rng([seed, 1])
    table = market(6, 30, seed, benchmark=random.random() < 0.5)
    names = list(table.assets)
    if rules is None:
        rules = [rule for rule in RULES if random.random() < 0.4 and (lots or rule != "trading")]

    def pick(*options):
        return options[random.integers(len(options))]

    def some(count):
        return [names[i] for i in random.choice(6, count, replace=False)]

    limits = {"cardinality": pick(2, 3, 3, 4), "min_weight": pick(0.05, 0.1, 0.13)}
    model = {"confidence": pick(0.8, 0.9, 0.95)}
    request = {"constraints": limits, "model": model, "front": {"points": 500 if lots else 5}}
    request["search"] = {"seed": seed}
    if "range" in rules:
        limits["cardinality"] = pick({"max": 3}, {"min": 2, "max": 4}, {"min": 4}, {})
    if "bounds" in rules:
        limits["max_weight"] = pick(0.5, 0.6, 0.8)
        own = [{"min_weight": 0.3, "max_weight": 0.9}, {"max_weight": 0.25}]
        limits["asset_bounds"] = dict(zip(some(2), own, strict=True))
    if "required" in rules:
        limits["required"] = some(pick(1, 1, 2))
    if "excluded" in rules:
        limits["excluded"] = some(1)
    if "views" in rules:
        model["expected_returns"] = {name: random.normal(0.002, 0.004) for name in some(2)}
    if "probabilities" in rules:
        model["probabilities"] = np.append(random.dirichlet(np.ones(29)), 0.0).tolist()
    if "cumulative" in rules:
        model["scenarios"] = "cumulative"
    if "holdout" in rules:
        request["validation"] = {"holdout": 0.2}
    if "groups" in rules:
        limits["groups"] = [
            {
                "name": "one",
                "assets": some(3),
                "min_weight": pick(0.0, 0.2, 0.4),
                "max_weight": pick(0.4, 0.6, 1.0),
            },
            {"name": "two", "assets": some(3), "max_weight": pick(0.5, 0.7), "max_holdings": pick(1, 2)},
        ]
    if "turnover" in rules or "costs" in rules:
        holdings = [*some(3), "Gone"][: pick(3, 3, 4)]
        sizes = random.dirichlet(np.ones(len(holdings))) * pick(1, 1, 0.9)
        request["current"] = {"weights": dict(zip(holdings, sizes.tolist(), strict=True))}
    if "turnover" in rules:
        limits["max_turnover"] = pick(0.4, 0.7, 1.0)
    if "costs" in rules:
        request["costs"] = {"buy": pick(0.002, 0.02), "sell": pick(0.0, 0.01), "horizon": pick(1, 10)}
    if "trading" in rules:
        sizes = {name: pick(10, 100) for name in [*names, "Gone"]}
        prices = {name: round(random.uniform(600, 1800) / size, 2) for name, size in sizes.items()}
        book = request.get("current", {}).get("weights", {})
        if "Gone" not in book:
            del sizes["Gone"], prices["Gone"]
        request["trading"] = {
            "capital": 10_000,
            "prices": prices,
            "lot_shares": sizes,
            "max_cash": pick(0.01, 0.05),
        }
        if book:
            request["current"] = {
                "shares": {name: int(w * 10_000 / prices[name]) for name, w in book.items()}
            }
    elif lots:
        limits["lot_size"] = pick(0.1, 0.1, 0.0625)
    return request, table
