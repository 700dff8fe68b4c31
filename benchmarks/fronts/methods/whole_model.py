"""The whole mixed-integer model on HiGHS, by epsilon-constraint."""

import math

import numpy as np

from benchmarks.fronts.methods.program import Program
from benchmarks.fronts.task import Task


def run(task: Task) -> None:
    case, assets = task.case, np.arange(len(task.case.lot))
    # The greatest return needs no scenarios, and its portfolio is a feasible start at every target.
    top = Program(case, assets, whole=True, risk=False).solve(-math.inf, task.left / 4)
    found = [top] if top else []
    task.report(found)
    program = Program(case, assets, whole=True)
    program.on_incumbent(lambda portfolio: task.report([portfolio]))
    for target, seconds in task.schedule():
        serving = (portfolio for portfolio in found if case.earned(*portfolio) >= target)
        start = min(serving, key=lambda portfolio: case.risk(*portfolio), default=None)
        if best := program.solve(target, seconds, start):
            found.append(best)
            task.report([best])
