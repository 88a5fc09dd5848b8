"""A Gaussian for each cluster, and how well they explain the data."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from evalclust._answers.choice.landscape import Coordinates
from evalclust.algorithms import Gaussians
from evalclust.kernels import Floats, Ints


class Shapes(NamedTuple):
    members: sparse.csr_array  # (k, n)
    sizes: Ints
    means: Floats
    scatters: Floats  # Sums of outer products about the means.


def shapes_of(coordinates: Coordinates, labels: Ints) -> Shapes:
    """The points are centred, so what cancels in a scatter is far below the floor that is added to it."""
    (n, dims), sizes = coordinates.points.shape, np.bincount(labels)
    rows = np.argsort(labels.astype(np.int16), kind="stable")
    members = sparse.csr_array((np.ones(n), rows, np.append(0, sizes.cumsum())), (len(sizes), n))
    sums = members @ coordinates.points
    means = sums / sizes[:, None]
    scatters = (members @ coordinates.products).reshape(-1, dims, dims) - sums[:, :, None] * means[:, None]
    return Shapes(members, sizes, means, scatters)


def gaussian_fit(coordinates: Coordinates, shapes: Shapes) -> dict[str, float]:
    """Log-likelihoods per point, less BIC's penalty, with a shape for each cluster and with one for all."""
    (n, dims), (_, sizes, means, scatters) = coordinates.points.shape, shapes
    pooled = scatters.sum(axis=0) / n + coordinates.floor
    # One point's worth of the pooled shape keeps a small cluster from collapsing.
    mixture = Gaussians(sizes / n, means, (scatters + pooled) / (sizes + 1)[:, None, None] + coordinates.floor)
    price, n_parameters = np.log(n) / n / 2, (dims + 1) * (dims + 2) / 2
    own_shapes = coordinates.tiles.moments(mixture.share_out, means, 0).total / n - price * len(sizes) * n_parameters
    one_shape = mixture.weights @ np.log(mixture.weights) - np.linalg.slogdet(pooled)[1] / 2
    one_gaussian = -(np.log(2 * np.pi * coordinates.variances) + 1).sum() / 2 - price * n_parameters
    return {
        "own_shapes": own_shapes,
        "one_shape": one_shape - price * len(sizes) * (dims + 1),
        "gain_on_one_gaussian": np.tanh(own_shapes - one_gaussian),
    }
