"""Tailfront's engine, called as a worker calls it."""

import re
import threading
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.fronts.case import Case
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.task import Task
from engine.solve import solve, warm_up
from schemas.result import Front
from schemas.spec import JobSpec
from schemas.table import ReturnTable

warm_up()  # off the clock, as a worker does it before it takes jobs


def run(task: Task) -> None:
    case, method, writing = task.case, METHODS[task.variant], threading.Lock()
    names = tuple(map(str, range(len(case.lot))))
    request = _rules(case, names) | {"search": {"seed": task.seed, "preset": method.preset}}
    request["front"] = (
        {"points": method.points} if method.points else {"target_returns": task.targets.at(range(1, 100))}
    )

    def report(front: Front) -> None:
        with writing:
            task.report(
                (
                    (np.array(list(map(int, point.weights))), np.array(list(point.weights.values())))
                    for point in front.points
                ),
                claims=[[p.expected_return, p.cvar, p.cvar_lower_bound] for p in front.points],
                stop_reason=front.run.stop_reason,
                generations=front.run.generations,
                moves=front.run.moves,
                peak_mb=_peak_megabytes(),
            )

    spec = JobSpec.model_validate(request)
    table = ReturnTable(names, case.returns, benchmark=case.benchmark if case.benchmark.any() else None)
    report(
        solve(spec, table, seconds=task.left, threads=task.cores, on_front=report, operators=method.operators)
    )


def _rules(case: Case, names: tuple[str, ...]) -> dict[str, Any]:
    model = {"confidence": case.confidence}
    constraints = {
        "cardinality": case.holdings,
        "min_weight": case.floor,
        "required": [names[asset] for asset in case.required],
    }
    if (desk := case.desk) is None:
        return {"model": model, "constraints": constraints | {"lot_size": float(case.lot[0])}}
    groups = [
        {
            "name": f"Synthetic sector {sector}",
            "assets": [names[asset] for asset in np.flatnonzero(desk.sectors == sector)],
            "max_weight": desk.sector_ceiling,
        }
        for sector in np.unique(desk.sectors)
    ]
    limits = {"max_weight": desk.ceiling, "groups": groups, "max_turnover": desk.max_turnover}
    return {
        "model": model,
        "constraints": constraints | limits,
        "current": {
            "shares": {names[asset]: int(desk.shares[asset]) for asset in np.flatnonzero(desk.shares)}
        },
        "costs": {"buy": desk.buy, "sell": desk.sell, "horizon": desk.horizon},
        "trading": {
            "capital": desk.capital,
            "prices": dict(zip(names, desk.prices.tolist(), strict=True)),
            "lot_shares": desk.lot_shares,
            "max_cash": desk.max_cash,
        },
    }


def _peak_megabytes() -> float | None:
    """Linux only: getrusage would count the peak of the parent process too."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else None
