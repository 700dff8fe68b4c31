"""The parts of the benchmark: which runs each makes, on what, and how it shows them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from benchmarks.fronts import plots, tables
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.runs import RunSpec

_PEERS = ("highs", "skfolio", "round", "nsga2", "moead")
_PAPERS_RIVALS = ("nsga2", "sms-emoa", "moead-ga", "moead-de", "moead-pso", "ccs", "mode-gl", "tdmea")


def _sized(assets: int, scenarios: int, holdings: int = 10) -> str:
    """With a floor and a lot that leave room for 100 holdings."""
    return f"synthetic:assets={assets},last={scenarios},holdings={holdings},floor=0.002,lot=0.001"


@dataclass(frozen=True)
class Part:
    methods: tuple[str, ...]
    markets: tuple[str, ...] = ("synthetic",)
    views: tuple[Callable[[tables.ResultsByCase], str], ...] = (tables.comparison,)
    plot: Callable[[tables.ResultsByCase], Figure] | None = None
    seconds: float = 5
    seeds: int = 4  # the fewest with which the rank-sum test can reject at 5%
    on_folder: bool = True  # whether --folder alone replaces `markets`
    single_core: bool = False  # whether each run has one core, with other runs on the rest
    points: int | None = None  # to which every front is thinned


PARTS = {
    "compare": Part(
        ("default", "paper", *_PEERS), views=(tables.headline, tables.comparison), plot=plots.quality
    ),
    "longer": Part(("default", *_PEERS), plot=plots.quality),
    "paper": Part(
        ("f-moead", *_PAPERS_RIVALS, "dense"),
        views=(tables.hypervolumes, tables.comparison, tables.generations),
        plot=plots.hypervolumes,
        seconds=15,
        seeds=5,
        single_core=True,
        points=100,
    ),
    "ablation": Part(
        (
            "default",
            "no-reoptimising",
            "no-sharing",
            "no-seeding",
            "no-shortlists",
            "no-fronts",
            "no-swaps",
            "paper",
            "paper-s1",
            "paper-s2",
            "paper-s3",
            "paper-no-swaps",
        ),
        plot=plots.excesses,
    ),
    "trading": Part(
        ("default", "highs", "round"), ("synthetic:assets=1000,holdings=20",), seconds=30, seeds=1
    ),
    "scaling": Part(
        ("default", "round"),
        (
            *(_sized(500, scenarios) for scenarios in (500, 5_000, 25_000)),
            _sized(5_000, 500),
            *(_sized(500, 500, holdings) for holdings in (50, 100)),
        ),
        views=(tables.scaling,),
        plot=plots.convergence,
        seconds=10,
        seeds=1,
        on_folder=False,
    ),
    "threads": Part(
        ("default",),
        (_sized(500, 500), _sized(5_000, 500)),
        views=(tables.threads,),
        seconds=20,  # the first generations weigh fewer moves a second, which flatters two threads
        seeds=1,
        on_folder=False,
    ),
}


def entries(
    part: str, methods: Sequence[str], seconds: float, peer_seconds: float, seeds: int, cores: int
) -> list[list[RunSpec]]:
    """The runs of a part on one market, a list for each line of its table."""
    planned, cores = [], 1 if PARTS[part].single_core else cores
    for name in methods:
        method = METHODS[name]
        if part == "longer" and not method.preset:
            planned.append([RunSpec(name, peer_seconds, cores)])
            continue
        for count in sorted({1, cores}) if part == "threads" else [cores]:
            planned.append(
                [RunSpec(name, seconds, count, seed) for seed in range(seeds if method.seeded else 1)]
            )
    return planned
