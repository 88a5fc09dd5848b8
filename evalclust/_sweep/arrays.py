"""Labels and memberships as compact npz bytes, and back."""

from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from evalclust.metrics import one_hot

# With more entries than this, a matrix of memberships is kept as each row's largest few.
DENSE_ENTRIES = 5_000_000
TOP_K = 4


def encode_labels(labels: NDArray[np.int64]) -> bytes:
    """Labels in the smallest signed integers that hold them, compressed."""
    buffer = BytesIO()
    np.savez_compressed(buffer, labels=labels.astype(np.min_scalar_type(-int(labels.max(initial=0)) - 1)))
    return buffer.getvalue()


def decode_labels(content: bytes) -> NDArray[np.int64]:
    """The inverse of `encode_labels`."""
    labels = read_npz(content)["labels"].astype(np.int64, casting="safe")
    if labels.ndim != 1 or labels.min(initial=-1) < -1:
        raise ValueError("no labels")
    return labels


def encode_memberships(memberships: Any) -> bytes:
    """Memberships in single precision: all of them, or each row's `TOP_K` if they are many."""
    buffer = BytesIO()
    if fits_dense(*memberships.shape):
        dense = memberships.toarray() if sparse.issparse(memberships) else memberships
        np.savez(buffer, memberships=_round_down(dense))
    else:
        clusters, values = top_memberships(memberships)
        n_clusters = memberships.shape[1]
        clusters = clusters.astype(np.min_scalar_type(n_clusters))
        np.savez(buffer, clusters=clusters, memberships=_round_down(values), n_clusters=n_clusters)
    return buffer.getvalue()


def decode_memberships(content: bytes) -> Any:
    """The inverse of `encode_memberships`: an ndarray or a `csr_array`, of shape (n, k)."""
    arrays = read_npz(content)
    values = arrays["memberships"].astype(np.float64)
    if "clusters" not in arrays:
        return values
    rows, ranks = np.nonzero(values)
    places = (rows, arrays["clusters"][rows, ranks])
    return sparse.csr_array((values[rows, ranks], places), shape=(len(values), int(arrays["n_clusters"])))


def read_npz(content: bytes) -> dict[str, NDArray[Any]]:
    """Every array of an npz file. An array of Python objects is an error, never unpickled."""
    with np.load(BytesIO(content), allow_pickle=False) as arrays:
        found = dict(arrays)
    if not all(isinstance(it, np.ndarray) for it in found.values()):  # NumPy hands back what it cannot read as bytes.
        raise ValueError("not an array")
    return found


def hard_memberships(labels: NDArray[np.int64]) -> Any:
    """One-hot rows, of shape (n, k): dense unless they are many."""
    memberships = one_hot(labels)
    return memberships.toarray() if fits_dense(*memberships.shape) else memberships


def top_memberships(memberships: Any) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's greatest memberships, greatest first: their clusters and their values, each (n, TOP_K).

    A row with fewer is filled up with values of zero.
    """
    if not sparse.issparse(memberships):
        clusters = np.argsort(-memberships, axis=1, kind="stable")[:, :TOP_K]
        return clusters, np.take_along_axis(memberships, clusters, axis=1)
    entries = sparse.csr_array(memberships)
    n = entries.shape[0]
    rows = np.repeat(np.arange(n), np.diff(entries.indptr))
    order = np.lexsort((-entries.data, rows))
    ranks = np.arange(len(rows)) - entries.indptr[rows]
    top = ranks < TOP_K
    clusters, values = np.zeros((n, TOP_K), np.int64), np.zeros((n, TOP_K))
    clusters[rows[top], ranks[top]] = entries.indices[order[top]]
    values[rows[top], ranks[top]] = entries.data[order[top]]
    return clusters, values


def fits_dense(n_rows: int, n_clusters: int) -> bool:
    """Whether memberships of this shape are stored whole."""
    return n_rows * n_clusters <= DENSE_ENTRIES or n_clusters <= TOP_K


def _round_down(values: NDArray[np.float64]) -> NDArray[np.float32]:
    """Rounding to the nearest could lift a row's sum above 1."""
    single = values.astype(np.float32)
    return np.where(single > values, np.nextafter(single, np.float32(0)), single)
