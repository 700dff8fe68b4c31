"""The arrays that compiled code works on: the problem, shared, and a walker for each run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Floats, Indices, Singles
from engine.model.problem import Problem

WINDOW = 2048  # the most assets that one scan weighs
FINALISTS = 6  # the most of them that it evaluates in full
DRAWS = 4096

_LANES = 64  # rows are padded to whole vector loops
_QUANTILES = (np.arange(DRAWS) + 0.5) / DRAWS
_EXPONENTIALS = -np.log(_QUANTILES)
_GUMBELS = -np.log(_EXPONENTIALS)


class Market(NamedTuple):
    """The scenarios in single precision, which decides moves, and in double, which values records."""

    by_asset: Singles
    by_scenario: Singles
    benchmark: Singles
    caps: Singles
    returns: Floats
    exact_benchmark: Floats
    exact_caps: Floats
    rough_means: Singles
    exponentials: Floats
    gumbels: Floats
    watched_mass: float  # a scan reads the worst scenarios, up to this many tails' worth


class Limits(NamedTuple):
    """`Rules`, with a row per asset and per group."""

    assets: NDArray[Any]
    groups: NDArray[Any]
    memberships: Indices
    min_holdings: int
    max_holdings: int
    current_total: float
    buy: float
    sell: float
    horizon: float
    max_turnover: float
    max_cash: float
    pays_costs: bool
    irregular: bool  # lots or bounds differ, so a move may have to pass through an unbalanced budget


class Walker(NamedTuple):
    """One portfolio on the move. `now[0]` holds its scalars, as `NOW` lays them out."""

    now: NDArray[Any]
    weights: Floats  # of every asset
    held: Indices
    loss: Singles
    trial: Singles
    group_weights: Floats
    group_counts: Indices
    best_held: Indices
    best_weights: Floats


class Scratch(NamedTuple):
    """Room for a scan."""

    base: Singles
    watched: Indices
    estimates: Singles
    finalists: Indices
    scores: Floats
    bonuses: Floats
    exact_loss: Floats


class Records(NamedTuple):
    """For each band of return, the least risky portfolio seen that beats the archive."""

    levels: Floats  # rising; band b is levels[b] <= return < levels[b + 1]
    cvars: Floats  # the CVaR to beat
    returns: Floats
    counts: Indices  # holdings; 0 where nothing is recorded
    held: Indices
    weights: Floats

    def only(self, bands: Indices) -> "Records":
        columns: list[Any] = [column[bands] for column in self]
        return Records(*columns)


def _record(**kinds: str) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


NOW = _record(
    u8="random",
    i8="count best_count band moves climbs",
    f8="""gross_return invested kept group_excess
          threshold cvar energy best_energy
          target temperature return_price rule_price stride scale""",
)
_ASSET = _record(f8="mean floor ceiling lot current", i4="first_group last_group required")
_GROUP = _record(f8="floor ceiling", i8="max_holdings")


def market_of(problem: Problem) -> Market:
    scenarios = problem.scenarios
    assets, count = scenarios.returns.shape
    by_asset, by_scenario = _padded(assets, count), _padded(count, assets)
    by_asset[:, :count] = scenarios.returns
    for first in range(0, assets, 256):  # in blocks, to stay in cache
        block = by_asset[first : first + 256, :count]
        by_scenario[:, first : first + len(block)] = block.T
    benchmark, caps, means = _padded(1, count)[0], _padded(1, count)[0], _padded(1, assets)[0]
    benchmark[:count], caps[:count], means[:assets] = scenarios.benchmark, scenarios.caps, problem.means
    return Market(
        by_asset,
        by_scenario,
        benchmark,
        caps,
        scenarios.returns,
        scenarios.benchmark,
        scenarios.caps,
        means,
        _EXPONENTIALS,
        _GUMBELS,
        watched_mass=1.5 + 16 / max(scenarios.tail_size, 1e-3),
    )


def limits_of(problem: Problem) -> Limits:
    rules, book = problem.rules, problem.rules.book
    assets = np.zeros(len(problem.means), _ASSET)
    assets["mean"], assets["current"], assets["required"] = problem.means, book.weights, rules.required
    assets["floor"], assets["ceiling"], assets["lot"] = rules.floor, rules.ceiling, rules.lot
    memberships = rules.groups.members.sum(axis=0)
    assets["last_group"] = np.cumsum(memberships)
    assets["first_group"] = assets["last_group"] - memberships
    groups = np.zeros(len(rules.groups.names), _GROUP)
    groups["floor"], groups["ceiling"] = rules.groups.floor, rules.groups.ceiling
    groups["max_holdings"] = rules.groups.max_holdings
    return Limits(
        assets,
        groups,
        np.ascontiguousarray(np.nonzero(rules.groups.members.T)[1]),
        rules.min_holdings,
        rules.most_holdings,
        book.total,
        book.buy,
        book.sell,
        book.horizon,
        book.max_turnover,
        rules.max_cash,
        rules.pays_costs,
        irregular=rules.pays_costs
        or _differ(rules.floor, rules.holdable)
        or _differ(rules.ceiling, rules.holdable),
    )


def new_walker(market: Market, limits: Limits, width: int) -> tuple[Walker, Scratch]:
    """A walker that can hold `width` assets."""
    count, groups = len(market.caps), len(limits.groups)
    loss, trial, base = _padded(3, count)
    walker = Walker(
        np.zeros(1, NOW),
        np.zeros(len(limits.assets)),
        np.zeros(width, np.int64),
        loss,
        trial,
        np.zeros(groups),
        np.zeros(groups, np.int64),
        np.zeros(width, np.int64),
        np.zeros(width),
    )
    scratch = Scratch(
        base,
        np.zeros(count + 4, np.int64),
        _padded(1, WINDOW)[0],
        np.zeros(FINALISTS, np.int64),
        np.zeros(FINALISTS),
        np.zeros(FINALISTS),
        np.zeros(len(market.exact_caps)),
    )
    return walker, scratch


def new_records(levels: Floats, cvars: Floats, width: int) -> Records:
    bands = len(levels)
    held, weights = np.empty((bands, width), np.int64), np.empty((bands, width))
    return Records(levels, cvars.copy(), np.empty(bands), np.zeros(bands, np.int64), held, weights)


def _differ(values: Floats, among: Flags) -> bool:
    return bool(np.ptp(values[among]) > 0)


def _padded(rows: int, columns: int) -> Singles:
    """Zeros whose rows each start on a cache line."""
    columns += -columns % _LANES
    memory = np.zeros(rows * columns + 16, np.float32)
    skip = -memory.__array_interface__["data"][0] % 64 // 4
    return memory[skip : skip + rows * columns].reshape(rows, columns)
