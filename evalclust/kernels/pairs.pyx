"""Passes over all pairs of queries and points."""

from cython.parallel cimport prange
from libc.math cimport INFINITY

import numpy as np

from .records import aligned_empty
from .threads import thread_count

from .geometry cimport BLOCK, EUCLIDEAN, Metric, load_packet, load_values, measure, metric_of, unreduce
from .lanes cimport LANES, Lanes, if_equal, multiply_add, packets_for, root_by_newton, smaller, splat, square_root
from .runtime cimport Interrupt, thread_number

cdef enum:
    GROUP = 4  # Packets that share each read of a point and of its labels.
    STEP = 4  # Points at a time: few, so that their square roots overlap with the next ones' sums.


def unreduced(geometry, const double[::1] reduced):
    """The true distances."""
    cdef Metric metric = metric_of(geometry, 0)
    cdef Py_ssize_t i, n = reduced.shape[0]
    cdef double[:, ::1] out = np.empty((packets_for(n), LANES))
    with nogil:
        for i in range(out.shape[0]):
            (<Lanes*>&out[i, 0])[0] = unreduce(&metric, load_values(&reduced[0], i * LANES, n))
    return np.asarray(out).reshape(-1)[:n]


def distance_matrix(geometry, const double[:, ::1] queries, const double[:, ::1] points):
    """The distance of every query to every point."""
    cdef Py_ssize_t i, n_queries = queries.shape[0], n_points = points.shape[0], dims = points.shape[1]
    cdef Metric metric = metric_of(geometry, dims)
    cdef double[:, ::1] out = np.empty((n_queries, n_points))
    if out.size == 0:
        return np.asarray(out)
    # Distances are symmetric, so the points can ride in the lanes, and each vector lands in one row.
    cdef double[:, :, ::1] packets = aligned_empty(packets_for(n_points), dims, LANES)
    cdef int _threads = thread_count(n_queries * n_points * dims)
    cdef Interrupt interrupt
    for i in range(packets.shape[0]):
        load_packet(<Lanes*>&packets[i, 0, 0], &points[0, 0], i * LANES, n_points, dims)
    for i in prange(0, n_queries, 8, nogil=True, schedule="dynamic", chunksize=8, num_threads=_threads):
        if not interrupt.requested():
            _fill_rows(&metric, <Lanes*>&packets[0, 0, 0], n_points, &queries[i, 0], min(8, n_queries - i),
                       &out[i, 0])
    interrupt.propagate()
    return np.asarray(out)


cdef void _fill_rows(const Metric* metric, const Lanes* packets, Py_ssize_t n_points, const double* queries,
                     Py_ssize_t n_queries, double* out) noexcept nogil:
    cdef Lanes[BLOCK] found
    cdef Py_ssize_t i, row, lane
    for i in range(packets_for(n_points)):
        measure(metric, packets + i * metric.dims, queries, 0, n_queries, found)
        for row in range(n_queries):
            found[row] = unreduce(metric, found[row])
            if (i + 1) * LANES <= n_points:
                (<Lanes*>(out + row * n_points))[i] = found[row]
                continue
            for lane in range(n_points - i * LANES):
                out[row * n_points + i * LANES + lane] = found[row][lane]


cdef struct Labelings:
    Py_ssize_t count, n_points
    const int* slots
    const int* offsets
    const double* sizes


def cluster_distances(geometry, const double[:, ::1] queries, const int[:, ::1] query_slots,
                      const double[:, ::1] points, const int[:, ::1] slots, const int[::1] offsets,
                      const double[::1] sizes):
    """For each labeling and query: its summed distance to its own cluster, and its least mean to another.

    Labeling l owns the slots from `offsets[l]` up to `offsets[l + 1]`. The first takes the points that are
    left out, the second the clusters of one point, and each further one is a cluster of `sizes[slot]`.
    """
    cdef Py_ssize_t i, n = queries.shape[0], dims = queries.shape[1]
    cdef Metric metric = metric_of(geometry, dims)
    cdef Labelings labelings = Labelings(slots.shape[0], slots.shape[1], &slots[0, 0], &offsets[0], &sizes[0])
    cdef double[:, ::1] own = np.empty((labelings.count, n)), nearest = np.empty((labelings.count, n))
    cdef int _threads = thread_count(n * labelings.n_points * dims)
    cdef double[:, :, ::1] scratch = aligned_empty(_threads, GROUP * (dims + sizes.shape[0]), LANES)
    cdef Py_ssize_t member, labeling
    cdef Lanes* packets
    cdef Interrupt interrupt
    for i in prange((packets_for(n) + GROUP - 1) // GROUP, nogil=True, schedule="dynamic", num_threads=_threads):
        if interrupt.requested():
            continue
        packets = <Lanes*>&scratch[thread_number(), 0, 0]
        for member in range(GROUP):
            load_packet(packets + member * dims, &queries[0, 0], (i * GROUP + member) * LANES, n, dims)
        _accumulate(&metric, packets, &points[0, 0], &labelings, packets + GROUP * dims)
        for labeling in range(labelings.count):
            for member in range(min(<Py_ssize_t>GROUP, packets_for(n) - i * GROUP)):
                _summarise(&labelings, labeling, packets + GROUP * dims + member, (i * GROUP + member) * LANES, n,
                           &query_slots[labeling, 0], &own[labeling, 0], &nearest[labeling, 0])
    interrupt.propagate()
    return np.asarray(own), np.asarray(nearest)


cdef void _accumulate(const Metric* metric, const Lanes* packets, const double* points,
                      const Labelings* labelings, Lanes* sums) noexcept nogil:
    cdef Lanes[GROUP][STEP] found
    cdef Py_ssize_t step, first, count, member, labeling, i, slot, singletons
    cdef const int* slots
    for i in range(GROUP * labelings.offsets[labelings.count]):
        sums[i] = splat(0)
    for labeling in range(labelings.count):
        for member in range(GROUP):
            sums[GROUP * (labelings.offsets[labeling] + 1) + member] = splat(INFINITY)

    for step in range((labelings.n_points + STEP - 1) // STEP):
        first = step * STEP
        count = min(<Py_ssize_t>STEP, labelings.n_points - first)
        if metric.norm == EUCLIDEAN and count == STEP:
            _euclidean_block(packets, points + first * metric.dims, metric.dims, found)
        else:
            for member in range(GROUP):
                measure(metric, packets + member * metric.dims, points, first, count, found[member])
                for i in range(count):
                    found[member][i] = unreduce(metric, found[member][i])
        for labeling in range(labelings.count):
            slots = labelings.slots + labeling * labelings.n_points + first
            singletons = labelings.offsets[labeling] + 1
            for i in range(count):
                slot = slots[i]
                if slot == singletons:
                    for member in range(GROUP):
                        sums[GROUP * slot + member] = smaller(sums[GROUP * slot + member], found[member][i])
                else:
                    for member in range(GROUP):
                        sums[GROUP * slot + member] = sums[GROUP * slot + member] + found[member][i]


cdef inline void _euclidean_block(const Lanes* packets, const double* points, Py_ssize_t dims,
                                  Lanes (*found)[STEP]) noexcept nogil:
    """These distances are only summed and never compared, so their last bit is free, and that buys speed."""
    cdef Lanes[GROUP][STEP] squares
    cdef Lanes gap
    cdef Py_ssize_t axis, part, member, i
    cdef Py_ssize_t at_once = GROUP if LANES == 8 else GROUP // 2  # Only AVX-512 has the registers for all the sums.
    for part in range(GROUP // at_once):
        for member in range(at_once):
            for i in range(STEP):
                squares[member][i] = splat(0)
        for axis in range(dims):
            for i in range(STEP):
                for member in range(at_once):
                    gap = packets[(part * at_once + member) * dims + axis] - splat(points[i * dims + axis])
                    squares[member][i] = multiply_add(gap, gap, squares[member][i])
        for member in range(at_once):
            for i in range(STEP):  # The divider and the multipliers each take half of the roots.
                found[part * at_once + member][i] = (
                    square_root(squares[member][i]) if i % 2 else root_by_newton(squares[member][i])
                )


cdef void _summarise(const Labelings* labelings, Py_ssize_t labeling, Lanes* sums, Py_ssize_t first,
                     Py_ssize_t n, const int* query_slots, double* own, double* nearest) noexcept nogil:
    cdef Py_ssize_t slot, lane, singletons = labelings.offsets[labeling] + 1
    cdef Lanes own_slot, least = sums[GROUP * singletons]
    for lane in range(LANES):
        own_slot[lane] = query_slots[min(first + lane, n - 1)]
    for slot in range(singletons + 1, labelings.offsets[labeling + 1]):
        least = if_equal(own_slot, splat(slot), least,
                         smaller(least, sums[GROUP * slot] / splat(labelings.sizes[slot])))
    for lane in range(min(<Py_ssize_t>LANES, n - first)):
        own[first + lane] = sums[GROUP * query_slots[first + lane]][lane]
        nearest[first + lane] = least[lane]
