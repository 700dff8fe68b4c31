"""Solve the LP relaxation on HiGHS, keep the largest holdings, and round afterwards."""

import numpy as np

from benchmarks.fronts.methods.program import Program
from benchmarks.fronts.methods.rounding import rounded, top_portfolio
from benchmarks.fronts.task import Task

_PLACING_SECONDS = 1.0  # the most for the MIP that places unequal lots


def run(task: Task) -> None:
    case = task.case
    if not case.desk:
        task.report([top_portfolio(case)])
    program = Program(case, np.arange(len(case.lot)), whole=False)
    # An LP cut short is worth nothing, so each may take all the time that is left.
    for target, _ in task.schedule():
        if relaxed := program.solve(target, task.left):
            seconds = min(task.left, _PLACING_SECONDS) if case.desk else task.left
            task.report(rounded(case, *relaxed, target, seconds))
