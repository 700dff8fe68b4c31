"""The paper's operators on random keys."""

import numpy as np

from engine.moead.operators import Operator, Variation
from schemas.spec import Search
from tests.engine.problems import compiled, market


def test_a_swap_brings_in_the_best_unheld_asset_also_after_differential_evolution():
    problem = compiled({"constraints": {"cardinality": 5, "min_weight": 0.1}}, market(300, 30))
    differential, swap = (
        Variation(problem, settings=Search(), random=np.random.default_rng(0), operators=[operator])
        for operator in (Operator.DIFFERENTIAL, Operator.SWAP_RETURN)
    )
    for _ in range(20):
        keys = differential.child(swap.random_keys(), [swap.random_keys() for _ in range(3)])
        before, after = (set(swap.selection(one).tolist()) for one in (keys, swap.child(keys, [])))
        assert after - before == {next(i for i in np.argsort(-problem.means) if i not in before)}
