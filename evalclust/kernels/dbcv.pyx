"""DBCV: all-points core distances and Prim's spanning tree inside each cluster, and the gaps between. O(n) memory."""

from libc.math cimport INFINITY, pow
from libc.stdint cimport int64_t, uint8_t

import numpy as np

from .lanes cimport (
    LANES, Lanes, at_most, if_below, if_equal, larger, lowest_bit, smaller, splat, square_root, total,
)
from .runtime cimport Interrupt

cdef enum:
    GROUP = 4  # Vectors at a time, since each sum waits for its own last addition.
    SLACK = GROUP * 8  # Loops run on past the last point by no more than this.


def cluster_trees(const double[:, ::1] data, bint precomputed, const int64_t[::1] starts, int dimensions):
    cdef Py_ssize_t n = data.shape[0], k = starts.shape[0] - 1, cluster
    if k < 1 or starts[0] != 0 or starts[k] != n or (np.diff(starts) < 2).any():
        raise ValueError("starts must divide the rows into clusters of two or more")
    if dimensions < 1 or data.shape[1] < 1 or (precomputed and data.shape[1] != n):
        raise ValueError("data must be coordinates or a square matrix, in one dimension or more")

    cdef Trees trees = Trees(data, precomputed, dimensions, np.diff(starts).max())
    cdef double[::1] sparseness = np.empty(k)
    with nogil:
        for cluster in range(k):
            trees.line_up(starts[cluster], starts[cluster + 1])
            trees.find_cores(starts[cluster], starts[cluster + 1])
            trees.grow(starts[cluster], starts[cluster + 1])
            sparseness[cluster] = trees.trim_leaves(starts[cluster], starts[cluster + 1])
    return np.sqrt(trees.core), np.asarray(trees.is_internal).view(bool), np.sqrt(sparseness)


def separations(const double[:, ::1] points, const double[::1] cores, const int64_t[::1] starts):
    cdef Py_ssize_t n = points.shape[0], k = starts.shape[0] - 1, cluster, point, at
    if cores.shape[0] != n or k < 1 or starts[0] != 0 or starts[k] != n or (np.diff(starts) < 1).any():
        raise ValueError("there must be a core distance for each point, and starts must divide them into clusters")
    cdef double[:, ::1] columns = np.ascontiguousarray(np.pad(np.asarray(points).T, [(0, 0), (0, SLACK)]))
    cdef double[::1] core = np.pad(np.square(cores), (0, SLACK), constant_values=np.inf)
    cdef double[::1] lengths = np.empty(n + SLACK), nearest = np.full(n + SLACK, np.inf)
    cdef Lanes reach, least
    cdef Interrupt interrupt
    with nogil:
        for cluster in range(k - 1):
            for point in range(starts[cluster], starts[cluster + 1]):
                if interrupt.requested():
                    break
                squared_distances(&points[point, 0], columns, starts[cluster + 1], n, &lengths[0])
                least = splat(nearest[point])
                for at from starts[cluster + 1] <= at < n by LANES:
                    reach = larger(larger(vector(&lengths[at])[0], vector(&core[at])[0]), splat(core[point]))
                    vector(&nearest[at])[0] = smaller(vector(&nearest[at])[0], reach)
                    least = smaller(least, reach)
                nearest[point] = least_lane(least)
    interrupt.propagate()
    return np.sqrt(np.minimum.reduceat(nearest[:n], starts[:k]))


cdef class Trees:
    """Every length in here is squared.

    The points of one cluster that are not yet in its tree wait in a line, and the arrays that begin with
    `line_` go by the place in it. A point's edge to its parent has the mutual reachability `reach`; `anchor`
    is its ends' lesser core.
    """

    cdef const double[:, ::1] data
    cdef bint precomputed
    cdef int dimensions
    cdef Interrupt interrupt
    cdef double[::1] core, reach
    cdef int64_t[::1] parent, degree, line
    cdef uint8_t[::1] is_internal
    cdef double[:, ::1] line_columns
    cdef double[::1] line_lengths, line_core, line_reach, line_anchor, line_parent

    def __cinit__(self, const double[:, ::1] data, bint precomputed, int dimensions, Py_ssize_t longest):
        n, room = data.shape[0], longest + SLACK
        self.data, self.precomputed, self.dimensions = data, precomputed, dimensions
        self.core, self.reach = np.zeros(n), np.empty(n)
        self.parent, self.degree, self.line = np.zeros(n, np.int64), np.zeros(n, np.int64), np.empty(room, np.int64)
        self.is_internal = np.ones(n, np.uint8)
        self.line_columns = np.zeros((0 if precomputed else data.shape[1], room))
        self.line_lengths, self.line_core, self.line_reach, self.line_anchor, self.line_parent = np.zeros((5, room))

    cdef void line_up(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t at, axis
        for at in range(end - start):
            self.line[at] = start + at
            for axis in range(self.line_columns.shape[0]):
                self.line_columns[axis, at] = self.data[start + at, axis]
        for at in range(end - start + SLACK):
            self.line_core[at] = self.line_reach[at] = self.line_anchor[at] = INFINITY
            self.line_parent[at] = start

    cdef int measure(self, Py_ssize_t point, Py_ssize_t first, Py_ssize_t size) except -1 nogil:
        """The distances from `point` to the places from `first` up to `size`, and zeros after them."""
        cdef Py_ssize_t at
        cdef const double* here = &self.data[point, 0]
        if self.precomputed:
            for at in range(first, size):
                self.line_lengths[at] = here[self.line[at]] * here[self.line[at]]
        else:
            squared_distances(here, self.line_columns, first, size, &self.line_lengths[0])
        for at in range(GROUP):
            vector(&self.line_lengths[size + at * LANES])[0] = splat(0)
        return self.interrupt.propagate() if point % 16 == 0 and self.interrupt.requested() else 0

    cdef int find_cores(self, Py_ssize_t start, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t point, at, size = end - start
        cdef Lanes length, least, zero = splat(0)
        cdef double nearest, summed
        for point in range(start, end):
            self.measure(point, 0, size)
            least = splat(INFINITY)
            for at from 0 <= at < size by LANES:
                length = vector(&self.line_lengths[at])[0]
                least = smaller(least, if_equal(length, zero, splat(INFINITY), length))
            nearest = least_lane(least)
            summed = summed_half_powers(nearest, vector(&self.line_lengths[0]), size, self.dimensions)
            if summed > 0:
                self.core[point] = nearest * pow((size - 1) / summed, 2.0 / self.dimensions)
            self.line_core[point - start] = self.core[point]
        return 0

    cdef int grow(self, Py_ssize_t start, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t newest = start, size = end - start, first, best, axis
        for first in range(1, size):
            self.measure(newest, first, size)
            best = self.next_to_join(self.offer(newest, first, size), first, size)
            newest = self.line[best]
            self.reach[newest], self.parent[newest] = self.line_reach[best], <int64_t>self.line_parent[best]
            self.degree[newest] += 1
            self.degree[self.parent[newest]] += 1
            self.line[best], self.line_core[best] = self.line[first], self.line_core[first]
            self.line_reach[best], self.line_anchor[best] = self.line_reach[first], self.line_anchor[first]
            self.line_parent[best] = self.line_parent[first]
            for axis in range(self.line_columns.shape[0]):
                self.line_columns[axis, best] = self.line_columns[axis, first]
        return 0

    cdef double offer(self, Py_ssize_t newest, Py_ssize_t first, Py_ssize_t size) noexcept nogil:
        """Let those who wait take their edge to `newest` if it is better. Returns the least reach of all.

        Most edges tie in reachability. The one to the denser point wins, whatever the row order.
        """
        cdef Lanes own = splat(self.core[newest]), name = splat(newest), least = splat(INFINITY)
        cdef Lanes core, reach, anchor, old_reach, old_anchor, old_parent
        cdef Py_ssize_t at
        for at from first <= at < size by LANES:
            core, old_reach = vector(&self.line_core[at])[0], vector(&self.line_reach[at])[0]
            reach = larger(larger(vector(&self.line_lengths[at])[0], own), core)
            least = smaller(least, smaller(reach, old_reach))
            if at_most(reach, old_reach):
                anchor = smaller(own, core)
                old_anchor, old_parent = vector(&self.line_anchor[at])[0], vector(&self.line_parent[at])[0]
                vector(&self.line_reach[at])[0] = smaller(reach, old_reach)
                vector(&self.line_anchor[at])[0] = if_below(
                    reach, old_reach, anchor, if_equal(reach, old_reach, smaller(anchor, old_anchor), old_anchor))
                vector(&self.line_parent[at])[0] = if_below(
                    reach, old_reach, name,
                    if_equal(reach, old_reach, if_below(anchor, old_anchor, name, old_parent), old_parent))
        return least_lane(least)

    cdef Py_ssize_t next_to_join(self, double least, Py_ssize_t first, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t at, place, best = first
        cdef double best_anchor = INFINITY
        cdef unsigned ties
        for at from first <= at < size by LANES:
            ties = at_most(vector(&self.line_reach[at])[0], splat(least))
            while ties:
                place = at + lowest_bit(ties)
                if place < size and self.line_anchor[place] < best_anchor:
                    best, best_anchor = place, self.line_anchor[place]
                ties &= ties - 1
        return best

    cdef double trim_leaves(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        """Mark the internal points. Returns the longest edge between two, or the longest of all if none."""
        cdef Py_ssize_t point
        cdef double longest = 0, longest_internal = -1
        for point in range(start, end):
            self.is_internal[point] = self.degree[point] > 1 or end - start == 2
        for point in range(start + 1, end):
            longest = max(longest, self.reach[point])
            if self.is_internal[point] and self.is_internal[self.parent[point]]:
                longest_internal = max(longest_internal, self.reach[point])
        return longest_internal if longest_internal >= 0 else longest


cdef inline Lanes* vector(double* value) noexcept nogil:
    return <Lanes*>value


cdef inline double least_lane(Lanes values) noexcept nogil:
    cdef double least = values[0]
    cdef int lane
    for lane in range(1, LANES):
        least = min(least, values[lane])
    return least


cdef inline void squared_distances(const double* point, double[:, ::1] columns, Py_ssize_t first, Py_ssize_t end,
                                   double* out) noexcept nogil:
    cdef Lanes[GROUP] sums
    cdef Lanes gap
    cdef Py_ssize_t at, axis, member
    for at from first <= at < end by GROUP * LANES:
        for member in range(GROUP):
            sums[member] = splat(0)
        for axis in range(columns.shape[0]):
            for member in range(GROUP):
                gap = (<Lanes*>&columns[axis, at])[member] - splat(point[axis])
                sums[member] = sums[member] + gap * gap
        for member in range(GROUP):
            (<Lanes*>(out + at))[member] = sums[member]


cdef inline double summed_half_powers(double nearest, Lanes* lengths, Py_ssize_t size, int exponent) noexcept nogil:
    """Of (nearest / length) ** (exponent / 2) over the lengths that are not 0, by squaring.

    No term exceeds 1, so none can overflow. Those too small to count become 0, since subnormal numbers are slow.
    """
    cdef Lanes[GROUP] base, power
    cdef Lanes summed = splat(0), zero = splat(0), negligible = splat(pow(1e-40, 2.0 / exponent))
    cdef Py_ssize_t group, member
    cdef int left
    for group in range((size + GROUP * LANES - 1) // (GROUP * LANES)):
        for member in range(GROUP):
            base[member] = splat(nearest) / lengths[group * GROUP + member]
            base[member] = if_equal(lengths[group * GROUP + member], zero, zero,
                                    if_below(base[member], negligible, zero, base[member]))
            power[member] = square_root(base[member]) if exponent & 1 else splat(1)
        left = exponent >> 1
        while left:
            for member in range(GROUP):
                if left & 1:
                    power[member] = power[member] * base[member]
                base[member] = base[member] * base[member]
            left >>= 1
        for member in range(GROUP):
            summed = summed + power[member]
    return total(summed)
