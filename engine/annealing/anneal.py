"""One annealing run, from a starting portfolio to its records."""

from typing import NamedTuple

import numpy as np

from engine.annealing import tuning
from engine.annealing.chain import Chain, Records, Scratch
from engine.annealing.compiler import entry, inlined, inner
from engine.annealing.cvar import exact_cvar_and_var
from engine.annealing.packing import PackedRules, PackedScenarios
from engine.annealing.running_sums import is_feasible, penalty, record, recount, sum_change
from engine.annealing.swap import swap_move
from engine.annealing.transfer import transfer_move
from engine.model.arrays import Flags


class Schedule(NamedTuple):
    """Temperatures are shares of the chain's risk scale."""

    hot: float
    cold: float
    stages: int
    quench_stages: int
    transfers: int  # in a round
    swaps: int  # in a round; 0 brings in no new asset
    forgotten_stages: int = 0  # No hot portfolio beats a fitted start, which would be quenched once more.
    reoptimising: bool = False  # whether an LP sets the weights after each swap, in place of transfers


@inlined
def _keep_if_best(chain: Chain) -> None:
    """Penalties count double here, as their weights hover at the margin."""
    state = chain.state[0]
    if state.energy >= state.best_energy:
        return
    energy = state.energy + penalty(state)
    if energy < state.best_energy:
        state.best_energy, state.best_count = energy, state.count
        for at in range(state.count):
            chain.best_held[at], chain.best_weights[at] = chain.held[at], chain.weights[chain.held[at]]


@inner
def restart_from_best(chain: Chain) -> None:
    state = chain.state[0]
    for at in range(state.count):
        chain.weights[chain.held[at]] = 0.0
    state.count, state.best_energy = state.best_count, np.inf
    for at in range(state.count):
        chain.held[at] = chain.best_held[at]
        chain.weights[chain.held[at]] = chain.best_weights[at]


@entry
def value_records(
    scenarios: PackedScenarios, rules: PackedRules, chain: Chain, scratch: Scratch, records: Records
) -> None:
    """Drop the records that a higher one beats. Give the others their exact CVaR, and their return."""
    state, loss = chain.state[0], scratch.exact_loss
    threshold, least_above = state.threshold, np.inf
    for band in range(len(records.levels) - 1, -1, -1):
        if records.cvars[band] > least_above:
            records.counts[band] = 0
        if records.counts[band] == 0:
            continue
        for t in range(len(loss)):
            loss[t] = scenarios.exact_benchmark[t]
        earned = rules.empty_return
        for at in range(records.counts[band]):
            i, weight = records.held[band, at], records.weights[band, at]
            earned += sum_change(rules.assets[i], 0.0, weight, rules.assets[i].current)
            returns = scenarios.exact_returns[scenarios.assets[i]]
            for t in range(len(loss)):
                loss[t] -= weight * returns[t]
        records.returns[band] = earned
        records.cvars[band], threshold = exact_cvar_and_var(
            loss, scenarios.exact_max_tail_weights, scratch.exact_tail_weights, threshold, state.risk_scale
        )
        least_above = min(least_above, records.cvars[band])


@inlined
def _adapted(weight: float, first: float, gain: float, broken_rounds: int) -> float:
    weight *= np.exp(gain * (broken_rounds / tuning.ROUNDS - tuning.BROKEN_SHARE))
    return min(max(weight, first * tuning.LEAST_WEIGHT), first * tuning.GREATEST_WEIGHT)


@entry
def anneal(
    scenarios: PackedScenarios,
    rules: PackedRules,
    chain: Chain,
    scratch: Scratch,
    records: Records,
    schedule: Schedule,
    halt: Flags,
) -> None:
    """Cool from `chain.best_*`, then quench the best portfolio met, and leave the outcome there."""
    state = chain.state[0]
    first_return_weight, first_rule_weight = state.return_penalty_weight, state.rule_penalty_weight
    for stage in range(schedule.stages + schedule.quench_stages):
        quenching = stage >= schedule.stages
        if stage == 0 or stage == schedule.stages:
            restart_from_best(chain)
        if quenching:
            heat = schedule.cold * tuning.QUENCH_COOLING ** (
                (stage - schedule.stages) / schedule.quench_stages
            )
        else:
            heat = schedule.hot * (schedule.cold / schedule.hot) ** (stage / schedule.stages)
        state.temperature = heat * state.risk_scale
        if stage == schedule.forgotten_stages:
            state.best_energy = np.inf
        recount(scenarios, rules, chain)
        record(chain, records, state.cvar)
        _keep_if_best(chain)
        short = broken = accepted = 0
        for _ in range(tuning.ROUNDS):
            if halt[0]:
                break
            for _ in range(schedule.transfers):
                if transfer_move(scenarios, rules, chain, records, quenching):
                    accepted += 1
                    _keep_if_best(chain)
            for _ in range(schedule.swaps):
                if swap_move(scenarios, rules, chain, scratch, records):
                    _keep_if_best(chain)
            short += int(state.net_return < state.target)
            broken += int(not is_feasible(state))
        if halt[0]:
            break
        state.return_penalty_weight = _adapted(
            state.return_penalty_weight, first_return_weight, tuning.RETURN_WEIGHT_GAIN, short
        )
        state.rule_penalty_weight = _adapted(
            state.rule_penalty_weight, first_rule_weight, tuning.RULE_WEIGHT_GAIN, broken
        )
        state.step *= np.exp(accepted / (tuning.ROUNDS * schedule.transfers) - tuning.ACCEPTANCE_RATE)
        state.step = min(max(state.step, tuning.LEAST_STEP * heat), tuning.GREATEST_STEP)
