"""A front as a picture."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from schemas.result import Result


def draw_front(result: Result) -> Figure:
    figure = Figure(figsize=(8, 5), dpi=150, layout="constrained")
    axes = figure.subplots()
    points = result.points
    axes.plot(
        [p.cvar for p in points],
        [p.expected_return for p in points],
        "o-",
        ms=3,
        lw=1,
        label="Front",
        zorder=3,
    )
    if bounds := [(p.cvar_lower_bound, p.expected_return) for p in points if p.cvar_lower_bound is not None]:
        axes.plot(*zip(*bounds, strict=True), "--", color="grey", lw=1, label="Lower bound on CVaR")
    if held_out := [(p.holdout.cvar, p.holdout.expected_return) for p in points if p.holdout]:
        axes.plot(*zip(*held_out, strict=True), "^", color="tab:green", ms=3, label="On the holdout")
    if result.current:
        book = result.current
        axes.plot(book.cvar, book.expected_return, "D", color="tab:red", label="Current portfolio")
    if result.best_ratio_point is not None:
        best = points[result.best_ratio_point]
        label = f"Best return per unit of CVaR (point {result.best_ratio_point})"
        axes.plot(best.cvar, best.expected_return, "*", color="tab:orange", ms=13, label=label, zorder=4)
    axes.set(
        title="Mean-CVaR front" + ("" if result.final else " (best so far)"),
        xlabel="CVaR (% loss per period)",
        ylabel="Expected return (% per period)",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(xmax=1))
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def save_plot(result: Result, path: Path) -> None:
    draw_front(result).savefig(path)
