"""pymoo's NSGA-II, SMS-EMOA and MOEA/D on a weight per asset, with a repair step. Each lane is an island."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination

from benchmarks.fronts.methods.search import POPULATION, Search
from benchmarks.fronts.task import Task
from schemas.table import Floats


def run(task: Task) -> None:
    search = Search(task)
    shared = {"sampling": search.spread_out(*search.first_portfolios()), "repair": _Repair()}
    if task.variant == "moead":
        shares = np.linspace(0, 1, POPULATION)
        algorithm = ParallelMOEAD(np.column_stack([shares, 1 - shares]), **shared)
    else:
        # Comparing whole genomes for duplicates would take most of the time on a large market.
        mix = search.random.random((search.assets, 2))
        duplicates = DefaultDuplicateElimination(epsilon=1e-12, func=lambda members: members.get("X") @ mix)
        kind = NSGA2 if task.variant == "nsga2" else SMSEMOA
        algorithm = kind(pop_size=POPULATION, eliminate_duplicates=duplicates, **shared)
    algorithm.setup(_MeanCvar(search), termination=NoTermination(), seed=search.seed)
    while task.left > 0 and algorithm.has_next():
        algorithm.next()


class _Repair(Repair):  # type: ignore[misc]
    def _do(self, problem: "_MeanCvar", genes: Floats, **_: Any) -> Floats:
        return problem.search.spread_out(*problem.search.decoded(genes))


class _MeanCvar(Problem):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        super().__init__(n_var=search.assets, n_obj=2, xl=0.0, xu=1.0)
        self.search = search

    def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.search.objectives(*self.search.decoded(genes))
