import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, ward
from sklearn.datasets import make_blobs

from evalclust.algorithms import Ward
from tests.algorithms.support import assert_same_partition, noisy_blobs


@pytest.mark.parametrize("most_copies", [1, 6])
@pytest.mark.parametrize("dims", [1, 2, 30])
def test_equals_scipy_with_or_without_copies(dims, most_copies):
    X = noisy_blobs(200, dims).repeat(np.random.default_rng(0).integers(1, most_copies + 1, 200), axis=0)
    cache, linkage = {}, ward(X)
    for k in (1, 2, 5, 17, 120, 200):
        assert_same_partition(Ward(k).fit_shared(X, cache).labels_, fcluster(linkage, k, "maxclust"))


def test_ties_fall_alike_in_any_unit():
    X = np.random.default_rng(0).integers(0, 30, (300, 2))
    assert_same_partition(Ward(9).fit_predict(X), Ward(9).fit_predict(X / 10))


def test_many_rows_need_no_matrix(monkeypatch):
    monkeypatch.setenv("EVALCLUST_MEMORY_GB", "0.01")
    X, truth = make_blobs(20_000, 3, centers=5, cluster_std=0.3, random_state=0)
    model = Ward(5, sample_size=500).fit(X)
    assert_same_partition(model.labels_, truth)
    np.testing.assert_array_equal(model.predict(X[::9]), model.labels_[::9])
