"""A seeded, synthetic stock market with sectors and fat tails. It describes no real security."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.table import Floats

SECTORS = ("Banks", "Energy", "Health", "Industry", "Retail", "Technology", "Telecoms", "Utilities")
_TAIL = 4  # degrees of freedom of Student's t, about those of daily stock returns
_FIRST_DAY = np.datetime64("2020-01-02")


@dataclass(frozen=True)
class SyntheticMarket:
    """Daily data. `prices` and `dates` have one row more than `returns` and `benchmark`."""

    assets: tuple[str, ...]
    sectors: tuple[str, ...]  # one per asset
    dates: tuple[str, ...]
    prices: Floats
    returns: Floats
    benchmark: Floats  # the returns of the equally weighted index


def synthetic_market(assets: int, periods: int, seed: int) -> SyntheticMarket:
    """Draw log returns as drift + beta * market + sector + own noise, all louder in turbulent spells."""
    rng = np.random.default_rng(seed)

    def shocks(columns: int) -> Floats:
        return rng.standard_t(_TAIL, (periods, columns)) * math.sqrt((_TAIL - 2) / _TAIL)

    sector = np.arange(assets) % len(SECTORS)
    beta = np.linspace(0.5, 1.3, len(SECTORS))[[6, 5, 2, 4, 3, 7, 1, 0]][sector] + rng.normal(0, 0.15, assets)
    noise = rng.uniform(0.006, 0.018, assets)
    drift = 0.0002 * beta + 0.015 * noise + rng.normal(0, 0.0002, assets)

    moves = shocks(assets) * noise
    moves += 0.006 * shocks(len(SECTORS))[:, sector]
    moves += 0.008 * shocks(1) * beta
    moves *= _turbulence(rng, periods)[:, None]
    # Centring leaves each asset its drift, so that a short sample still rewards risk.
    moves += drift - moves.mean(axis=0)
    np.clip(moves, -0.25, 0.25, out=moves)

    path = np.vstack([np.zeros(assets), moves.cumsum(axis=0)])
    prices = rng.uniform(15, 180, assets) * np.exp(path)
    returns = prices[1:] / prices[:-1] - 1
    digits = max(2, len(str(-(-assets // len(SECTORS)))))
    days = np.busday_offset(_FIRST_DAY, np.arange(periods + 1))
    return SyntheticMarket(
        assets=tuple(
            f"{SECTORS[s][:4].upper()}{i // len(SECTORS) + 1:0{digits}}" for i, s in enumerate(sector)
        ),
        sectors=tuple(SECTORS[s] for s in sector),
        dates=tuple(days.astype(str).tolist()),
        prices=prices,
        returns=returns,
        benchmark=returns.mean(axis=1),
    )


def _turbulence(rng: np.random.Generator, periods: int) -> Floats:
    """A volatility multiplier near 1 whose logarithm is a slow autoregression."""
    level = rng.normal(0, 0.06, periods)
    for period in range(1, periods):
        level[period] += 0.97 * level[period - 1]
    return np.exp(level)
