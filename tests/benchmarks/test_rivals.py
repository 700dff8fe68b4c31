"""The evolutionary peers that are written here must be able to win, or beating them shows nothing."""

import io
import itertools
import json
from importlib import import_module

import numpy as np
import pytest

from benchmarks.fronts import measures
from benchmarks.fronts.markets import read_case
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.methods.search import survivors
from benchmarks.fronts.results import CheckedRun
from benchmarks.fronts.runs import RunSpec
from benchmarks.fronts.task import Targets, Task

CASE = read_case("synthetic:assets=14,last=60,holdings=4,floor=0.05,lot=0.05,required=3", None, trading=False)


class Generations(Task):
    """Its time is counted in generations."""

    @property
    def left(self):
        self.seconds -= 1
        return self.seconds + 1


@pytest.fixture(scope="module")
def enumerated():
    splits = np.diff([(0, *cuts, 20) for cuts in itertools.combinations(range(1, 20), 3)]) / 20
    points = []
    for others in itertools.combinations(sorted(set(range(14)) - {2}), 3):
        gains = CASE.returns[:, [2, *others]] @ splits.T
        cvars = np.sort(CASE.benchmark[:, None] - gains, axis=0)[-3:].mean(axis=0)
        points.append(np.column_stack([gains.mean(axis=0), cvars]))
    return measures.front_of(np.vstack(points))


@pytest.mark.parametrize("name", ["moead-ga", "moead-de", "moead-pso", "ccs", "mode-gl", "tdmea"])
def test_each_keeps_the_rules_and_comes_close_to_the_enumerated_front(name, enumerated):
    def hypervolume(generations):
        log, targets = io.StringIO(), Targets(enumerated[0, 0], enumerated[-1, 0])
        task = Generations(CASE, targets, name, generations, seed=0, cores=1, lane=0, log=log, started=0)
        import_module(f"benchmarks.fronts.methods.{METHODS[name].module}").run(task)
        outcome = CheckedRun(CASE, RunSpec(name, 1, 1), list(map(json.loads, log.getvalue().splitlines())))
        assert not outcome.faults
        return measures.hypervolume_ratio(outcome.front(), enumerated)

    assert hypervolume(0) < 0.9
    assert 0.97 < hypervolume(150) <= 1 + 1e-9


def test_survivors_go_by_front_and_then_by_room_with_repeats_last():
    objectives = np.array([[2.0, 9], [0, 8], [1, 7], [1.5, 6], [8, 0], [1, 7]])
    assert survivors(objectives).tolist() == [1, 4, 3, 2, 0, 5]
