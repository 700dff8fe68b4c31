"""Seeded synthetic requests under random mixes of all the rules."""

import numpy as np

from engine.clock import Clock
from engine.mip.extremes import ExtremeReturn
from tests.engine.problems import compiled, market

MANDATE_RULES = (
    "short", "net", "exposures", "active", "concentration", "groups", "frozen", "one_way", "min_trade",
    "max_trade", "max_trades", "turnover", "costs", "required",
)  # fmt: skip
SIZINGS = ("continuous", "lots", "shares", "odd_lots")


def random_mandate(seed, assets, *, rules=None, sizing=None):
    """Five assets have lots coarse enough to enumerate. Limits are scaled so that most mixes can be kept."""
    random = np.random.default_rng([seed, 2])
    table = market(assets, 30, seed, benchmark=random.random() < 0.4)
    names, small = list(table.assets), assets <= 5
    lot, size = (0.125, 0.25) if small else (0.02, 0.15)  # a lot, and a typical holding

    def pick(*options):
        return options[random.integers(len(options))]

    def some(count, among=names):
        return [among[i] for i in random.choice(len(among), count, replace=False)]

    rules = [rule for rule in MANDATE_RULES if random.random() < 0.3] if rules is None else rules
    sizing = sizing or pick(*SIZINGS[small:])
    owned = some(3 if small else 6)
    current = dict(
        zip(
            owned,
            (
                lot * random.multinomial(round(1 / lot) - len(owned), np.ones(len(owned)) / len(owned)) + lot
            ).tolist(),
            strict=True,
        )
    )
    limits = {
        "cardinality": pick({"max": 4}, {"min": 2}, 3) if small else pick({"max": 7}, {"min": 4, "max": 8}, 6)
    }
    limits |= {"min_weight": pick(0.05, 0.15) if small else pick(0.02, 0.05), "max_weight": 2.5 * size}
    request = {"constraints": limits, "model": {"confidence": pick(0.8, 0.9)}, "search": {"seed": seed}}
    if "short" in rules:
        limits["short"] = {"max_weight": size, "max_total": pick(1, 2) * size}
        limits["short"] |= pick({}, {"min_weight": size / 2}, {"assets": some(assets // 2) + owned[-1:]})
        if random.random() < 0.5:
            current[owned[0]] += current[owned[-1]] + lot
            current[owned[-1]] = -lot
    if "net" in rules:
        low, high = pick((0.5, 1.0), (0.75, 0.8), (1.0, 1.25), *[(0, 0.05)] * ("short" in rules))
        limits["net"] = {"min": low, "max": high}
    if "exposures" in rules:
        loadings = {name: round(random.normal(1, 0.5), 2) for name in some(assets - 1)}
        band = pick({"min": 0.8, "max": 1.1}, {"max": 0.9}, {"min": 1.0})
        limits["exposures"] = [{"name": "beta", "loadings": loadings, "default": 0.5, **band}]
    if "groups" in rules or "active" in rules:
        limits["groups"] = [{"name": "one", "assets": some(assets // 2)}, {"name": "two", "assets": some(3)}]
    if "groups" in rules:
        limits["groups"][0] |= pick({"min_weight": 0.25}, {"min_weight": 0}, {"max_weight": 0.4})
        limits["groups"][1] |= pick(
            {"max_holdings": 1}, {"max_weight": 0}, {"min_weight": -0.1, "max_weight": 0.5}
        )
    if "active" in rules:
        index = dict(zip(names, random.dirichlet(np.ones(assets)).round(3).tolist(), strict=True))
        limits["active"] = {"weights": index} | pick({"max_asset": 1.2 * size}, {"max_group": 0.15})
    if "concentration" in rules:
        limits["concentration"] = {"above": size, "max_total": pick(0.5, 0.65), "max_issuer": 2 * size}
        limits["concentration"] |= pick({}, {"issuers": {"Twin": some(2)}})
    if "frozen" in rules:
        limits["frozen"] = some(1, owned)
    if "one_way" in rules:
        limits["no_buy"], limits["no_sell"] = some(1), some(1)
    if "min_trade" in rules:
        limits["min_trade"] = pick(0.6, 0.9) * size
    if "max_trade" in rules:
        limits["max_trade"] = pick(1.2 * size, dict.fromkeys(some(3), 0.6 * size))
    if "max_trades" in rules:
        limits["max_trades"] = pick(2, 3, 4) + 2 * (not small)
    if "turnover" in rules:
        limits["max_turnover"] = pick(0.5, 0.9)
    if "required" in rules:
        limits["required"] = some(1)
    if "costs" in rules:
        own = {name: pick({"buy": 0.01, "borrow": 0.002}, {"sell": 0.0}) for name in some(2)}
        request["costs"] = {"buy": 0.002, "sell": 0.003, "borrow": 0.0005, "assets": own, "horizon": 5}
        request["costs"]["fixed"] = pick(0.0, 0.001)
    request["current"] = {"weights": current}
    if sizing == "lots":
        limits["lot_size"] = lot
    elif sizing != "continuous":
        prices = {name: round(random.uniform(0.8, 1.3) * lot * 1e3, 2) for name in names}
        request["trading"] = {"capital": 1e5, "prices": prices, "lot_shares": 100, "max_cash": lot / 2}
        request["trading"]["keep_odd_lots"] = sizing == "odd_lots"
        step = 1 if sizing == "odd_lots" or "frozen" in rules else 100
        shares = {name: step * np.floor(w * 1e5 / prices[name] / step) for name, w in current.items()}
        request["current"] = {"shares": {name: int(count) for name, count in shares.items()}}
    return request, table


def feasible_mandate(seeds, assets, draw=random_mandate):
    """The first of these seeds' mandates that can be kept, compiled, and a portfolio of high return."""
    for seed in seeds:
        request, table = draw(seed, assets, sizing=SIZINGS[seed % 4])
        problem = compiled(request, table)
        if start := ExtremeReturn(problem, Clock(60)).solve(mip_max_improving_sols=1).portfolio:
            return request, table, problem, start
    raise AssertionError("no mandate can be kept")
