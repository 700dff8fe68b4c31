"""The move that brings a new asset in, in place of a held one or beside it.

Almost every such move is refused, so they are not tried one by one. A scan weighs a whole window of
assets on the worst few scenarios, at about a nanosecond each, and evaluates only the best in full.
Gumbel noise on the scores makes the choice a draw from the Boltzmann distribution.
"""

import numpy as np

from engine.annealer.chance import below, uniform
from engine.annealer.compiler import inlined, inner
from engine.annealer.ledger import SLACK, balancing, book, fitted, net_return, penalty, record, relist
from engine.annealer.state import DRAWS, FINALISTS, Limits, Market, Records, Scratch, Walker
from engine.annealer.tail import least, level_of


@inlined
def _make_room(limits: Limits, walker: Walker, a: int, b: int) -> float:
    """Book the sale of some or all of a, with any change to b. Returns the weight set free."""
    now, giver = walker.now[0], limits.assets[a]
    had, has = walker.weights[a], walker.weights[b]
    may_add = now.count < min(limits.max_holdings, len(walker.held))
    if may_add and (giver.required or uniform(now) < 0.3):
        size = max(had * uniform(now) ** 2, min(giver.floor, had / 2))
        book(limits, walker, a, fitted(giver, had - size))
    elif not giver.required:
        book(limits, walker, a, 0.0)
    freed = had - walker.weights[a]
    if a != b and uniform(now) < 0.3:
        wanted = max(freed * 2 * uniform(now), giver.floor)
        book(limits, walker, b, fitted(limits.assets[b], has + freed - wanted))
        freed -= walker.weights[b] - has
    return float(freed) if had > walker.weights[a] else 0.0


@inner
def _estimate(market: Market, walker: Walker, scratch: Scratch, size: float, first: int, width: int) -> None:
    """For each asset of the window, F on the scenarios likeliest to be in the tail once it is in."""
    now, base, key, watched = walker.now[0], scratch.base, walker.trial, scratch.watched
    weight, zero = np.float32(size), np.float32(0)
    for t in range(len(base)):  # take the newcomer to behave like the portfolio
        key[t] = base[t] + weight * (walker.loss[t] - market.benchmark[t])
    level = level_of(key, market.caps, market.watched_mass, now.threshold - 0.2 * now.scale, now.scale)
    count = 0
    for t in range(len(market.by_scenario)):
        watched[count] = t
        count += int(key[t] > level)
    estimates = scratch.estimates[:width]
    threshold = np.float32(now.threshold + 0.3 * (now.cvar - now.threshold))
    for j in range(width):
        estimates[j] = threshold
    for at in range(0, count - 3, 4):
        p, q, r, s = watched[at], watched[at + 1], watched[at + 2], watched[at + 3]
        row_p, row_q = market.by_scenario[p, first:], market.by_scenario[q, first:]
        row_r, row_s = market.by_scenario[r, first:], market.by_scenario[s, first:]
        over_p, over_q = base[p] - threshold, base[q] - threshold
        over_r, over_s = base[r] - threshold, base[s] - threshold
        cap_p, cap_q, cap_r, cap_s = market.caps[p], market.caps[q], market.caps[r], market.caps[s]
        for j in range(width):
            estimates[j] += (
                cap_p * max(over_p - weight * row_p[j], zero)
                + cap_q * max(over_q - weight * row_q[j], zero)
                + cap_r * max(over_r - weight * row_r[j], zero)
                + cap_s * max(over_s - weight * row_s[j], zero)
            )
    for at in range(count - count % 4, count):
        p = watched[at]
        row_p, over_p, cap_p = market.by_scenario[p, first:], base[p] - threshold, market.caps[p]
        for j in range(width):
            estimates[j] += cap_p * max(over_p - weight * row_p[j], zero)


@inlined
def _enter(limits: Limits, walker: Walker, j: int, size: float, b: int) -> None:
    """Book the purchase of j. Held asset b takes up what j's lots and bounds leave over."""
    book(limits, walker, j, fitted(limits.assets[j], size))
    if limits.irregular and walker.weights[b] > 0:
        book(limits, walker, b, balancing(limits, walker, b))


@inlined
def _shortlist(
    market: Market, limits: Limits, walker: Walker, scratch: Scratch, size: float, a: int, b: int, bar: float
) -> int:
    """Put the best few of a random window of assets in `scratch.finalists`, and count them."""
    now, assets = walker.now[0], len(limits.assets)
    width = min(len(scratch.estimates), market.by_scenario.shape[1])
    first = min(below(now, (assets + width - 1) // width) * width, market.by_scenario.shape[1] - width)
    _estimate(market, walker, scratch, size, first, width)
    now.moves += min(width, assets - first)
    estimates, means = scratch.estimates, market.rough_means[first:]
    # The cost of buying can only add to the shortfall, so it is left to the second look.
    lacking = np.float32(
        max(now.target - net_return(limits, now) - size * limits.sell / limits.horizon, -1e30)
    )
    price, weight = np.float32(now.return_price), np.float32(size)
    cutoff = np.float32(bar + 6 * now.temperature)
    found, has = 0, walker.weights[b]
    for start in range(0, width, 64):
        hopeful, some, their_means = 0, estimates[start:], means[start:]
        for k in range(64):
            hopeful += int(some[k] + price * max(lacking - weight * their_means[k], np.float32(0)) < cutoff)
        if not hopeful:
            continue
        for k in range(min(64, assets - first - start)):
            j = first + start + k
            if some[k] + price * max(lacking - weight * their_means[k], np.float32(0)) >= cutoff:
                continue
            if j == a or walker.weights[j] > 0 or limits.assets[j].ceiling == 0:
                continue
            bonus = now.temperature * market.gumbels[below(now, DRAWS)]
            worst = scratch.scores[found - 1] if found == FINALISTS else bar + 2 * now.temperature
            if some[k] - bonus >= worst:
                continue
            _enter(limits, walker, j, size, b)
            score = some[k] + penalty(limits, now) - bonus
            book(limits, walker, j, 0.0)
            book(limits, walker, b, has)
            if score < worst:
                found = min(found + 1, FINALISTS)
                _rank(scratch, found - 1, j, score, bonus)
    return found


@inlined
def _rank(scratch: Scratch, at: int, j: int, score: float, bonus: float) -> None:
    while at > 0 and scratch.scores[at - 1] > score:
        scratch.finalists[at], scratch.scores[at] = scratch.finalists[at - 1], scratch.scores[at - 1]
        scratch.bonuses[at] = scratch.bonuses[at - 1]
        at -= 1
    scratch.finalists[at], scratch.scores[at], scratch.bonuses[at] = j, score, bonus


@inner
def _combine(
    out: np.ndarray, start: np.ndarray, rows: np.ndarray, a: int, da: float, b: int, db: float
) -> None:
    """The losses `start` after weights da and db are added to assets a and b."""
    row_a, row_b, more_a, more_b = rows[a], rows[b], np.float32(da), np.float32(db)
    for t in range(len(out)):
        out[t] = start[t] - more_a * row_a[t] - more_b * row_b[t]


@inner
def scan(market: Market, limits: Limits, walker: Walker, scratch: Scratch, records: Records) -> bool:
    now, rows = walker.now[0], market.by_asset
    a, b = walker.held[below(now, now.count)], walker.held[below(now, now.count)]
    had, has = walker.weights[a], walker.weights[b]
    size = _make_room(limits, walker, a, b)
    if size > SLACK:
        cvar, now.threshold = least(walker.loss, market.caps, now.threshold, now.scale, 1e-4, np.inf)
        now.energy += cvar - now.cvar
        now.cvar = cvar
        kept = walker.weights[b]
        _combine(
            scratch.base, walker.loss, rows, a, walker.weights[a] - had, b, kept - has if a != b else 0.0
        )
        bar = now.energy - now.temperature * market.gumbels[below(now, DRAWS)]
        winner, threshold = -1, now.threshold
        for at in range(_shortlist(market, limits, walker, scratch, size, a, b, bar)):
            if scratch.scores[at] > bar + 2 * now.temperature:
                break
            j = scratch.finalists[at]
            _enter(limits, walker, j, size, b)
            _combine(walker.trial, scratch.base, rows, j, walker.weights[j], b, walker.weights[b] - kept)
            allowed = bar + scratch.bonuses[at] - penalty(limits, now)
            value, level = least(walker.trial, market.caps, now.threshold, now.scale, 1e-4, allowed)
            if value < allowed:
                winner, cvar, threshold, bar = j, value, level, bar + value - allowed
            book(limits, walker, j, 0.0)
            book(limits, walker, b, kept)
        if winner >= 0:
            _enter(limits, walker, winner, size, b)
            _combine(
                walker.loss, scratch.base, rows, winner, walker.weights[winner], b, walker.weights[b] - kept
            )
            relist(walker, a if walker.weights[a] == 0 else -1, winner)
            energy = cvar + penalty(limits, now)
            now.climbs += int(energy > now.energy + 0.3 * now.temperature)  # a swap of twins is no climb
            now.cvar, now.threshold, now.energy = cvar, threshold, energy
            record(limits, walker, records, cvar)
            return True
    book(limits, walker, b, has)
    book(limits, walker, a, had)
    return False
