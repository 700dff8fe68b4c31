"""The move that shifts weight between two held assets."""

import numpy as np

from engine.annealer.chance import below, uniform
from engine.annealer.compiler import inlined
from engine.annealer.ledger import SLACK, balancing, book, fitted, net_return, penalty, record, relist
from engine.annealer.state import DRAWS, Limits, Market, Records, Walker
from engine.annealer.tail import least


@inlined
def _mending(limits: Limits, walker: Walker, a: int, b: int) -> float:
    """The transfer that brings a group of a's down to its ceiling, or one of b's up to its floor."""
    size = 0.0
    for at in range(limits.assets[a].first_group, limits.assets[a].last_group):
        g = limits.memberships[at]
        size = max(size, walker.group_weights[g] - limits.groups[g].ceiling)
    for at in range(limits.assets[b].first_group, limits.assets[b].last_group):
        g = limits.memberships[at]
        size = max(size, limits.groups[g].floor - walker.group_weights[g])
    return size if size > SLACK else 0.0


@inlined
def _propose(market: Market, limits: Limits, walker: Walker, a: int, b: int, may_drop: bool) -> None:
    """Book a transfer from a to b. If they are one asset, cash is the other side."""
    now, giver, taker = walker.now[0], limits.assets[a], limits.assets[b]
    had, has = walker.weights[a], walker.weights[b]
    size, kind = now.stride * market.exponentials[below(now, DRAWS)], uniform(now)
    if kind < 0.04:
        size = had * kind / 0.03
    elif kind < 0.1 and had > giver.current > 0:  # costs and turnover have a kink at the current weight
        size = had - giver.current
    elif kind < 0.16 and has < taker.current:
        size = taker.current - has
    elif kind < 0.4 and now.group_excess > SLACK:  # continuous weights never hit a limit by chance
        size = _mending(limits, walker, a, b) or size
    size = max(size, giver.lot, taker.lot)
    if a == b and below(now, 2):
        book(limits, walker, a, fitted(giver, had + size))
        return
    unbalanced = a == b or (limits.irregular and kind > 0.97)
    if not unbalanced:
        size = min(size, taker.ceiling - has + limits.max_cash)
    gone = may_drop and not giver.required and size > had - SLACK
    book(limits, walker, a, 0.0 if gone else fitted(giver, had - size))
    if a != b:
        book(limits, walker, b, fitted(taker, has + had - walker.weights[a]))
        if limits.irregular and not unbalanced:
            book(limits, walker, b, balancing(limits, walker, b))


@inlined
def _steer(limits: Limits, walker: Walker, b: int, c: int) -> None:
    """Book a transfer between b and c that brings the return back to the target, or just above it."""
    now, giver, taker = walker.now[0], limits.assets[b], limits.assets[c]
    edge = taker.mean - giver.mean
    if edge != 0:
        size = (
            min(max((now.target - net_return(limits, now)) / edge, -1.0), 1.0) + np.sign(edge) * giver.lot / 2
        )
        had, has = walker.weights[b], walker.weights[c]
        size = min(max(size, taker.floor - has), taker.ceiling - has)
        book(limits, walker, b, fitted(giver, had - size))
        book(limits, walker, c, fitted(taker, has + had - walker.weights[b]))


@inlined
def shift(market: Market, limits: Limits, walker: Walker, records: Records, exact: bool) -> bool:
    """One Metropolis step. Unless `exact`, risk is F at a threshold that moves along with the weights."""
    now = walker.now[0]
    a, b = walker.held[below(now, now.count)], walker.held[below(now, now.count)]
    if a == b and not limits.irregular:
        return False
    had, has = walker.weights[a], walker.weights[b]
    _propose(market, limits, walker, a, b, now.count > limits.min_holdings)
    da = np.float32(walker.weights[a] - had)
    if da == 0 and walker.weights[b] == has:
        return False
    c = walker.held[below(now, now.count)] if exact else a
    owns, steered = walker.weights[c], exact and a != b and c != a and c != b and now.target > -1e29
    if steered and below(now, 4):
        _steer(limits, walker, b, c)
    db = np.float32(walker.weights[b] - has if a != b else 0.0)
    dc = np.float32(walker.weights[c] - owns)
    now.moves += 1
    fine = penalty(limits, now)
    allowed = now.energy + now.temperature * market.exponentials[below(now, DRAWS)] - fine
    loss, trial, caps = walker.loss, walker.trial, market.caps
    row_a, row_b, row_c = market.by_asset[a], market.by_asset[b], market.by_asset[c]
    cvar, threshold = -np.inf, now.threshold
    if not exact:
        threshold += 3 * now.temperature * (uniform(now) - 0.5)
        level, total = np.float32(threshold), np.float32(0)
        for t in range(len(loss)):
            total += caps[t] * max(loss[t] - da * row_a[t] - db * row_b[t] - level, np.float32(0))
        cvar = float(np.float64(level) + total)
    if cvar < allowed:
        for t in range(len(loss)):
            trial[t] = loss[t] - da * row_a[t] - db * row_b[t] - dc * row_c[t]
        if exact:
            cvar, threshold = least(trial, caps, threshold, now.scale, 1e-7, allowed)
        record(limits, walker, records, cvar)
    if cvar < allowed:
        for t in range(len(loss)):
            loss[t] = trial[t]
        now.cvar, now.threshold, now.energy = cvar, threshold, cvar + fine
        if walker.weights[a] == 0:
            relist(walker, a, -1)
        return True
    if steered:
        book(limits, walker, c, owns)
    book(limits, walker, b, has)
    book(limits, walker, a, had)
    return False
