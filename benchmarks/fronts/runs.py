"""Make a run in processes of its own, end it from outside, and store what it had reported."""

import gzip
import hashlib
import json
import multiprocessing
import os
import pickle
import re
import tempfile
import time
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from benchmarks.fronts.case import Case
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.task import Targets, Task

GRACE = 0.25  # seconds past the limit in which any method may still hand in portfolios
_FORMAT = 1
_SUFFIX = ".json.gz"

Report = dict[str, Any]  # as `Task.report` writes it


class RunError(Exception):
    """A method crashed, or a stored run can't be used. Neither may pass for a poor result."""


@dataclass(frozen=True)
class RunSpec:
    method: str
    seconds: float
    cores: int
    seed: int = 0

    def __str__(self) -> str:
        return f"{self.method}_{self.seconds:g}s_{self.cores}cores_seed{self.seed}"


class RunStore:
    """The stored runs of one case. Its folder is named for the data and the rules, so cases never mix."""

    def __init__(self, output: Path, case: Case) -> None:
        digest = hashlib.sha256(repr((case.confidence, case.holdings, case.floor, case.required)).encode())
        desk = vars(replace(case.desk)).values() if case.desk else ()
        for part in (case.returns, case.benchmark, case.lot, *desk):
            digest.update(part.tobytes() if hasattr(part, "tobytes") else repr(part).encode())
        self.folder = output / (re.sub(r"\W+", "-", case.name.replace(",", "")) + digest.hexdigest()[:10])

    def __contains__(self, run: RunSpec) -> bool:
        return self._path(run).exists()

    def save(self, run: RunSpec, reports: list[Report]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        record = {"format": _FORMAT, "run": asdict(run), "reports": reports}
        unfinished = self.folder / "unfinished"
        unfinished.write_bytes(gzip.compress(json.dumps(record).encode(), compresslevel=1))
        unfinished.replace(self._path(run))

    def load(self, pattern: str = "*") -> dict[RunSpec, list[Report]]:
        found = {}
        for path in sorted(self.folder.glob(pattern + _SUFFIX)):
            record = json.loads(gzip.decompress(path.read_bytes()))
            if record["format"] != _FORMAT:
                raise RunError(f"{path} has format {record['format']}, and this release reads {_FORMAT}.")
            found[RunSpec(**record["run"])] = record["reports"]
        return found

    def _path(self, run: RunSpec) -> Path:
        return self.folder / f"{run}{_SUFFIX}"


def perform(
    case: Case, targets: Targets, run: RunSpec, *, fresh: bool = False, first_core: int = 0
) -> list[Report]:
    """The reports made in time, in order. A `fresh` process loads no other method, to measure memory."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"  # each core already has a lane
    multiprocessing.set_forkserver_preload([__name__, "benchmarks.fronts.methods.loaded"])
    context = multiprocessing.get_context("spawn") if fresh else multiprocessing.get_context("forkserver")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Through a pipe the matrix would be copied, which would count in the peak memory.
        with (folder / "case").open("wb") as file:
            pickle.dump(case, file, protocol=5)
        lanes, pipes = [], []
        try:
            for lane in range(1 if METHODS[run.method].preset else run.cores):
                ours, theirs = context.Pipe()
                process = context.Process(target=_lane, args=(folder, targets, run, lane, first_core, theirs))
                process.start()
                theirs.close()
                lanes.append(process)
                pipes.append(ours)
            for pipe in pipes:
                pipe.recv()
            started = time.monotonic()
            for pipe in pipes:
                pipe.send(started)
            for process in lanes:
                process.join(max(started + run.seconds + GRACE - time.monotonic(), 0))
            crashed = any(process.exitcode for process in lanes)
        except EOFError:
            crashed = True
        finally:
            for process in lanes:
                process.kill()
                process.join()
        if crashed:
            raise RunError(f"{run} failed on {case.name}.")
        # The last line of a log is empty, or was cut short by the kill.
        reports = [
            json.loads(line) for log in folder.glob("*.log") for line in log.read_text().split("\n")[:-1]
        ]
    return sorted((r for r in reports if r["time"] <= run.seconds + GRACE), key=lambda report: report["time"])


def _lane(folder: Path, targets: Targets, run: RunSpec, lane: int, first_core: int, pipe: Connection) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[first_core:][: run.cores])
    method = import_module(f"benchmarks.fronts.methods.{METHODS[run.method].module}")
    with (folder / "case").open("rb") as file:
        case = pickle.load(file)
    with (folder / f"{lane}.log").open("w") as log:
        pipe.send("ready")
        method.run(Task(case, targets, run.method, run.seconds, run.seed, run.cores, lane, log, pipe.recv()))
