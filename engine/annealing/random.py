"""Random draws from a chain's own generator (SplitMix64), so that threads don't affect a run."""

from typing import Any

import numpy as np

from engine.annealing.compiler import inlined

_GAMMA = np.uint64(0x9E3779B97F4A7C15)


@inlined
def mixed(number: Any) -> Any:
    """64 bits that look random."""
    z = np.uint64(number) + _GAMMA
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(32))


@inlined
def _bits(state: Any) -> Any:
    bits = mixed(state.random) >> np.uint64(32)
    state.random += _GAMMA
    return bits


@inlined
def uniform(state: Any) -> float:
    return float(np.int64(_bits(state))) / 4294967296.0


@inlined
def below(state: Any, limit: int) -> int:
    """A whole number from 0 to limit - 1."""
    return int((np.int64(_bits(state)) * limit) >> 32)
