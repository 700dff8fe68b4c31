import math

import numpy as np
import pytest

from benchmarks.fronts import measures

REFERENCE = np.array([[0.0, 1.0], [2.0, 2.0], [4.0, 5.0]])  # scales to (1, 0), (0.5, 0.25), (0, 1)
NOTHING = np.zeros((0, 2))


def test_front_drops_dominated_and_repeated_points():
    points = np.array([[4, 5], [2, 3], [2, 2], [1, 2], [0, 1], [2, 2.0]])
    assert measures.front_of(points).tolist() == REFERENCE.tolist()


def test_thinning_keeps_the_ends_and_drops_the_most_crowded():
    front = np.array([0, 1, 1.1, 1.3, 3, 4])[:, None] * [1, 2]
    assert measures.thinned(front, 4)[:, 0].tolist() == [0, 1.3, 3, 4]
    assert len(measures.thinned(front, 9)) == 6


def test_excess_risk_uses_the_next_point_up_and_counts_missed_targets():
    front = np.array([[1.0, 1.5], [3.0, 4.0]])
    excess, missed = measures.excess_risk(front, REFERENCE, [-math.inf, 2, 4])
    assert (excess, missed) == (pytest.approx((0.5 + 1) / 2), 1)


def test_excess_risk_is_positive_when_the_best_cvar_is_negative():
    assert measures.excess_risk(np.array([[0, -1.0]]), np.array([[0, -2.0]]), [0]) == (0.5, 0)


def test_hypervolume_is_the_share_of_the_references_area():
    whole = 0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1
    assert measures.hypervolume_ratio(REFERENCE[1:2], REFERENCE) == pytest.approx(0.6 * 0.85 / whole)


def test_generational_distance_is_the_mean_scaled_distance():
    front = np.array([[0.0, 1.0], [1.7, 2.4]])
    assert measures.generational_distance(front, REFERENCE) == pytest.approx((0 + 0.5 / 4) / 2)


def test_an_empty_front_scores_worst():
    assert measures.excess_risk(NOTHING, REFERENCE, [0, 2]) == (math.inf, 2)
    assert measures.hypervolume_ratio(NOTHING, REFERENCE) == 0
    assert measures.generational_distance(NOTHING, REFERENCE) == math.inf


def test_rank_sum_counts_the_orderings_as_extreme_as_the_samples():
    assert measures.rank_sum([1, 2, 3, 4], [5, 6, 7, math.inf]) == pytest.approx(2 / 70)
    assert measures.rank_sum([1, 2, 3, 5], [4, 6, 7, 8]) == pytest.approx(4 / 70)
    assert measures.rank_sum([0, 0, 0, 0], [0, 0, 0, 0]) == 1
