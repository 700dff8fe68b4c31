"""The problem as flat arrays for compiled code. All threads share it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.annealing import tuning
from engine.annealing.compiler import entry
from engine.model.arrays import Floats, Indices, Singles
from engine.model.constraints import TOLERANCE
from engine.model.domains import Domains
from engine.model.feasible import FeasibleSet
from engine.model.problem import CompiledProblem
from engine.model.sums import COUNTING, KINKED, Term

BUDGET = 0  # the budget is the first row, and so every asset's first entry
_CACHE_LINE, _CACHE_LINE_BYTES = 16, 64  # the first in single-precision numbers
_EXPONENTIALS = -np.log((np.arange(tuning.QUANTILES) + 0.5) / tuning.QUANTILES)
_GUMBELS = -np.log(_EXPONENTIALS)


def record_type(**kinds: str) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# A field per term holds its coefficient: in the return for an asset, and in one row for an entry.
_TERMS = " ".join(term.name.lower() for term in Term)
_ASSET = record_type(
    f8=f"{_TERMS} current lot lots_per_unit smallest lowest highest",
    i4="first_entry last_entry first_interval last_interval required set",
)
_ENTRY = record_type(f8=_TERMS, i8="row")
_INTERVAL = record_type(f8="low high")
_ROW = record_type(f8="value violation low high low_slack high_slack when_empty")


class PackedScenarios(NamedTuple):
    """In single precision, which decides moves, and in double, which values what is recorded."""

    assets: Indices  # their places in `exact_returns`
    by_asset: Singles
    by_scenario: Singles  # which may hold other scenarios too
    rows: Indices  # each scenario's place in it
    benchmark: Singles
    max_tail_weights: Singles
    exact_returns: Floats
    exact_benchmark: Floats
    exact_max_tail_weights: Floats
    means: Singles
    exponentials: Floats
    gumbels: Floats
    tail_count: float  # scenarios in a typical portfolio's tail


class PackedRules(NamedTuple):
    """Domains and rows. Moves keep the count of holdings by themselves, so it is not among the rows."""

    assets: NDArray[Any]
    intervals: NDArray[Any]
    entries: NDArray[Any]  # by asset, and within that by row
    rows: NDArray[Any]  # each chain works on a copy
    min_holdings: int
    max_holdings: int
    empty_return: float  # of holding nothing
    refund_rate: float  # the most cost that reopening a current holding saves, per unit of weight
    refund: float  # and per order
    set_threshold: float  # above which a set counts in the threshold sum, which is the last row; inf if none
    counts_orders: bool
    linear: bool  # whether the weight is the only term
    kinked: bool  # whether a term bends or steps at a current weight other than 0
    signed: bool
    irregular: bool  # lots or bounds differ, so a move may have to pass through an unbalanced budget


def pack_scenarios(problem: CompiledProblem, tail_count: float) -> PackedScenarios:
    scenarios = problem.scenarios
    assets, everywhere = np.arange(len(scenarios.returns)), np.arange(scenarios.count)
    by_asset = gathered(scenarios.returns, assets, everywhere)
    return PackedScenarios(
        assets=assets,
        by_asset=by_asset,
        by_scenario=transposed(by_asset, scenarios.count),
        rows=everywhere,
        benchmark=taken(scenarios.benchmark, everywhere),
        max_tail_weights=taken(scenarios.max_tail_weights, everywhere),
        exact_returns=scenarios.returns,
        exact_benchmark=scenarios.benchmark,
        exact_max_tail_weights=scenarios.max_tail_weights,
        means=taken(problem.means, assets),
        exponentials=_EXPONENTIALS,
        gumbels=_GUMBELS,
        tail_count=tail_count,
    )


def pack_rules(problem: CompiledProblem) -> PackedRules:
    feasible, domains = problem.feasible, problem.feasible.domains
    rows, entries, entry_owner = _pack_rows(feasible)
    intervals, interval_owner = _pack_intervals(domains)
    assets, holdable = np.zeros(len(domains), _ASSET), domains.holdable
    for term in Term:
        assets[term.name.lower()] = problem.return_coefficients(term)
    assets["current"], assets["required"], assets["lot"] = feasible.current, domains.required, domains.lot
    np.divide(1, domains.lot, out=assets["lots_per_unit"], where=domains.lot > 0)
    assets["smallest"] = np.where(holdable, domains.smallest, 0)
    assets["lowest"] = np.where(holdable, domains.lowest_held, 0)
    assets["highest"] = np.where(holdable, domains.highest_held, 0)
    everyone = np.arange(len(domains))
    for part, owner in (("entry", entry_owner), ("interval", interval_owner)):
        assets[f"first_{part}"] = np.searchsorted(owner, everyone)
        assets[f"last_{part}"] = np.searchsorted(owner, everyone, side="right")
    if rule := feasible.threshold_sum:
        assets["set"], rows = rule.sets, np.append(rows, np.zeros(1, _ROW))
        rows[-1]["low"], rows[-1]["high"] = -np.inf, rule.high
        rows[-1]["high_slack"] = tuning.SLACK_SHARE * TOLERANCE
    owned, budget_entries = assets[feasible.current != 0], entries[entries["row"] == BUDGET]
    return PackedRules(
        assets=assets,
        intervals=intervals,
        entries=entries,
        rows=rows,
        min_holdings=max(feasible.min_holdings, 1),  # All cash is one portfolio, and needs no search.
        max_holdings=feasible.most_holdings,
        empty_return=float(problem.net_return.when_empty[0]),
        refund_rate=float(-min(owned["bought"].min(initial=0), owned["sold"].min(initial=0))),
        refund=float(-owned["traded"].min(initial=0)),
        set_threshold=rule.above if rule else np.inf,
        counts_orders=bool(entries["traded"].any() or assets["traded"].any()),
        linear=not any(
            part[term.name.lower()].any() for part in (assets, entries) for term in list(Term)[1:]
        ),
        kinked=bool(feasible.current.any() and problem.uses(Term.BOUGHT, Term.SOLD, Term.TRADED)),
        signed=domains.signed,
        irregular=feasible.min_budget < feasible.max_budget
        or any(budget_entries[term.name.lower()].any() for term in (*KINKED, *COUNTING))
        or any(
            (ends[holdable] != ends[holdable][:1]).any() for ends in (domains.low, domains.high, domains.lot)
        ),
    )


def _pack_rows(feasible: FeasibleSet) -> tuple[NDArray[Any], NDArray[Any], Indices]:
    """The rows, their entries, and the asset of each entry."""
    given, sums = feasible.rows, feasible.rows.sums
    limited = (np.isfinite(given.low) | np.isfinite(given.high)) & ~given.counts_holdings
    places = np.flatnonzero(limited)[np.argsort(~given.totals(Term.WEIGHT)[limited], kind="stable")]
    scale = np.where(sums.uses(Term.WEIGHT, *KINKED), 1.0, tuning.COUNT_VIOLATION)
    rows = np.zeros(len(places), _ROW)
    rows["low"], rows["high"] = (given.low * scale)[places], (given.high * scale)[places]
    rows["low_slack"] = tuning.SLACK_SHARE * given.low_tolerance[places]
    rows["high_slack"] = tuning.SLACK_SHARE * given.high_tolerance[places]
    rows["when_empty"] = (sums.when_empty * scale)[places]
    numbers = np.full(len(given), -1)
    numbers[places] = np.arange(len(places))
    cells = {}
    for term, (used, block) in sums.blocks.items():
        row, asset = np.nonzero(block * limited[used, None])
        cells[term] = asset * len(places) + numbers[used[row]], block[row, asset] * scale[used[row]]
    keys = np.unique(np.concatenate([key for key, _ in cells.values()]))
    entries = np.zeros(len(keys), _ENTRY)
    entries["row"] = keys % len(places)
    for term, (key, coefficients) in cells.items():
        entries[term.name.lower()][np.searchsorted(keys, key)] = coefficients
    return rows, entries, keys // len(places)


def _pack_intervals(domains: Domains) -> tuple[NDArray[Any], Indices]:
    """An interval that touches 0 stops just short of it, since a held asset needs some weight."""
    owner, place = np.nonzero(np.isfinite(domains.low))
    intervals = np.zeros(len(owner), _INTERVAL)
    low, high = domains.low[owner, place], domains.high[owner, place]
    intervals["low"] = np.where(low == 0, np.minimum(tuning.DUST, high), low)
    intervals["high"] = np.where(high == 0, np.maximum(-tuning.DUST, low), high)
    return intervals, owner


def gathered(returns: Floats | Singles, assets: Indices, scenarios: Indices) -> Singles:
    """Some of a matrix of assets x scenarios, in padded rows."""
    by_asset = padded(len(assets), len(scenarios))
    _gather(returns, assets, scenarios.astype(np.uint32), by_asset)  # unsigned: no test for negative places
    return by_asset


def transposed(by_asset: Singles, scenarios: int) -> Singles:
    by_scenario = padded(scenarios, len(by_asset))
    _transpose(by_asset, by_scenario)
    return by_scenario


@entry
def _gather(whole: Any, assets: Indices, scenarios: NDArray[np.uint32], by_asset: Singles) -> None:
    for i in range(len(assets)):
        returns, kept = whole[assets[i]], by_asset[i]
        for t in range(len(scenarios)):
            kept[t] = returns[scenarios[t]]


@entry
def _transpose(by_asset: Singles, by_scenario: Singles) -> None:
    for first in range(0, len(by_asset), _CACHE_LINE):
        block = by_asset[first : first + _CACHE_LINE]
        for t in range(len(by_scenario)):
            line = by_scenario[t, first:]
            for i in range(len(block)):
                line[i] = block[i, t]


def taken(values: Floats | Singles, places: Indices) -> Singles:
    row: Singles = padded(1, len(places))[0]
    row[: len(places)] = values[places]
    return row


def padded(rows: int, columns: int, kind: type = np.float32, multiple: int = tuning.LANES) -> NDArray[Any]:
    """Zeros whose rows each start on a cache line."""
    columns += -columns % multiple
    memory: NDArray[Any] = np.zeros(rows * columns + _CACHE_LINE, kind)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES // memory.itemsize
    return memory[skip : skip + rows * columns].reshape(rows, columns)
