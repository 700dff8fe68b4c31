import numpy as np
from scipy.stats import kurtosis

from marketdata.synthetic import synthetic_market


def test_a_seed_gives_one_market():
    first, again, other = (synthetic_market(10, 50, seed) for seed in (1, 1, 2))
    assert first.prices.tolist() == again.prices.tolist() != other.prices.tolist()
    assert (len(set(first.assets)), len(first.dates), first.returns.shape) == (10, 51, (50, 10))


def test_it_has_sectors_and_fat_tails():
    market = synthetic_market(40, 2000, seed=0)
    correlation, sectors = np.corrcoef(market.returns.T), np.array(market.sectors)
    same = sectors[:, None] == sectors
    assert correlation[same & ~np.eye(40, dtype=bool)].mean() > correlation[~same].mean() + 0.08
    assert np.median(kurtosis(market.returns)) > 2
