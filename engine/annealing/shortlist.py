"""A smaller problem for the runs of one stretch of the front: its likely assets, and the scenarios near
its tails. A move then costs a fraction, and what a run records is still valued on all scenarios."""

from typing import NamedTuple

import numpy as np

from engine.annealing.packing import PackedRules, PackedScenarios, gathered, taken, transposed
from engine.model.arrays import Indices


class Shortlist(NamedTuple):
    scenarios: PackedScenarios
    rules: PackedRules


def shortlist(whole: Shortlist, assets: Indices, near: Indices) -> Shortlist:
    scenarios, rules = whole.scenarios, whole.rules
    every_asset = len(assets) == len(rules.assets)
    if every_asset and len(near) == len(scenarios.rows):
        return whole
    by_asset = gathered(scenarios.by_asset, assets, near)
    own = rules.assets[assets]
    own["set"] = np.unique(own["set"], return_inverse=True)[1]
    return Shortlist(
        scenarios._replace(
            assets=assets,
            by_asset=by_asset,
            by_scenario=scenarios.by_scenario if every_asset else transposed(by_asset, len(near)),
            rows=near if every_asset else np.arange(len(near)),
            benchmark=taken(scenarios.benchmark, near),
            max_tail_weights=taken(scenarios.max_tail_weights, near),
            means=taken(scenarios.means, assets),
        ),
        rules._replace(assets=own),
    )
