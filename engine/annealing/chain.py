"""What one annealing run works on: its Markov chain, room for a scan, and its records."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.annealing import tuning
from engine.annealing.packing import PackedRules, PackedScenarios, padded, record_type
from engine.model.arrays import Floats, Indices, Singles

_STATE = record_type(
    u8="random",
    i8="count best_count band moves uphill_swaps",
    f8="""net_return violation threshold cvar energy best_energy
          target temperature return_penalty_weight rule_penalty_weight step risk_scale watched_depth""",
)


class Chain(NamedTuple):
    """One portfolio on the move. Its energy is its CVaR plus its penalties."""

    state: NDArray[Any]  # a single record of scalars
    weights: Floats  # of every asset
    held: Indices
    loss: Singles
    trial_loss: Singles
    rows: NDArray[Any]
    set_weights: Floats  # for a threshold sum
    best_held: Indices
    best_weights: Floats


class Scratch(NamedTuple):
    """Room for a scan."""

    base_loss: Singles  # without the newcomer
    watched: Indices
    kinks: Singles  # for each watched scenario, the return at which it leaves the tail
    slopes: Singles  # and the change of F with the return until then
    estimates: Singles
    finalists: Indices
    scores: Floats
    noise: Floats  # each finalist's Gumbel draw
    hits: Indices  # how often each asset was a finalist
    exact_loss: Floats
    exact_tail_weights: Floats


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


def new_chain(scenarios: PackedScenarios, rules: PackedRules, width: int) -> Chain:
    """A chain that can hold `width` assets."""
    loss, trial_loss = padded(2, len(scenarios.benchmark))
    return Chain(
        state=np.zeros(1, _STATE),
        weights=np.zeros(len(rules.assets)),
        held=np.zeros(width, np.int64),
        loss=loss,
        trial_loss=trial_loss,
        rows=rules.rows.copy(),
        set_weights=np.zeros(len(rules.assets) if np.isfinite(rules.set_threshold) else 0),
        best_held=np.zeros(width, np.int64),
        best_weights=np.zeros(width),
    )


def new_scratch(scenarios: PackedScenarios) -> Scratch:
    count = len(scenarios.benchmark)
    return Scratch(
        base_loss=padded(1, count)[0],
        watched=np.zeros(count + 1, np.int64),
        kinks=np.zeros(count, np.float32),
        slopes=np.zeros(count, np.float32),
        estimates=padded(1, tuning.WINDOW)[0],
        finalists=np.zeros(tuning.FINALISTS, np.int64),
        scores=np.zeros(tuning.FINALISTS),
        noise=np.zeros(tuning.FINALISTS),
        hits=np.zeros(len(scenarios.assets), np.int64),
        exact_loss=np.empty(len(scenarios.exact_benchmark)),
        exact_tail_weights=np.empty(len(scenarios.exact_benchmark)),
    )


def new_records(levels: Floats, cvars: Floats, width: int) -> Records:
    bands = len(levels)
    return Records(
        levels=levels,
        cvars=cvars.copy(),
        returns=np.empty(bands),
        counts=np.zeros(bands, np.int64),
        held=np.zeros((bands, width), np.int64),
        weights=np.empty((bands, width)),
    )
