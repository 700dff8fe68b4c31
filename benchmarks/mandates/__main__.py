"""Measure Tailfront on real kinds of mandate beside HiGHS on the whole model, and print a Markdown table.

Excess is the share by which Tailfront's CVaR is above HiGHS's, at the least risk and at three returns.
The targets and HiGHS's answers stay in the output folder, so a later call runs only Tailfront.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.mandates.cases import KINDS, read_case
from schemas.errors import TailfrontError


def main() -> None:
    options = _options()
    # Not at the top, since each of the peer's processes imports this file and needs no engine.
    from benchmarks.mandates import scores
    from benchmarks.mandates.plot import plot
    from benchmarks.mandates.runs import Runs
    from engine.solve import warm_up

    rows, faulty = [scores.HEADER, ["---"] * len(scores.HEADER)], False
    drawn = {}
    try:
        cases = [read_case(description, options.folder, options.periods) for description in options.cases]
        warm_up()  # off the clock, as a worker does it before it takes jobs
        for case in cases:
            print(case.name, file=sys.stderr)
            runs = Runs(case, options.output, options.cores)
            targets = runs.targets(options.seconds)
            answers = runs.peer(targets, options.peer_seconds)
            peer = scores.peer_figures(case, answers)
            fronts = [runs.tailfront(targets, options.seconds, seed) for seed in range(options.seeds)]
            drawn[case.name] = fronts[0], peer
            scored = [scores.score(case, front, targets, peer) for front in fronts]
            rows.append(scores.row(case, scored, answers))
            faulty |= any(one.faults for one in scored)
    except (ValueError, TailfrontError) as error:
        sys.exit(str(error))
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    plot(drawn, path := options.output / "mandates.png")
    print(f"The plot is {path}", file=sys.stderr)
    if faulty:
        sys.exit("Tailfront returned something wrong: see the Faults column.")


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mandates", description=__doc__)
    add = parser.add_argument
    kinds = f"any of {', '.join(KINDS)} (default: all), on MARKET.npz (default: a synthetic market)"
    add("cases", nargs="*", default=list(KINDS), metavar="KIND[:MARKET]", help=kinds)
    add("--folder", type=Path, help="a folder of .npz markets")
    add("--periods", type=int, default=500, help="use this many of the last (%(default)s)")
    add("--seconds", type=float, default=10, help="Tailfront's limit for all targets (%(default)s)")
    add("--peer-seconds", type=float, default=40, help="HiGHS's limit for each target (%(default)s)")
    add("--seeds", type=int, default=3, help="runs of Tailfront (%(default)s)")
    add("--cores", type=int, default=2, help="Tailfront's threads, and HiGHS's targets at once (%(default)s)")
    add("--output", type=Path, default=Path("build/benchmarks/mandates"), help="(%(default)s)")
    options = parser.parse_args()
    if not all(
        getattr(options, name) > 0 for name in ("periods", "seconds", "peer_seconds", "seeds", "cores")
    ):
        parser.error("--periods, --seconds, --peer-seconds, --seeds and --cores must be above 0")
    return options


if __name__ == "__main__":
    main()
