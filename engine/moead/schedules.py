"""The kinds of annealing run. `heat` is the learnt temperature at a run's target."""

import numpy as np

from engine.annealing.anneal import Schedule
from engine.moead import tuning


def exploring(heat: float, stages: float, random: np.random.Generator) -> Schedule:
    """Hot enough to change the selection."""
    count = max(int(stages * (1 + random.uniform(-tuning.LENGTH_SPREAD, tuning.LENGTH_SPREAD))), 2)
    hot = heat * np.exp(random.normal(0, tuning.HEAT_SPREAD))
    return Schedule(
        hot=hot,
        cold=hot / tuning.EXPLORING_COOLING,
        stages=count,
        quench_stages=2 + count // tuning.EXPLORING_STAGES_PER_QUENCH,
        transfers=tuning.EXPLORING_TRANSFERS,
        swaps=1,
        forgotten_stages=int(tuning.FORGOTTEN_SHARE * count),
    )


def reoptimising(heat: float, stages: float, random: np.random.Generator) -> Schedule:
    """About as long as an exploring run of this many stages."""
    like = exploring(heat, max(tuning.REOPTIMISING_LENGTH * stages, min(stages, tuning.FIRST_STAGES)), random)
    cold = like.hot / tuning.REOPTIMISING_COOLING
    return Schedule(like.hot, cold, like.stages, quench_stages=0, transfers=0, swaps=1, reoptimising=True)


def effort(schedule: Schedule) -> float:
    """In the stages of an exploring run."""
    stages = schedule.stages + schedule.quench_stages
    return stages * tuning.REOPTIMISING_WORTH if schedule.reoptimising else stages


def fitting(heat: float, stages: int, random: np.random.Generator, *, sparse: bool) -> Schedule:
    """Brief and cool. A `sparse` front has no more portfolios than will be returned."""
    if sparse and random.random() < tuning.ROAMING_SHARE:
        # A quench records every portfolio that it weighs.
        return _quench(tuning.ROAMING_HEAT, stages, tuning.EXPLORING_TRANSFERS, tuning.ROAMING_SWAPS)
    if random.random() < tuning.QUENCHING_SHARE:
        heat *= random.uniform(tuning.COOLEST_QUENCH, tuning.HOTTEST_FITTING)
        return _quench(
            heat, int(tuning.QUENCH_LENGTH * stages), tuning.FITTING_TRANSFERS, tuning.QUENCH_SWAPS
        )
    coolest = min(heat, tuning.COOLEST_FROM) * tuning.COOLEST_FITTING
    hot = np.exp(random.uniform(np.log(coolest), np.log(heat * tuning.HOTTEST_FITTING)))
    return Schedule(
        hot=hot,
        cold=hot / tuning.FITTING_COOLING,
        stages=stages,
        quench_stages=1 + stages // 3,
        transfers=tuning.FITTING_TRANSFERS,
        swaps=1,
    )


def _quench(heat: float, stages: int, transfers: int, swaps: int) -> Schedule:
    return Schedule(hot=heat, cold=heat, stages=0, quench_stages=stages, transfers=transfers, swaps=swaps)
