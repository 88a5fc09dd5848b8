"""Lloyd's iteration for k-means. A sweep runs it hundreds of times, too briefly for a library's overhead."""

from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np

from .threads import thread_count

from .lanes cimport Lanes, if_below, multiply_add, smaller, splat
from .runtime cimport Interrupt

cdef enum:
    WIDTH = 8  # As in `alternation`, whose tiles these are.


def iterate(const double[:, ::1] points, const double[::1] weights, const double[:, :, ::1] tiles, start,
            Py_ssize_t max_iter, double small_step):
    cdef double[:, ::1] centres = np.array(start, np.float64, order="C"), sums = np.empty_like(centres)
    cdef Py_ssize_t n = points.shape[0], k = centres.shape[0], n_iter = 0
    if not 0 < k <= n or not np.min(weights) > 0:
        raise ValueError("there must be a point of positive weight for each centre")
    cdef double[::1] nearest = np.empty(tiles.shape[0] * tiles.shape[2]), costs = np.empty_like(nearest)
    cdef double[::1] masses = np.empty(k)
    cdef int64_t[::1] labels = np.full(n, -1, np.int64)
    cdef int threads = thread_count(2 * n * k * points.shape[1])
    cdef double step = INFINITY
    cdef Interrupt interrupt
    with nogil:
        while not interrupt.requested():
            _assign(tiles, centres, &nearest[0], &costs[0], threads)
            if n_iter == max_iter or step <= small_step:
                _relabel(&nearest[0], labels)
                break
            n_iter += 1
            if not _relabel(&nearest[0], labels):
                break
            while not _add_up(points, weights, labels, masses, sums):
                _fill_empty(masses, costs, labels)
            step = _move(centres, sums, masses, &points[0, 0])
    interrupt.propagate()
    return np.asarray(centres), np.asarray(labels), float(np.multiply(costs[:n], weights).sum()), n_iter


cdef void _assign(const double[:, :, ::1] tiles, const double[:, ::1] centres, double* nearest, double* costs,
                  int threads) noexcept nogil:
    cdef Py_ssize_t tile
    for tile in prange(tiles.shape[0], schedule="static", num_threads=threads):
        _assign_tile(<Lanes*>&tiles[tile, 0, 0], &centres[0, 0], centres.shape[0], centres.shape[1],
                     <Lanes*>nearest + tile * WIDTH, <Lanes*>costs + tile * WIDTH)


cdef inline void _assign_tile(const Lanes* tile, const double* centres, Py_ssize_t k, Py_ssize_t dims,
                              Lanes* nearest, Lanes* least) noexcept nogil:
    cdef Lanes[WIDTH] squares
    cdef Lanes gap
    cdef Py_ssize_t cluster, axis, v
    for v in range(WIDTH):
        nearest[v], least[v] = splat(0), splat(INFINITY)
    for cluster in range(k):
        for v in range(WIDTH):
            squares[v] = splat(0)
        for axis in range(dims):
            for v in range(WIDTH):
                gap = tile[axis * WIDTH + v] - splat(centres[cluster * dims + axis])
                squares[v] = multiply_add(gap, gap, squares[v])
        for v in range(WIDTH):  # The margin keeps rounding from deciding a tie.
            nearest[v] = if_below(squares[v], least[v] * splat(1 - 1e-12), splat(cluster), nearest[v])
            least[v] = smaller(squares[v], least[v])


cdef bint _relabel(const double* nearest, int64_t[::1] labels) noexcept nogil:
    """Whether any label has changed."""
    cdef Py_ssize_t row
    cdef bint changed = False
    for row in range(labels.shape[0]):
        changed |= labels[row] != <int64_t>nearest[row]
        labels[row] = <int64_t>nearest[row]
    return changed


cdef bint _add_up(const double[:, ::1] points, const double[::1] weights, const int64_t[::1] labels,
                  double[::1] masses, double[:, ::1] sums) noexcept nogil:
    """Offsets from the first point, which keep their digits far from the origin. False if a cluster is empty."""
    cdef Py_ssize_t row, axis, cluster, dims = points.shape[1]
    cdef const double* origin = &points[0, 0]
    cdef double* own
    cdef double weight
    masses[:], sums[:, :] = 0, 0
    for row in range(points.shape[0]):
        own, weight = &sums[labels[row], 0], weights[row]
        masses[labels[row]] += weight
        for axis in range(dims):
            own[axis] += weight * (origin[row * dims + axis] - origin[axis])
    for cluster in range(masses.shape[0]):
        if masses[cluster] == 0:
            return False
    return True


cdef void _fill_empty(const double[::1] masses, double[::1] costs, int64_t[::1] labels) noexcept nogil:
    """Give each empty cluster the point that is farthest from its centre. No point is given twice."""
    cdef Py_ssize_t cluster, row, farthest
    for cluster in range(masses.shape[0]):
        if masses[cluster] == 0:
            farthest = 0
            for row in range(labels.shape[0]):
                if costs[row] > costs[farthest]:
                    farthest = row
            labels[farthest], costs[farthest] = cluster, -1


cdef double _move(double[:, ::1] centres, const double[:, ::1] sums, const double[::1] masses,
                  const double* origin) noexcept nogil:
    """To the means. Returns the summed squares of the steps."""
    cdef Py_ssize_t cluster, axis
    cdef double mean, step = 0
    for cluster in range(centres.shape[0]):
        for axis in range(centres.shape[1]):
            mean = origin[axis] + sums[cluster, axis] / masses[cluster]
            step += (mean - centres[cluster, axis]) ** 2
            centres[cluster, axis] = mean
    return step
