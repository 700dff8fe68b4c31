"""The rules as a mixed-integer program: the paper's Eqs. (6) to (11), with groups, turnover and cash."""

import numpy as np
from scipy.sparse import diags_array, eye_array

from engine.mip.program import Program
from engine.model.arrays import Floats, Indices
from engine.model.problem import Portfolio
from engine.model.rules import Rules


class Formulation:
    """Portfolios of `assets`, which must be holdable and include the required ones."""

    def __init__(self, rules: Rules, assets: Indices) -> None:
        self.rules, self.assets, self.program = rules, assets, Program()
        program, required = self.program, rules.required[assets]
        self.unit = rules.lot[assets] if rules.in_lots else np.ones(len(assets))
        floor, ceiling = rules.floor[assets] / self.unit, rules.ceiling[assets] / self.unit
        if rules.in_lots:
            floor, ceiling = floor.round(), ceiling.round()
        self.size = program.variables(floor * required, ceiling, whole=rules.in_lots)
        self.held = program.variables(required, np.ones(len(assets)), whole=not rules.convex)
        each, groups = eye_array(len(assets)), rules.groups
        members = groups.members[:, assets]
        program.rows(0, np.inf, (self.size, each), (self.held, diags_array(-floor)))
        program.rows(-np.inf, 0, (self.size, each), (self.held, diags_array(-ceiling)))
        program.rows(rules.min_holdings, rules.max_holdings, (self.held, np.ones(len(assets))))
        program.rows(groups.floor, groups.ceiling, (self.size, members * self.unit))
        program.rows(-np.inf, groups.max_holdings, (self.held, members))
        self._add_book()

    def _add_book(self) -> None:
        """`kept` is min(weight, current weight): turnover and costs are linear in it."""
        program, rules, book = self.program, self.rules, self.rules.book
        self._owned = np.flatnonzero(book.weights[self.assets] > 0)
        current, size = book.weights[self.assets[self._owned]], self.size[self._owned]
        each, weight = eye_array(len(current)), diags_array(self.unit[self._owned])
        self.kept = program.variables(0, current)
        # Without this switch a solver could shed cash by buying and selling one asset at once.
        self._grown = program.variables(0, np.ones(len(current)), whole=book.buy + book.sell > 0)
        program.rows(0, np.inf, (size, weight), (self.kept, -each))
        program.rows(-np.inf, 0, (size, weight), (self.kept, -each), (self._grown, -each))
        program.rows(0, np.inf, (self.kept, each), (self._grown, diags_array(-current)))
        ones = np.ones(len(current))
        program.rows(-np.inf, book.max_turnover - book.total, (self.size, self.unit), (self.kept, -2 * ones))
        buy, sell = (book.buy, book.sell) if rules.pays_costs else (0.0, 0.0)
        spendable = 1 - sell * book.total
        spent = (self.size, (1 + buy) * self.unit), (self.kept, -(buy + sell) * ones)
        program.rows(spendable - rules.max_cash, spendable, *spent)

    def net_return(self, means: Floats) -> tuple[Floats, float]:
        """The return net of costs, as a coefficient per variable and a constant."""
        book, coefficients = self.rules.book, np.zeros(self.program.size)
        coefficients[self.size] = (means[self.assets] - book.buy / book.horizon) * self.unit
        coefficients[self.kept] = (book.buy + book.sell) / book.horizon
        return coefficients, -book.sell * book.total / book.horizon

    def weights(self, values: Floats) -> Floats:
        """The weight of each of `assets` in a solution."""
        weights: Floats = values[self.size] * self.unit
        return weights if self.rules.convex else weights * (values[self.held] > 0.5)

    def values(self, portfolio: Portfolio) -> Floats:
        """The solution that stands for a portfolio."""
        weights, values = np.zeros(len(self.assets)), np.zeros(self.program.size)
        weights[np.searchsorted(self.assets, portfolio.held)] = portfolio.weights
        current = self.rules.book.weights[self.assets[self._owned]]
        values[self.size] = (weights / self.unit).round() if self.rules.in_lots else weights
        values[self.held] = weights > 0
        values[self.kept] = np.minimum(weights[self._owned], current)
        values[self._grown] = weights[self._owned] > current
        return values
