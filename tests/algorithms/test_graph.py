"""Spectral, Leiden and the graph that they share."""

import numpy as np
import pytest
from scipy.linalg import subspace_angles
from sklearn.datasets import make_blobs, make_moons
from sklearn.neighbors import kneighbors_graph

from evalclust.algorithms import Leiden, Spectral
from evalclust.algorithms._graph.eigenvectors import leading_eigenvectors
from evalclust.algorithms._graph.neighbours import neighbour_graph
from evalclust.algorithms._nodes import shared_nodes
from evalclust.distances import Mixed, make_space, pairwise_distances
from tests.algorithms.support import B, assert_same_partition, lattice

each_method = pytest.mark.parametrize(
    "make",
    [lambda k, **rest: Spectral(k, random_state=0, **rest), lambda k, **rest: Leiden(0.03, random_state=0, **rest)],
    ids=["spectral", "leiden"],
)


def graph_of(X, k=15):
    return neighbour_graph(shared_nodes(make_space(X), None, len(X), {}), k)


def test_the_graph_is_the_mean_of_the_neighbour_relation_and_its_reverse():
    graph = graph_of(B)
    arcs = kneighbors_graph(graph.nodes.space.points[graph.order], 15).toarray()
    np.testing.assert_array_equal(graph.adjacency.toarray(), (arcs + arcs.T) / 2)


def test_tied_neighbours_share_the_last_place():
    graph = graph_of(np.arange(9.0)[:, None] / 10, 1)
    assert graph.adjacency.sum() == 9
    assert graph.adjacency.nnz == 16


@pytest.mark.parametrize("spread", [0.3, 3])
def test_the_eigenvectors_are_those_of_the_dense_matrix(spread):
    adjacency = graph_of(make_blobs(900, 4, centers=5, cluster_std=spread, random_state=0)[0]).adjacency
    dense = adjacency.toarray() + 0.02 * 15 / 900
    scales = dense.sum(axis=1) ** -0.5
    expected = np.linalg.eigh(dense * scales * scales[:, None])[1][:, ::-1]
    for k in (5, 9):
        assert subspace_angles(leading_eigenvectors(adjacency, 16)[:, :k], expected[:, :k]).max() < 0.01


@pytest.mark.parametrize(("k", "size"), [(2, 300), (7, 300), (16, 20), (60, 20)])
def test_equal_components_are_all_found(k, size):
    part = np.random.default_rng(0).normal(size=(size, 3))
    X, truth = np.concatenate([part + 64 * at for at in range(k)]), np.arange(k).repeat(size)
    assert_same_partition(Spectral(k, random_state=0).fit_predict(X), truth)
    if k > 2:
        fewer = Spectral(k // 2, random_state=0).fit_predict(X)
        assert len(set(zip(fewer, truth, strict=True))) == k


@pytest.mark.filterwarnings("error")
def test_more_components_than_eigenvectors():
    X = np.arange(400)[:, None] // 2 * 10 + np.random.default_rng(0).random((400, 1))
    assert Spectral(3, n_neighbors=1, random_state=0).fit(X).n_clusters_ == 3


@each_method
def test_follows_shapes_also_from_a_sample(make):
    X, truth = make_moons(1500, noise=0.04, random_state=0)
    model = make(2, sample_size=500).fit(X)
    assert_same_partition(model.labels_, truth)
    np.testing.assert_array_equal(model.predict(X), model.labels_)


@each_method
def test_copies_are_no_clusters(make):
    rng = np.random.default_rng(0)
    rows = np.arange(300).repeat(np.minimum(rng.zipf(2, 300), 60))
    X = 10 * np.eye(5)[np.arange(300) % 3] + rng.normal(size=(300, 5))
    assert_same_partition(make(3).fit_predict(X[rows]), rows % 3)
    assert_same_partition(make(3, metric="precomputed").fit_predict(pairwise_distances(X[rows])), rows % 3)
    assert_same_partition(make(3, metric="cosine").fit_predict(X[rows] * rng.uniform(1, 9, (len(rows), 1))), rows % 3)


@each_method
def test_rows_at_distance_zero_are_one_node(make):
    X = np.c_[B.repeat(3, axis=0), np.arange(1200)]
    model = make(4, metric=Mixed(weights=[1, 1, 0])).fit(X)
    assert_same_partition(model.labels_[::3], make(4, metric="manhattan").fit_predict(B))
    np.testing.assert_array_equal(model.predict(X), model.labels_)


@each_method
def test_a_shuffled_matrix_with_ties_gives_the_same_partition(make):
    D, order = pairwise_distances(lattice()), np.random.default_rng(0).permutation(300)
    model = make(4, metric="precomputed")
    assert_same_partition(model.fit_predict(D)[order], model.fit_predict(D[np.ix_(order, order)]))


def test_both_share_one_graph():
    cache = {}
    Spectral(3).fit_shared(B, cache)
    before = set(cache)
    Spectral(16).fit_shared(B, cache)
    Leiden().fit_shared(B, cache)
    assert set(cache) == before


def test_a_higher_resolution_gives_more_clusters():
    counts = [Leiden(resolution, random_state=0).fit(B).n_clusters_ for resolution in (0.03, 1, 4)]
    assert counts[0] < counts[1] < counts[2]


@pytest.mark.parametrize(("n", "expected"), [(4, 3), (60, 6), (150, 10), (151, 15)])
def test_fewer_rows_get_fewer_neighbours(n, expected):
    assert Leiden().fit(B[:n].repeat(3, axis=0)).n_neighbors_ == expected
