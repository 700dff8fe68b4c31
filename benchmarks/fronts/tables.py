"""Results as Markdown tables. An entry is the runs of one method that differ only in their seed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import comb
from statistics import median, median_high

import numpy as np

from benchmarks.fronts import measures
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.results import Results, Score
from benchmarks.fronts.runs import RunSpec

Repeats = Sequence[RunSpec]
ResultsByCase = Sequence[tuple[Results, Sequence[Repeats]]]

_LEVEL = 0.05
_COMPARED = ("Market", "Method", "Limit", "Runs", "Excess risk", "Range", "Hypervolume", "Distance", "Faults")


def comparison(by_case: ResultsByCase) -> str:
    return _markdown(_COMPARED, (row for results, entries in by_case for row in _compared(results, entries)))


def headline(by_case: ResultsByCase) -> str:
    """Excess risk alone, with a row for each market."""
    titles = list(dict.fromkeys(title(entry[0]) for _, entries in by_case for entry in entries))
    rows = []
    for results, entries in by_case:
        cells = {title(entry[0]): _excess([results.score(run) for run in entry]) for entry in entries}
        rows.append([results.name, *(cells.get(name, "not run") for name in titles)])
    return _markdown(["Excess risk", *titles], rows)


def hypervolumes(by_case: ResultsByCase) -> str:
    """Hypervolume alone, with a column for each market."""
    columns = [
        {row[1]: row[_COMPARED.index("Hypervolume")] for row in _compared(results, entries)}
        for results, entries in by_case
    ]
    titles = dict.fromkeys(name for column in columns for name in column)
    rows = ([name, *(column.get(name, "not run") for column in columns)] for name in titles)
    return _markdown(["Hypervolume", *(results.name for results, _ in by_case)], rows)


def generations(by_case: ResultsByCase) -> str:
    rows = []
    for results, entries in by_case:
        for entry in entries:
            if METHODS[entry[0].method].preset == "paper":
                counts = [results.outcomes[run].last.get("generations", 0) for run in entry]
                rows.append([results.name, title(entry[0]), f"{min(counts)} to {max(counts)}"])
    return _markdown(("Market", "Method", "Generations"), rows)


def scaling(by_case: ResultsByCase) -> str:
    header = (
        *("Market", "Method", "First front", "Within 1%", "Ended", "Peak memory", "Moves a second"),
        *("Gap to bound: median, worst (points)", "Excess risk", "Faults"),
    )
    rows = (
        [
            results.name,
            title(run),
            *_effort(results, run),
            _excess([results.score(run)]),
            _faults(results, [run]),
        ]
        for results, entries in by_case
        for entry in entries
        for run in entry
    )
    return _markdown(header, rows)


def threads(by_case: ResultsByCase) -> str:
    rows = []
    for results, entries in by_case:
        rates = {entry[0].cores: median(_rate(results, run) for run in entry) for entry in entries}
        for cores, rate in rates.items():
            gain = f"{rate / rates[1]:.2f}" if rates.get(1) else ""
            rows.append([results.name, str(cores), f"{rate / 1e6:.2f} million", gain])
    return _markdown(("Market", "Threads", "Moves a second", "Times one thread"), rows)


def title(run: RunSpec) -> str:
    return f"{METHODS[run.method].title}, {run.seconds:g} s"


def _compared(results: Results, entries: Sequence[Repeats]) -> Iterator[list[str]]:
    scores = {entry[0].method: [results.score(run) for run in entry] for entry in entries}
    for at, entry in enumerate(entries):
        name, method = entry[0].method, METHODS[entry[0].method]
        baseline = "paper" if method.preset == "paper" and name != "paper" else "default"
        baseline = "f-moead" if "f-moead" in scores else baseline
        own = scores[name]
        marks = _marks(own, scores.get(baseline, []) if name != baseline else [])
        excesses, distance = [score.excess for score in own], median(score.distance for score in own)
        yield [
            "" if at else results.name,
            method.title,
            f"{entry[0].seconds:g} s",
            str(len(entry)),
            _excess(own) + marks[0],
            f"{min(excesses):.1%} to {max(excesses):.1%}" if len(own) > 1 and max(excesses) < np.inf else "",
            f"{median(score.hypervolume for score in own):.4f}{marks[1]}",
            f"{distance:.4f}{marks[2]}" if distance < np.inf else "",
            _faults(results, entry),
        ]


def _marks(own: list[Score], baseline: list[Score]) -> list[str]:
    """The rank-sum test of each measure, or blanks if the runs are too few for it ever to reject."""
    if 2 / comb(len(own) + len(baseline), len(own)) > _LEVEL:
        return [""] * 3
    ours, theirs = (
        np.array([(np.inf if s.missed else s.excess, -s.hypervolume, s.distance) for s in scores]).T.round(9)
        for scores in (own, baseline)
    )
    return [
        " (=)" if measures.rank_sum(a, b) > _LEVEL else " (+)" if np.median(a) < np.median(b) else " (-)"
        for a, b in zip(ours, theirs, strict=True)
    ]


def _excess(scores: list[Score]) -> str:
    excess, missed = median(score.excess for score in scores), median_high(score.missed for score in scores)
    if all(score.points == 1 for score in scores):
        return "one point only"
    return "nothing" if excess == np.inf else f"{excess:.2%}" + (f", {missed} missed" if missed else "")


def _faults(results: Results, entry: Repeats) -> str:
    faults = sum((results.outcomes[run].faults for run in entry), Counter[str]())
    return ", ".join(f"{rule} ({count})" for rule, count in faults.items()) or "0"


def _effort(results: Results, run: RunSpec) -> list[str]:
    outcome = results.outcomes[run]
    if "moves" not in outcome.last:
        return [""] * 6
    final = outcome.front()

    def near_final(time: float) -> bool:
        excess, missed = measures.excess_risk(outcome.front(time), final, results.targets.scored)
        return excess <= 0.01 and not missed

    near, peak = next(filter(near_final, outcome.times), None), outcome.last["peak_mb"]
    _, risks, bounds = outcome.bounds.T
    gaps = (risks - bounds) / np.abs(risks)
    return [
        f"{outcome.times[0]:.2f} s",
        "never" if near is None else f"{near:.1f} s",
        f"{outcome.times[-1]:.1f} s, {outcome.last['stop_reason'] or 'killed'}".replace("_", " "),
        f"{peak:.0f} MB" if peak else "",
        f"{_rate(results, run) / 1e6:.2f} million",
        f"{np.median(gaps):.1%}, {gaps.max():.1%} ({len(gaps)} of {len(final)})" if len(gaps) else "no bound",
    ]


def _rate(results: Results, run: RunSpec) -> float:
    last = results.outcomes[run].last
    return float(last["moves"] / last["time"]) if last else 0.0


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
