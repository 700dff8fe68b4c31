"""A front and its portfolios, as tables for a terminal."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from rich import box
from rich.table import Table

from cli.terminal import out, plain
from schemas.result import Point, Result, Standing, Trade

Row = TypeVar("Row")

_ROWS = 12  # points shown of a long front
_ENDINGS = {
    "converged": "converged",
    "generations": "ran its generations",
    "time_limit": "reached its time limit",
    "cancelled": "was stopped, so this is the best so far",
    None: "has not ended, so this is the best so far",
}


def default_point(result: Result) -> int:
    return result.least_risk_point if result.best_ratio_point is None else result.best_ratio_point


def print_front(result: Result, chosen: int, *, every_point: bool = False) -> None:
    """Prints the front in outline, then the `chosen` point in full."""
    count = len(result.points)
    shown = range(count) if every_point else _outline(result, chosen)
    out.print(f"Mean-CVaR front of {count} portfolio{'s' * (count != 1)}", style="bold")
    out.print(f"The search {_ENDINGS[result.run.stop_reason]} ({result.run.seconds:.1f} s).")
    out.print("Return and risk are per period of the data. A loss is positive.")
    out.print(_front_table(result, shown))
    if len(shown) < count:
        out.print(f"{len(shown)} of {count} points are shown, spread along the front.", style="dim")
    if result.current:
        out.print(f"Current portfolio: {_figures(result.current)}")
    _print_point(result, chosen)


def _outline(result: Result, chosen: int) -> list[int]:
    last = len(result.points) - 1
    spread = {round(last * step / (_ROWS - 1)) for step in range(_ROWS)}
    return sorted(spread | {chosen, result.least_risk_point, default_point(result)})


def _front_table(result: Result, shown: Sequence[int]) -> Table:
    points = result.points
    table = _table(
        shown,
        {
            "Point": str,
            "Return": lambda at: _percent(points[at].expected_return),
            "CVaR": lambda at: _percent(points[at].cvar),
            "Lower\nbound": lambda at: (
                "proved" if points[at].proved_optimal else _percent(points[at].cvar_lower_bound)
            ),
            "Holdout\nCVaR": lambda at: _percent(held.cvar) if (held := points[at].holdout) else "",
            "Turnover": lambda at: _percent(points[at].turnover, 1),
            "Held": lambda at: str(len(points[at].weights)),
            "Largest holdings": lambda at: ", ".join(
                f"{plain(asset)} {weight:.0%}" for asset, weight in _by_weight(points[at])[: _named()]
            ),
        },
    )
    # The last column gives way on a narrow terminal, so that no figure is cut.
    table.columns[-1].justify, table.columns[-1].no_wrap = "left", False
    return table


def _named() -> int:
    """How many holdings fit beside a point's figures."""
    return max(2, (out.width - 56) // 14)


def _print_point(result: Result, index: int) -> None:
    point = result.points[index]
    marks = {"least risk": result.least_risk_point, "best return per unit of CVaR": result.best_ratio_point}
    notes = [mark for mark, at in marks.items() if at == index] + ["proved optimal"] * point.proved_optimal
    out.print()
    out.print(f"Point {index}" + (f" ({', '.join(notes)})" if notes else ""), style="bold")
    out.print(_figures(point))
    out.print(_holdings_table(point))
    if point.cash is not None:
        out.print(f"Cash {_percent(point.cash, 2)}")
    if point.trades:
        out.print(f"Orders: turnover {_percent(point.turnover, 1)}, cost {_percent(point.cost)} of capital")
        out.print(_trades_table(point.trades))


def _holdings_table(point: Point) -> Table:
    return _table(
        [asset for asset, _ in _by_weight(point)],
        {
            "Asset": plain,
            "Weight": lambda asset: _percent(point.weights[asset], 2),
            "Lots": lambda asset: _amount((point.lots or {}).get(asset)),
            "Shares": lambda asset: _amount((point.shares or {}).get(asset)),
            "CVaR contribution": lambda asset: _percent(point.cvar_contributions[asset]),
        },
    )


def _trades_table(trades: Sequence[Trade]) -> Table:
    return _table(
        trades,
        {
            "Asset": lambda trade: plain(trade.asset),
            "Side": lambda trade: trade.side,
            "Weight": lambda trade: _percent(trade.weight, 2),
            "Shares": lambda trade: _amount(trade.shares),
            "Price": lambda trade: "" if trade.price is None else _price(trade.price),
            "Value": lambda trade: "" if trade.value is None else f"{trade.value:,.2f}",
        },
    )


def _table(rows: Sequence[Row], columns: dict[str, Callable[[Row], str]]) -> Table:
    """A table of the columns that have something to show."""
    cells = {name: [cell(row) for row in rows] for name, cell in columns.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in cells:
        text = name == "Asset"
        table.add_column(name, justify="left" if text else "right", no_wrap=not text, overflow="fold")
    for row in zip(*cells.values(), strict=True):
        table.add_row(*row)
    return table


def _by_weight(point: Point) -> list[tuple[str, float]]:
    return sorted(point.weights.items(), key=lambda holding: -holding[1])


def _figures(standing: Standing) -> str:
    parts = [("", standing)] + ([("\nHeld out: ", standing.holdout)] if standing.holdout else [])
    return "".join(
        f"{label}return {_percent(of.expected_return)}, CVaR {_percent(of.cvar)}, VaR {_percent(of.var)}"
        for label, of in parts
    )


def _percent(fraction: float | None, places: int = 3) -> str:
    return "" if fraction is None else f"{fraction:z.{places}%}"


def _price(price: float) -> str:
    return f"{price:,.2f}" if price == round(price, 2) else _amount(price)


def _amount(number: float | None) -> str:
    return "" if number is None else f"{number:,.12g}"
