"""Results as plots."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from benchmarks.fronts import measures
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.results import Score
from benchmarks.fronts.runs import GRACE
from benchmarks.fronts.tables import ResultsByCase, title


def quality(by_case: ResultsByCase) -> Figure:
    """Against time, from the time-stamped portfolios of each method's first run."""
    figure = Figure(figsize=(10, 0.8 + 3.2 * len(by_case)), layout="constrained")
    lines = {}
    for (results, entries), (left, right) in zip(
        by_case, figure.subplots(len(by_case), 2, squeeze=False), strict=True
    ):
        for run, *_ in entries:
            times = np.geomspace(min(0.1, run.seconds), run.seconds + GRACE, 80)
            scores = [results.score(run, time) for time in times]
            style = {
                "color": f"C{list(METHODS).index(run.method) % 10}",
                "linewidth": 2.5 if run.method == "default" else 1.3,
                "where": "post",
                "marker": "o",
                "markevery": [-1],
                "clip_on": False,
            }
            excess = [np.nan if score.missed else 100 * score.excess for score in scores]
            (lines[title(run)],) = left.step(times, excess, **style)
            right.step(times, [100 * (1 - score.hypervolume) for score in scores], **style)
        for axes, label in ((left, "Excess risk (%)"), (right, "Hypervolume shortfall (%)")):
            axes.set(xscale="log", xlabel="Seconds", ylabel=label)
            axes.set_yscale("symlog", linthresh=1)
            axes.set_ylim(bottom=0)
            axes.set_title(results.name, fontsize=10)
            axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
            axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
            axes.grid(alpha=0.3)
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def hypervolumes(by_case: ResultsByCase) -> Figure:
    return _by_seed(by_case, "Hypervolume shortfall (%)", lambda score: 1 - score.hypervolume)


def excesses(by_case: ResultsByCase) -> Figure:
    return _by_seed(by_case, "Excess risk (%)", lambda score: score.excess)


def convergence(by_case: ResultsByCase) -> Figure:
    """Each front that Tailfront published, against the last of the same run."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplots()
    for results, entries in by_case:
        for run, *_ in (entry for entry in entries if METHODS[entry[0].method].preset):
            outcome, targets = results.outcomes[run], results.targets.scored
            above = [
                measures.excess_risk(outcome.front(time), outcome.front(), targets) for time in outcome.times
            ]
            percents = [np.nan if missed else max(100 * excess, 0) for excess, missed in above]
            axes.step(outcome.times, percents, where="post", label=results.name)
    axes.set(xlabel="Seconds", ylabel="Excess risk over the last front (%)")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _by_seed(by_case: ResultsByCase, label: str, measure: Callable[[Score], float]) -> Figure:
    """A dot for each run, a line for each method, and a panel for each market."""
    names = list(dict.fromkeys(entry[0].method for _, entries in by_case for entry in entries))
    figure = Figure(figsize=(10, 1.1 + 0.27 * len(names)), layout="constrained")
    (panels,) = figure.subplots(1, len(by_case), squeeze=False, sharey=True)
    for (results, entries), axes in zip(by_case, panels, strict=True):
        for entry in entries:
            percents, line = (
                [100 * measure(results.score(run)) for run in entry],
                names.index(entry[0].method),
            )
            axes.plot(percents, [line] * len(entry), "o", color="C3" if line == 0 else "C0", alpha=0.6)
        axes.set(xlabel=label, xscale="log")
        axes.set_title(results.name.replace(" ", "\n", 1), fontsize=9)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    panels[0].set_yticks(range(len(names)), [METHODS[name].title for name in names])
    panels[0].invert_yaxis()
    return figure
