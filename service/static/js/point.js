// The selected portfolio: its figures, holdings and trades.

import { byId, describe, element, swatch, table } from "./dom.js";
import { amount, money, percent, price } from "./format.js";

export function showPoint(result, index, units, colourOf) {
  const point = result.points[index];
  byId("point-title").textContent = `Point ${index}`;
  const marks = [
    index === result.least_risk_point && "Least risk",
    index === result.best_ratio_point && "Best return per CVaR",
    point.proved_optimal && "Proved optimal",
  ];
  byId("point-marks").replaceChildren(
    ...marks.filter(Boolean).map((mark) => element("span", { className: "mark" }, mark)),
  );
  describe(byId("point-figures"), figures(point, units));
  byId("holdings").replaceChildren(holdings(point, colourOf));
  byId("trades-panel").hidden = !point.trades;
  byId("trades").replaceChildren(
    point.trades?.length ? trades(point.trades) : "None: this is the current portfolio.",
  );
}

function figures(point, units) {
  const heldOut = (name) => point.holdout && `holdout ${percent(point.holdout[name])}`;
  return [
    [`Return per ${units.period}`, percent(point.expected_return), heldOut("expected_return")],
    [units.cvar, percent(point.cvar), heldOut("cvar")],
    ["VaR", percent(point.var), heldOut("var")],
    ["Lower bound", percent(point.cvar_lower_bound), "on CVaR"],
    [
      "Holdings",
      amount(Object.keys(point.weights).length),
      point.cash != null && `cash ${percent(point.cash, 2)}`,
    ],
    ["Turnover", percent(point.turnover, 1), `cost ${percent(point.cost)}`],
  ];
}

function holdings(point, colourOf) {
  const rows = Object.entries(point.weights)
    .sort(([, a], [, b]) => b - a)
    .map(([asset, weight]) => ({
      name: element("span", {}, swatch(colourOf(asset)), asset),
      weight,
      lots: point.lots?.[asset],
      shares: point.shares?.[asset],
      risk: point.cvar_contributions[asset],
    }));
  if (point.cash != null) {
    rows.push({ name: element("em", {}, "Cash"), weight: point.cash, risk: point.cash_cvar_contribution });
  }
  return table(rows, [
    { title: "Asset", text: true, cell: ({ name }) => name },
    { title: "Weight", cell: ({ weight }) => percent(weight, 2) },
    { title: "Lots", cell: ({ lots }) => amount(lots) },
    { title: "Shares", cell: ({ shares }) => amount(shares) },
    { title: "CVaR contribution", cell: ({ risk }) => percent(risk) },
  ]);
}

function trades(orders) {
  return table(orders, [
    { title: "Asset", text: true, cell: ({ asset }) => asset },
    { title: "Side", cell: ({ side }) => element("span", { className: side }, side) },
    { title: "Weight", cell: ({ weight }) => percent(weight, 2) },
    { title: "Shares", cell: ({ shares }) => amount(shares) },
    { title: "Price", cell: (order) => price(order.price) },
    { title: "Value", cell: ({ value }) => money(value) },
  ]);
}
