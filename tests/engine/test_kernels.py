"""The annealer's compiled parts, each by itself, under seeded random mixes of all the rules."""

from dataclasses import dataclass

import numpy as np
import pytest

from engine.annealing import tuning
from engine.annealing.anneal import Schedule, restart_from_best
from engine.annealing.chain import new_records, new_scratch
from engine.annealing.compiler import entry
from engine.annealing.cvar import cvar_and_var, exact_cvar_and_var
from engine.annealing.running_sums import is_feasible, recount
from engine.annealing.runs import Annealer, AnnealingRun
from engine.annealing.swap import swap_move
from engine.annealing.transfer import transfer_move
from engine.model.front import ParetoFront
from schemas.table import ReturnTable
from tests.engine.mandates import feasible_mandate
from tests.engine.oracle import Oracle
from tests.engine.problems import compiled, market

RECOUNT, TRANSFER, EXACT_TRANSFER, SWAP = range(4)
MOVES = 600
SINGLE_PRECISION = 2e-6  # what that many moves leave in a loss


@entry
def _step(scenarios, rules, chain, scratch, records, kind, restart):
    if restart:
        restart_from_best(chain)
    if kind == RECOUNT:
        recount(scenarios, rules, chain)
        return is_feasible(chain.state[0])
    if kind == SWAP:
        return swap_move(scenarios, rules, chain, scratch, records)
    return transfer_move(scenarios, rules, chain, records, kind == EXACT_TRANSFER)


@entry
def _cvar(loss, max_tail_weights, guess):
    return cvar_and_var(loss, max_tail_weights, guess, 0.01, tuning.EXACT_PRECISION, np.inf)


@entry
def _exact_cvar(loss, max_tail_weights, room, guess):
    return exact_cvar_and_var(loss, max_tail_weights, room, guess, 0.01)


@dataclass
class Walk:
    """A chain that is moved one step at a time."""

    request: dict
    table: ReturnTable
    heat: float
    seed: int = 0

    def __post_init__(self):
        self.problem = compiled(self.request, self.table)
        self.oracle = Oracle(self.request, self.table)

    def begin(self, start):
        self.annealer = Annealer(self.problem, start, np.zeros(1, bool))
        front = ParetoFront([start], np.array([start.expected_return]), np.array([start.cvar]))
        target = start.expected_return / 2 if self.seed % 2 else -np.inf
        run = AnnealingRun(target, start, Schedule(*[0] * 6), self.seed)
        self.chain, self.scratch = self.annealer.chain(run, front), new_scratch(self.annealer.scenarios)
        self.records = new_records(np.array([-np.inf]), np.array([np.inf]), len(self.chain.held))
        self.state = self.chain.state[0]
        self.state["temperature"] = self.heat * self.state["risk_scale"]
        self.step(RECOUNT, restart=True)
        return self

    def step(self, kind, restart=False):
        annealer = self.annealer
        return _step(
            annealer.scenarios, annealer.rules, self.chain, self.scratch, self.records, kind, restart
        )

    def kinds(self):
        return np.random.default_rng(self.seed).choice([TRANSFER, EXACT_TRANSFER, SWAP], MOVES).tolist()

    def weights(self):
        return {name: w for name, w in zip(self.table.assets, self.chain.weights.tolist(), strict=True) if w}

    def sums(self):
        state, chain = self.state, self.chain
        return np.hstack([state["net_return"], state["violation"], chain.rows["value"], chain.set_weights])


@pytest.fixture(params=range(24))
def walk(request):
    """From the portfolio of greatest return, of the first mandate from this seed on that has one."""
    mandate, table, _, start = feasible_mandate(range(request.param, 1000, 24), 12)
    return Walk(mandate, table, heat=0.2, seed=mandate["search"]["seed"] // 4).begin(start)


def test_running_sums_equal_a_recount_after_any_moves(walk):
    assert sum(walk.step(kind) for kind in walk.kinds()) > 0
    running, weights, loss = walk.sums(), walk.chain.weights.copy(), walk.chain.loss[:30].copy()
    assert sorted(walk.chain.held[: walk.state["count"]]) == np.flatnonzero(weights).tolist()
    walk.step(RECOUNT)
    np.testing.assert_allclose(running, walk.sums(), rtol=0, atol=1e-9)
    np.testing.assert_allclose(
        loss, walk.oracle.benchmark - walk.table.returns @ weights, atol=SINGLE_PRECISION
    )
    earned, cvar = walk.oracle.figures(walk.weights())
    assert running[0] == pytest.approx(earned, abs=1e-12)
    assert walk.state["cvar"] == pytest.approx(cvar, abs=SINGLE_PRECISION)


def test_a_refused_move_leaves_no_trace(walk):
    refused = 0
    for kind in walk.kinds():
        chain = walk.chain
        weights, held, loss, sums = chain.weights.copy(), chain.held.copy(), chain.loss.copy(), walk.sums()
        if not walk.step(kind):
            refused += 1
            assert (chain.weights == weights).all()
            assert (chain.held == held).all()
            assert (chain.loss == loss).all()
            assert np.abs(walk.sums() - sums).max() < 1e-12
    assert refused > 0


def test_moves_keep_each_assets_own_rules_and_know_when_the_rest_hold(walk):
    for at, kind in enumerate(walk.kinds()):
        if walk.step(kind) and at % 5 == 0:
            weights = walk.weights()
            assert all(walk.oracle.allows_weight(name, weights.get(name, 0)) for name in walk.table.assets)
            assert walk.oracle.allows(weights) or not walk.step(RECOUNT)


@pytest.mark.parametrize("seed", range(40))
def test_cvar_without_a_sort_equals_cvar_with_one(seed):
    random = np.random.default_rng(seed)
    count, tail = random.choice([1, 2, 20, 100, 5000]), random.choice([0.5, 0.05, 0.01, 1 - 1e-9])
    loss = 0.01 * random.standard_t(3, count)
    loss = loss.round(2) if seed % 3 == 0 else loss  # ties
    chances = random.dirichlet(np.ones(count)) if seed % 2 else np.full(count, 1 / count)
    worst = np.argsort(-loss)
    within = np.diff(np.minimum(np.cumsum(chances[worst]), tail), prepend=0)
    guess, parts = random.choice([0.0, -1.0, 1.0]), chances / tail
    for cvar, var in _cvar(loss, parts, guess), _exact_cvar(loss.copy(), parts, np.empty(count), guess):
        assert cvar == pytest.approx(within @ loss[worst] / tail, abs=1e-12)
        assert chances[loss > var + 1e-9].sum() <= tail + 1e-9


@pytest.mark.parametrize("planted", [tuning.WINDOW + 5, 2 * tuning.WINDOW + 99])
def test_a_scan_finds_a_planted_asset_beyond_the_first_window(planted):
    table = market(2 * tuning.WINDOW + 100, 60)
    table.returns[:, planted] = 0.05  # A sure gain beats every other newcomer.
    walk = Walk({"constraints": {"cardinality": 2, "min_weight": 0.5}}, table, heat=1e-6)
    walk.begin(walk.problem.portfolio(np.array([0, 1]), np.array([0.5, 0.5])))
    for _ in range(30):  # Each scan reads one of three windows.
        walk.step(SWAP)
    assert walk.chain.weights[planted] == 0.5


def test_a_scan_of_a_sample_of_the_tail_finds_a_planted_asset():
    table = market(300, 200 * tuning.MOST_WATCHED)
    table.returns[:, 250] = 0.01
    walk = Walk({"constraints": {"cardinality": 2, "min_weight": 0.5}}, table, heat=1e-6)
    walk.begin(walk.problem.portfolio(np.array([0, 1]), np.array([0.5, 0.5])))
    for _ in range(4):
        walk.step(SWAP)
    assert walk.chain.weights[250] == 0.5
