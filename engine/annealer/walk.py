"""One annealing run, from a starting portfolio to its records."""

from typing import NamedTuple

import numpy as np

from engine.annealer.compiler import entry, inlined, inner
from engine.annealer.ledger import SLACK, book, breach, group_breach, net_return, penalty, record
from engine.annealer.scan import scan
from engine.annealer.shift import shift
from engine.annealer.state import Limits, Market, Records, Scratch, Walker
from engine.annealer.tail import least
from engine.model.arrays import Flags

ROUNDS = 16  # in a stage, between which the temperature, the prices and the stride are set


class Schedule(NamedTuple):
    """Temperatures are shares of the walker's scale of risk."""

    hot: float
    cold: float
    stages: int
    quench_stages: int
    shifts: int  # in a round
    scans: int  # in a round; 0 keeps the selection


@inner
def _recount(market: Market, limits: Limits, walker: Walker) -> None:
    """Sum everything afresh from the weights, which sheds the rounding that moves pile up."""
    now, loss = walker.now[0], walker.loss
    now.gross_return = now.invested = now.kept = now.group_excess = 0.0
    for g in range(len(limits.groups)):
        walker.group_weights[g], walker.group_counts[g] = 0.0, 0
        now.group_excess += group_breach(limits.groups[g], 0.0, 0)
    for t in range(len(loss)):
        loss[t] = market.benchmark[t]
    for at in range(now.count):
        i = walker.held[at]
        weight, row = walker.weights[i], market.by_asset[i]
        walker.weights[i] = 0.0
        book(limits, walker, i, weight)
        for t in range(len(loss)):
            loss[t] -= np.float32(weight) * row[t]
    now.cvar, now.threshold = least(loss, market.caps, now.threshold, now.scale, 1e-6, np.inf)
    now.energy = now.cvar + penalty(limits, now)


@inlined
def _remember(limits: Limits, walker: Walker) -> None:
    """Keep the portfolio if it is the run's best. Penalties count double, as prices hover at the margin."""
    now = walker.now[0]
    if now.energy >= now.best_energy:
        return
    energy = now.energy + penalty(limits, now)
    if energy < now.best_energy:
        now.best_energy, now.best_count = energy, now.count
        for at in range(now.count):
            walker.best_held[at], walker.best_weights[at] = walker.held[at], walker.weights[walker.held[at]]


@inner
def _recall(walker: Walker) -> None:
    now = walker.now[0]
    for at in range(now.count):
        walker.weights[walker.held[at]] = 0.0
    now.count, now.best_energy = now.best_count, np.inf
    for at in range(now.count):
        walker.held[at] = walker.best_held[at]
        walker.weights[walker.held[at]] = walker.best_weights[at]


@inner
def _value(market: Market, limits: Limits, walker: Walker, scratch: Scratch, records: Records) -> None:
    """Replace each record's rough CVaR by the exact one, and add its return."""
    now, loss = walker.now[0], scratch.exact_loss
    threshold = now.threshold
    for band in range(len(records.levels)):
        if records.counts[band] == 0:
            continue
        for t in range(len(loss)):
            loss[t] = market.exact_benchmark[t]
        now.gross_return = now.invested = now.kept = 0.0
        for at in range(records.counts[band]):
            i, weight = records.held[band, at], records.weights[band, at]
            now.gross_return += weight * limits.assets[i].mean
            now.invested += weight
            now.kept += min(weight, limits.assets[i].current)
            row = market.returns[i]
            for t in range(len(loss)):
                loss[t] -= weight * row[t]
        records.returns[band] = net_return(limits, now)
        records.cvars[band], threshold = least(loss, market.exact_caps, threshold, now.scale, 1e-13, np.inf)


@entry
def walk(
    market: Market,
    limits: Limits,
    walker: Walker,
    scratch: Scratch,
    records: Records,
    schedule: Schedule,
    halt: Flags,
) -> None:
    """Cool from `walker.best_*`, then quench the best portfolio met, and leave the outcome there."""
    now = walker.now[0]
    return_price, rule_price = now.return_price, now.rule_price
    for stage in range(schedule.stages + schedule.quench_stages):
        quenching = stage >= schedule.stages
        if stage == 0 or stage == schedule.stages:
            _recall(walker)
        if quenching:
            heat = schedule.cold * 0.1 ** ((stage - schedule.stages) / schedule.quench_stages)
        else:
            heat = schedule.hot * (schedule.cold / schedule.hot) ** (stage / schedule.stages)
        now.temperature = heat * now.scale
        _recount(market, limits, walker)
        record(limits, walker, records, now.cvar)
        _remember(limits, walker)
        short = broken = accepted = 0
        for _ in range(ROUNDS):
            if halt[0]:
                break
            for _ in range(schedule.shifts):
                if shift(market, limits, walker, records, quenching):
                    accepted += 1
                    _remember(limits, walker)
            for _ in range(schedule.scans):
                if scan(market, limits, walker, scratch, records):
                    _remember(limits, walker)
            short += int(net_return(limits, now) < now.target)
            broken += int(breach(limits, now) > SLACK)
        if halt[0]:
            break
        # Prices settle where the walker is on the wrong side of a limit for part of the time.
        now.return_price *= np.exp(0.3 * (short / ROUNDS - 0.4))
        now.return_price = min(max(now.return_price, return_price / 30), return_price * 1e4)
        now.rule_price *= np.exp(0.5 * (broken / ROUNDS - 0.4))
        now.rule_price = min(max(now.rule_price, rule_price / 30), rule_price * 1e4)
        now.stride *= np.exp(accepted / (ROUNDS * schedule.shifts) - 0.2)
        now.stride = min(max(now.stride, 0.2 * heat), 0.3)
    _value(market, limits, walker, scratch, records)
