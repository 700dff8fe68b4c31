"""How good a front is. A front is an array of (return, CVaR) rows, by rising return."""

from collections.abc import Sequence

import moocore
import numpy as np
from scipy.spatial import KDTree
from scipy.stats import PermutationMethod, mannwhitneyu

from schemas.table import Floats

_RETURN_TOLERANCE = 1e-9
_CORNER = 1.1


def front_of(points: Floats) -> Floats:
    """The points that no other dominates or repeats."""
    points = points[np.lexsort((points[:, 1], -points[:, 0]))]
    least_above = np.minimum.accumulate(np.append(np.inf, points[:, 1]))[:-1]
    return points[points[:, 1] < least_above][::-1]


def thinned(front: Floats, count: int) -> Floats:
    """Drop the most crowded point until `count` are left."""
    while len(front) > count:
        crowding = ((front[2:] - front[:-2]) / (front[-1] - front[0])).sum(axis=1)
        front = np.delete(front, 1 + crowding.argmin(), axis=0)
    return front


def least_risk(front: Floats, targets: Sequence[float]) -> Floats:
    """The least CVaR that earns each target, or inf."""
    places = np.searchsorted(front[:, 0], np.array(targets) - _RETURN_TOLERANCE)
    return np.asarray(np.append(front[:, 1], np.inf)[places])


def excess_risk(front: Floats, reference: Floats, targets: Sequence[float]) -> tuple[float, int]:
    """The mean share by which CVaR exceeds the reference's at the targets reached, and the number missed."""
    found, best = least_risk(front, targets), least_risk(reference, targets)
    reached = np.isfinite(found)
    excess = (found[reached] - best[reached]) / np.abs(best[reached])
    return float(excess.mean()) if len(excess) else np.inf, int((~reached).sum())


def hypervolume_ratio(front: Floats, reference: Floats) -> float:
    def volume(points: Floats) -> float:
        return float(moocore.hypervolume(_scaled(points, reference), ref=[_CORNER, _CORNER]))

    return volume(front) / volume(reference) if len(front) else 0.0


def generational_distance(front: Floats, reference: Floats) -> float:
    """The mean distance from a point to the nearest of the reference."""
    if not len(front):
        return np.inf
    return float(np.mean(KDTree(_scaled(reference, reference)).query(_scaled(front, reference))[0]))


def rank_sum(first: Sequence[float], second: Sequence[float]) -> float:
    """The two-sided p-value of Wilcoxon's rank-sum test, by permutation, so that ties count rightly."""
    method = PermutationMethod(rng=np.random.default_rng(0))
    return float(mannwhitneyu(first, second, method=method).pvalue)


def _scaled(points: Floats, reference: Floats) -> Floats:
    """Both objectives from 0, the reference's best, to 1, its worst."""
    span = np.ptp(reference, axis=0)
    return np.asarray((points - [reference[-1, 0], reference[0, 1]]) * [-1, 1] / np.where(span > 0, span, 1))
