"""From a request's constraints to `Rules`, whole or with some of them lifted."""

from collections.abc import Collection
from dataclasses import replace
from typing import SupportsInt

import numpy as np

from engine.model.arrays import Flags, Floats, Indices
from engine.model.holdings import read_book, read_shares
from engine.model.names import Names, amount, percent
from engine.model.rules import Groups, Rules
from schemas import wording
from schemas.errors import invalid, pointer
from schemas.spec import CardinalityRange, JobSpec

# A rule is known by the pointer to its field.
CARDINALITY = "/constraints/cardinality"
FLOOR = "/constraints/min_weight"
CEILING = "/constraints/max_weight"
REQUIRED = "/constraints/required"
EXCLUDED = "/constraints/excluded"
LOT_SIZE = "/constraints/lot_size"
TURNOVER = "/constraints/max_turnover"
SHARE_LOTS = "/trading/lot_shares"
CASH = "/trading/max_cash"


def bound_rule(asset: str, side: str) -> str:
    return pointer("constraints", "asset_bounds", asset, side)


def group_rule(number: SupportsInt, side: str) -> str:
    return pointer("constraints", "groups", int(number), side)


class Rulebook:
    def __init__(self, spec: JobSpec, names: Names, last_prices: Floats | None) -> None:
        self.spec, self.names = spec, names
        given = self.given = spec.constraints
        self._required = names.columns(given.required, "constraints", "required")
        self._bounded = names.columns(given.asset_bounds, "constraints", "asset_bounds")
        self.excluded: Flags = np.zeros(len(names), dtype=bool)
        self.excluded[names.columns(given.excluded, "constraints", "excluded")] = True
        self._members: Flags = np.zeros((len(given.groups), len(names)), dtype=bool)
        for g, group in enumerate(given.groups):
            self._members[g, names.columns(group.assets, "constraints", "groups", g, "assets")] = True
        self.shares = read_shares(spec, names, last_prices, self.excluded)
        self._book = read_book(spec, names, self.shares)
        self._lot = self._one_lot()
        count = given.cardinality
        self.count = count if isinstance(count, CardinalityRange) else CardinalityRange(min=count, max=count)

    def rules(self, lifted: Collection[str] = ()) -> Rules:
        """The rules, less those in `lifted`. Lifting one never rules a portfolio out."""

        def unless(rule: str, value: float | None, otherwise: float) -> float:
            return otherwise if value is None or rule in lifted else value

        size, given, trading = len(self.names), self.given, self.spec.trading
        floor = np.full(size, unless(FLOOR, given.min_weight, 0.0))
        ceiling = np.full(size, unless(CEILING, given.max_weight, 1.0))
        for i, (name, own) in zip(self._bounded, given.asset_bounds.items(), strict=True):
            if own.min_weight is not None:
                floor[i] = unless(bound_rule(name, "min_weight"), own.min_weight, 0.0)
            if own.max_weight is not None:
                ceiling[i] = unless(bound_rule(name, "max_weight"), own.max_weight, 1.0)
        lot = np.zeros(size) if LOT_SIZE in lifted or SHARE_LOTS in lifted else self._lot
        if lot.any():
            # The margin keeps 0.07 / 0.01, just above 7 in floats, at 7 lots.
            floor = np.maximum(np.ceil((floor - 1e-13) / lot), 1) * lot
            ceiling = np.floor((ceiling + 1e-13) / lot) * lot
        ceiling[floor > ceiling] = 0
        if EXCLUDED not in lifted:
            ceiling[self.excluded] = 0
        required = np.zeros(size, dtype=bool)
        required[[i for at, i in enumerate(self._required) if f"{REQUIRED}/{at}" not in lifted]] = True

        def sides(side: str, otherwise: float) -> Floats:
            limits = (getattr(group, side) for group in given.groups)
            return np.array(
                [unless(group_rule(g, side), it, otherwise) for g, it in enumerate(limits)], float
            )

        groups = Groups(
            tuple(group.name for group in given.groups),
            self._members,
            sides("min_weight", 0.0),
            sides("max_weight", 1.0),
            sides("max_holdings", size).astype(np.int64),
        )
        ceiling[self._members[(groups.max_holdings == 0) | (groups.ceiling == 0)].any(axis=0)] = 0
        return Rules(
            floor=floor,
            ceiling=ceiling,
            lot=lot,
            required=required,
            min_holdings=int(unless(CARDINALITY, self.count.min, 1)),
            max_holdings=int(unless(CARDINALITY, self.count.max, size)),
            groups=groups,
            book=replace(self._book, max_turnover=np.inf) if TURNOVER in lifted else self._book,
            max_cash=unless(CASH, trading.max_cash, 1.0) if trading else 0.0,
            pays_costs=trading is not None,
        )

    def statements(self) -> dict[str, str]:
        """Each rule in force, in the user's terms."""
        given, trading, count = self.given, self.spec.trading, self.count
        said: dict[str, str] = {}
        if count.min or count.max:
            span = f"{count.min or 1} to {count.max}" if count.max else f"at least {count.min}"
            said[CARDINALITY] = f"{f'exactly {count.min}' if count.min == count.max else span} holdings"
        if given.min_weight > 0:
            said[FLOOR] = f"a floor of {percent(given.min_weight)}"
        if given.max_weight < 1:
            said[CEILING] = f"a ceiling of {percent(given.max_weight)}"
        for name, own in given.asset_bounds.items():
            for side, word in (("min_weight", "floor"), ("max_weight", "ceiling")):
                if (limit := getattr(own, side)) is not None:
                    said[bound_rule(name, side)] = f"a {word} of {percent(limit)} on {name!r}"
        said |= {f"{REQUIRED}/{at}": f"{name!r} required" for at, name in enumerate(given.required)}
        if given.excluded:
            said[EXCLUDED] = f"{wording.names(given.excluded)} excluded"
        for g, group in enumerate(given.groups):
            where = f"in group {group.name!r}"
            if group.min_weight > 0:
                said[group_rule(g, "min_weight")] = f"at least {percent(group.min_weight)} {where}"
            if group.max_weight < 1:
                said[group_rule(g, "max_weight")] = f"at most {percent(group.max_weight)} {where}"
            if group.max_holdings is not None:
                said[group_rule(g, "max_holdings")] = f"at most {group.max_holdings} holdings {where}"
        if given.max_turnover is not None:
            said[TURNOVER] = f"a turnover of at most {percent(given.max_turnover)}"
        if given.lot_size:
            said[LOT_SIZE] = f"lots of {percent(given.lot_size)}"
        if trading:
            said[CASH] = f"at most {percent(trading.max_cash)} in cash"
            said[SHARE_LOTS] = f"whole lots of shares from a capital of {amount(trading.capital)}"
        return said

    def lot_weights(self, assets: Indices, lots: Floats) -> Floats:
        """Dividing last gives 0.072 where multiplying by the lot would give 0.07200000000000001."""
        if self.shares:
            return lots * self.shares.per_lot[assets] * self.shares.prices[assets] / self.shares.capital
        return lots / np.round(1 / self._lot[assets])

    def _one_lot(self) -> Floats:
        step = self.given.lot_size
        if step is None:
            return self.shares.lot_weights if self.shares else np.zeros(len(self.names))
        if self.shares:
            detail = "Give lot_size or trading, not both: trading sets each asset's lot from its price."
            raise invalid("conflicting_rules", detail, LOT_SIZE, "/trading")
        lots = round(1 / step)
        if abs(lots * step - 1) > 1e-9:
            raise invalid(
                "bad_lot_size", f"A lot_size of {step:g} doesn't divide 1. {_nearest(step)}", LOT_SIZE
            )
        return np.full(len(self.names), 1 / lots)


def _nearest(step: float) -> str:
    """The nearest steps that divide 1 and can be written exactly in decimals."""
    steps = [1 / (2**twos * 5**fives) for twos in range(21) for fives in range(10)]
    below, above = max(s for s in steps if s < step), min(s for s in steps if s > step)
    return f"The nearest decimals that do are {below:.15g} and {above:.15g}."
