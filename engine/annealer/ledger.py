"""A walker's running sums under the rules. A move is booked, judged, and then kept or booked back."""

from typing import Any

import numpy as np

from engine.annealer.compiler import inlined
from engine.annealer.state import Limits, Records, Walker

SLACK = 1e-10  # breaches smaller than this are rounding
_EXTRA_HOLDING = 0.05  # one holding too many in a group counts as this much weight


@inlined
def group_breach(group: Any, weight: float, count: int) -> float:
    outside: float = max(group.floor - weight, 0.0) + max(weight - group.ceiling, 0.0)
    return outside + _EXTRA_HOLDING * float(max(count - group.max_holdings, 0))


@inlined
def book(limits: Limits, walker: Walker, i: int, weight: float) -> None:
    now, asset, old = walker.now[0], limits.assets[i], walker.weights[i]
    walker.weights[i] = weight
    now.gross_return += (weight - old) * asset.mean
    now.invested += weight - old
    now.kept += min(weight, asset.current) - min(old, asset.current)
    for at in range(asset.first_group, asset.last_group):
        g = limits.memberships[at]
        before = group_breach(limits.groups[g], walker.group_weights[g], walker.group_counts[g])
        walker.group_weights[g] += weight - old
        walker.group_counts[g] += int(weight > 0) - int(old > 0)
        after = group_breach(limits.groups[g], walker.group_weights[g], walker.group_counts[g])
        now.group_excess += after - before


@inlined
def _cost(limits: Limits, now: Any) -> float:
    return float(limits.buy * (now.invested - now.kept) + limits.sell * (limits.current_total - now.kept))


@inlined
def net_return(limits: Limits, now: Any) -> float:
    return float(now.gross_return - _cost(limits, now) / limits.horizon)


@inlined
def cash(limits: Limits, now: Any) -> float:
    return float(1 - now.invested - (_cost(limits, now) if limits.pays_costs else 0.0))


@inlined
def breach(limits: Limits, now: Any) -> float:
    """By how much weight the budget, the groups and the turnover limit are broken."""
    left = cash(limits, now)
    turnover = now.invested + limits.current_total - 2 * now.kept
    budget = max(-left, 0.0) + max(left - limits.max_cash, 0.0)
    return float(now.group_excess + budget + max(turnover - limits.max_turnover, 0.0))


@inlined
def penalty(limits: Limits, now: Any) -> float:
    shortfall = max(now.target - net_return(limits, now), 0.0)
    return float(now.return_price * shortfall + now.rule_price * breach(limits, now))


@inlined
def fitted(asset: Any, weight: float) -> float:
    """The nearest weight at which an asset can be held."""
    if asset.lot > 0:
        weight = np.rint(weight / asset.lot) * asset.lot
    return float(min(max(weight, asset.floor, SLACK), asset.ceiling))


@inlined
def balancing(limits: Limits, walker: Walker, i: int) -> float:
    """The weight of held asset i that brings the cash within its limits, or as near as it can."""
    asset, weight, left = limits.assets[i], walker.weights[i], cash(limits, walker.now[0])
    if -SLACK < left < limits.max_cash + SLACK:
        return float(weight)
    change = left if left < 0 else left - limits.max_cash
    if limits.pays_costs:
        change /= 1 + limits.buy if weight + change > asset.current else 1 - limits.sell
        change = np.sign(change) * np.ceil(abs(change) / asset.lot - 1e-9) * asset.lot
    return fitted(asset, weight + change)


@inlined
def relist(walker: Walker, leaving: int, entering: int) -> None:
    """Bring the list of held assets up to date. -1 is nobody."""
    now = walker.now[0]
    if leaving >= 0:
        at = 0
        while walker.held[at] != leaving:
            at += 1
        now.count -= 1
        walker.held[at] = walker.held[now.count]
    if entering >= 0:
        walker.held[now.count] = entering
        now.count += 1


@inlined
def record(limits: Limits, walker: Walker, records: Records, cvar: float) -> None:
    """Keep the booked portfolio if it keeps the rules and is the best yet in its band of return."""
    now = walker.now[0]
    earned, band = net_return(limits, now), now.band
    while band > 0 and records.levels[band] > earned:
        band -= 1
    while band + 1 < len(records.levels) and records.levels[band + 1] <= earned:
        band += 1
    now.band = band
    # The margin is single precision's: without it the archive's own portfolios would always come back.
    if cvar < records.cvars[band] - 1e-7 * now.scale and breach(limits, now) < SLACK:
        records.cvars[band] = cvar
        count = 0
        for at in range(now.count):
            i = walker.held[at]
            if walker.weights[i] > 0:
                records.held[band, count], records.weights[band, count] = i, walker.weights[i]
                count += 1
        records.counts[band] = count
