"""Measure Tailfront's fronts beside those of its peers, and print the tables as Markdown.

Runs that are already in the output folder are not made again. docs/benchmark-method.md gives the method.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from queue import SimpleQueue

from benchmarks.fronts.case import Case
from benchmarks.fronts.markets import read_case
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.parts import PARTS, entries
from benchmarks.fronts.results import CheckedRun, Results
from benchmarks.fronts.runs import Report, RunError, RunSpec, RunStore, perform
from benchmarks.fronts.task import Targets

_PILOT_SECONDS = 2.0
_DOTS_PER_INCH = 110


def main() -> None:
    options = _options()
    try:
        plans = {part: _plan(part, options) for part in options.parts}
        made: set[tuple[Path, RunSpec]] = set()
        if not options.report:
            for part, (cases, planned) in plans.items():
                for case in cases:
                    _measure(part, case, [run for entry in planned for run in entry], options, made)
        # Only now is the best of all runs known.
        faulty = [_report(part, cases, planned, options) for part, (cases, planned) in plans.items()]
    except (ValueError, RunError) as error:
        sys.exit(str(error))
    if any(faulty):
        sys.exit("Tailfront returned something wrong: see the Faults column.")


def _options() -> argparse.Namespace:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    add("--folder", type=Path, help="a folder of .npz markets (default: synthetic markets)")
    add("--market", action="append", metavar="NAME[:OPTION=VALUE,...]", help="may be repeated")
    add("--methods", type=lambda text: text.split(","), metavar="A,B", help="only these of a part's methods")
    add("--seconds", type=float, help="the time limit (default: 5; paper 15; trading 30; scaling 10)")
    add("--peer-seconds", type=float, default=60, help="the peers' limit in `longer` (default: 60)")
    add(
        "--seeds",
        type=int,
        help="runs of each random method (default: 4; paper 5; trading, scaling and threads 1)",
    )
    add("--cores", type=int, default=min(cores, 2), help="for every method (default: 2)")
    add("--output", type=Path, default=Path("build/benchmarks"), help="for runs and plots (%(default)s)")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--again", action="store_true", help="make the chosen runs again even if they are stored")
    mode("--report", action="store_true", help="run nothing: rebuild tables and plots from stored runs")
    options = parser.parse_args()
    options.parts = options.parts or list(PARTS)
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    offered = dict.fromkeys(name for part in options.parts for name in PARTS[part].methods)
    if unknown := set(options.methods or ()) - offered.keys():
        parser.error(f"these parts have no method {min(unknown)}; choose from {', '.join(offered)}")
    for name in () if options.report else options.methods or offered:
        if (package := METHODS[name].needs) and not find_spec(package):
            parser.error(f'{name} needs {package}: pip install ".[peers]", or leave it out with --methods')
    if any(
        value is not None and not value > 0
        for value in (options.seconds, options.peer_seconds, options.seeds)
    ):
        parser.error("--seconds, --peer-seconds and --seeds must be above 0")
    if not 1 <= options.cores <= cores:
        parser.error(f"--cores must be from 1 to {cores} on this machine")
    if options.folder and not any(options.folder.glob("*.npz")):
        parser.error(f"there is no .npz file in {options.folder}")
    return options


def _plan(name: str, options: argparse.Namespace) -> tuple[list[Case], list[list[RunSpec]]]:
    part = PARTS[name]
    real = (
        sorted(path.stem for path in options.folder.glob("*.npz"))
        if options.folder and part.on_folder
        else []
    )
    markets = options.market or real or part.markets
    methods = [method for method in part.methods if method in (options.methods or part.methods)]
    seconds, seeds = options.seconds or part.seconds, options.seeds or part.seeds
    return (
        [read_case(market, options.folder, trading=name == "trading") for market in markets if methods],
        entries(name, methods, seconds, options.peer_seconds, seeds, options.cores),
    )


def _measure(
    part: str, case: Case, runs: list[RunSpec], options: argparse.Namespace, made: set[tuple[Path, RunSpec]]
) -> None:
    run_store = RunStore(options.output, case)
    if (targets := _targets(case, run_store)) is None:
        pilot = RunSpec("pilot", _PILOT_SECONDS, options.cores)
        run_store.save(pilot, perform(case, Targets(0, 0), pilot))
        if (targets := _targets(case, run_store)) is None:
            raise RunError(f"The pilot run found no range of returns on {case.name}.")
    # Seed by seed, so that a slow spell of the machine falls on all methods alike.
    wanted = [
        run
        for run in sorted(runs, key=lambda run: run.seed)
        if run not in run_store or (options.again and (run_store.folder, run) not in made)
    ]
    free: SimpleQueue[int] = SimpleQueue()
    for core in range(options.cores if PARTS[part].single_core else 1):
        free.put(core)

    def on_a_free_core(run: RunSpec) -> list[Report]:
        core, fresh = free.get(), part == "scaling" and run.method == "default"
        print(f"{case.name}: {run}", file=sys.stderr)
        try:
            return perform(case, targets, run, fresh=fresh, first_core=core)
        finally:
            free.put(core)

    with ThreadPoolExecutor(free.qsize()) as pool:
        for run, reports in zip(wanted, pool.map(on_a_free_core, wanted), strict=True):
            run_store.save(run, reports)
            made.add((run_store.folder, run))


def _targets(case: Case, run_store: RunStore) -> Targets | None:
    for run, reports in run_store.load("pilot_*").items():
        if len(front := CheckedRun(case, run, reports).front()) > 1:
            return Targets(float(front[0, 0]), float(front[-1, 0]))
    return None


def _report(part: str, cases: list[Case], planned: list[list[RunSpec]], options: argparse.Namespace) -> bool:
    """Print a part's tables, and say whether a run of Tailfront has a fault."""
    by_case = []
    for case in cases:
        run_store = RunStore(options.output, case)
        stored = [runs for entry in planned if (runs := [run for run in entry if run in run_store])]
        if stored and (targets := _targets(case, run_store)):
            by_case.append((Results(case, targets, run_store.load(), PARTS[part].points), stored))
        else:
            print(f"No {part} runs of {case.name} are stored in {options.output}.", file=sys.stderr)
    if by_case:
        print(f"### {part}", *(view(by_case) for view in PARTS[part].views), sep="\n\n", end="\n\n")
        if plot := PARTS[part].plot:
            plot(by_case).savefig(path := options.output / f"{part}.png", dpi=_DOTS_PER_INCH)
            print(f"The plot is {path}", file=sys.stderr)
    return any(
        results.outcomes[run].faults
        for results, stored in by_case
        for entry in stored
        for run in entry
        if METHODS[run.method].preset
    )


if __name__ == "__main__":
    main()
