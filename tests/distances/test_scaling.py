import numpy as np
import pytest
from scipy.spatial.distance import pdist

from evalclust.distances._scaling import classical_scaling
from evalclust.distances._space import make_space

X = np.random.default_rng(0).normal(size=(60, 3)) * [1, 5, 25]
ROWS = np.arange(60)


@pytest.mark.parametrize("unit", [1e-95, 1, 1e95])
def test_a_few_landmarks_place_every_row_exactly(unit):
    placed = classical_scaling(make_space(X * unit), ROWS[:10], 3)(ROWS)
    np.testing.assert_allclose(pdist(placed / unit), pdist(X))


def test_the_widest_axis_is_first_and_those_to_spare_are_zero():
    spreads = classical_scaling(make_space(X), ROWS, 5)(ROWS).std(axis=0)
    principal = np.linalg.svd(X - X.mean(axis=0), compute_uv=False) / np.sqrt(60)
    np.testing.assert_allclose(spreads, [*principal, 0, 0])


def test_one_landmark_puts_everything_at_the_origin():
    np.testing.assert_array_equal(classical_scaling(make_space(X), ROWS[:1], 2)(ROWS), np.zeros((60, 2)))
