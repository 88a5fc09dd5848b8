"""Each dissimilarity as a norm that the kernels know, on rows that are encoded to suit it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from evalclust.distances._checks import as_points
from evalclust.distances._mixed import Mixed, fit_encoder, hamming_encoder
from evalclust.distances._sphere import EARTH_RADIUS_KM, unit_vectors
from evalclust.errors import InputError, unknown_name
from evalclust.kernels import Floats, Geometry, Norm


@dataclass(frozen=True)
class Minkowski:
    """The p-th root of the summed p-th powers of the differences. Pass it as `metric`.

    Parameters
    ----------
    p : float, default=2.0
        The power: at least 1, and possibly infinite.

    Examples
    --------
    >>> from evalclust.distances import Minkowski, pairwise_distances
    >>> pairwise_distances([[0, 0]], [[3, 4]], Minkowski(1))
    array([[7.]])
    """

    p: float = 2.0

    def __post_init__(self) -> None:
        if not isinstance(self.p, Real) or not self.p >= 1:
            raise InputError(f"The Minkowski power p must be a number of at least 1, got {self.p!r}.")


class Encoding(NamedTuple):
    geometry: Geometry
    encode: Callable[[Any], Floats]


def _directions(X: Any, centred: bool) -> Floats:
    rows = as_points(X)
    undefined = np.flatnonzero(np.ptp(rows, axis=1) == 0 if centred else ~rows.any(axis=1))
    if len(undefined):
        fault, name = ("constant", "correlation") if centred else ("all zero", "cosine")
        raise InputError(f"Row {undefined[0]} is {fault}, so its {name} distance to any row is undefined.")
    if centred:
        rows = rows - rows.mean(axis=1, keepdims=True)
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _powerable(X: Any, p: float) -> Floats:
    points = as_points(X)
    extent = np.ptp(points, axis=0).max()
    if extent and abs(p * np.log10(extent)) > 250:
        raise InputError(f"Differences of {extent:g} to the power {p:g} are out of range. Rescale X, or lower p.")
    return points


_EUCLIDEAN = Encoding(Geometry(Norm.EUCLIDEAN), as_points)
_MANHATTAN = Encoding(Geometry(Norm.MANHATTAN), as_points)
_CHEBYSHEV = Encoding(Geometry(Norm.CHEBYSHEV), as_points)
_NAMED = {
    "euclidean": _EUCLIDEAN,
    "l2": _EUCLIDEAN,
    "minkowski": _EUCLIDEAN,
    "sqeuclidean": Encoding(Geometry(Norm.SQUARED), as_points),
    "manhattan": _MANHATTAN,
    "cityblock": _MANHATTAN,
    "l1": _MANHATTAN,
    "chebyshev": _CHEBYSHEV,
    "cosine": Encoding(Geometry(Norm.COSINE), partial(_directions, centred=False)),
    "correlation": Encoding(Geometry(Norm.COSINE), partial(_directions, centred=True)),
    "haversine": Encoding(Geometry(Norm.ARC, EARTH_RADIUS_KM), unit_vectors),
}
_MIXED = {"mixed": Mixed(), "gower": Mixed(scale="range", average=True)}
METRIC_NAMES = (*_NAMED, "hamming", "jaccard", *_MIXED, "precomputed")


def with_params(metric: Any, params: dict[str, Any] | None) -> Any:
    """The metric that a name and its `metric_params` describe together."""
    if not params:
        return metric
    if callable(metric):
        return partial(metric, **params)
    if metric not in ("minkowski", *_MIXED):
        raise InputError(f"metric={metric!r} takes no parameters, but got {params}.")
    try:
        return Minkowski(**params) if metric == "minkowski" else replace(_MIXED[metric], **params)
    except TypeError as error:
        raise InputError(f"metric_params do not suit metric={metric!r}: {error}.") from None


def encoding_for(X: Any, metric: Any) -> Encoding:
    """How to measure rows like those of `X`."""
    if isinstance(metric, str):
        metric = _MIXED.get(metric, metric)
    if isinstance(metric, Mixed) or metric == "hamming":
        encoder = fit_encoder(X, metric) if isinstance(metric, Mixed) else hamming_encoder(X)
        return Encoding(encoder.geometry, encoder)
    if isinstance(metric, Minkowski):
        general = Encoding(Geometry(Norm.MINKOWSKI, float(metric.p)), partial(_powerable, p=metric.p))
        return {1: _MANHATTAN, 2: _EUCLIDEAN, np.inf: _CHEBYSHEV}.get(metric.p, general)
    if not isinstance(metric, str) or metric not in _NAMED:
        raise unknown_name("metric", metric, METRIC_NAMES)
    return _NAMED[metric]
