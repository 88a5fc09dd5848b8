import numpy as np
import pytest

from evalclust.distances import make_space, nearest_others, pairwise_distances
from evalclust.errors import InputError


def assert_exact(space, k):
    distances, indices = nearest_others(space, k)
    matrix = space.matrix().copy()
    np.fill_diagonal(matrix, np.inf)
    np.testing.assert_allclose(distances, np.sort(matrix)[:, :k], rtol=1e-9)
    np.testing.assert_allclose(distances, np.take_along_axis(matrix, indices, axis=1), rtol=1e-9)
    assert (np.diff(np.sort(indices)) > 0).all()


@pytest.mark.parametrize("k", [1, 7, 799])
@pytest.mark.parametrize("dims", [3, 80])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "manhattan", "precomputed"])
def test_equals_the_sorted_matrix_with_copies(metric, dims, k):
    X = np.random.default_rng(0).normal(size=(800, dims))
    X[:20] = X[0]
    assert_exact(make_space(pairwise_distances(X) if metric == "precomputed" else X, metric), k)


def test_tight_clusters_far_apart_lose_no_digits():
    rng = np.random.default_rng(0)
    assert_exact(make_space(rng.normal(0, 1e9, (3, 80)).repeat(50, axis=0) + rng.normal(size=(150, 80))), 5)


def test_a_row_is_not_its_own_neighbour():
    with pytest.raises(InputError, match="3 other neighbours among 3 rows"):
        nearest_others(make_space(np.eye(3)), 3)
