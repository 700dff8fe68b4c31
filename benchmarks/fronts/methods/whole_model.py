"""The whole mixed-integer model on HiGHS, by epsilon-constraint."""

import math

import numpy as np

from benchmarks.fronts.methods.program import Program, least_mip_seconds
from benchmarks.fronts.task import Task


def run(task: Task) -> None:
    case, assets = task.case, np.arange(len(task.case.lot))
    # The greatest return needs no scenarios, so it is quick.
    if top := Program(case, assets, whole=True, risk=False).solve(-math.inf, task.left / 4):
        task.report([top])
    for target, seconds in task.schedule(least_mip_seconds(case)):
        # Each target starts afresh: given a poor incumbent, HiGHS is slower to find a good one.
        program = Program(case, assets, whole=True)
        program.on_incumbent(lambda portfolio: task.report([portfolio]))
        if best := program.solve(target, seconds):
            task.report([best])
