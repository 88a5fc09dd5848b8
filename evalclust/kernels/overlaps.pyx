"""How many pairs of rows two labelings both put together, for many labelings of the same few rows."""

from libc.stdint cimport int16_t, int32_t, int64_t

import numpy as np

from .runtime cimport Interrupt


def count_common_pairs(const int16_t[:, ::1] labelings, const int64_t[::1] some, const int64_t[::1] others,
                       int32_t[:, ::1] known):
    cdef Py_ssize_t n = labelings.shape[1], width = np.max(labelings, initial=0) + 1, i, j, row, first, second
    cdef int32_t[::1] table = np.zeros(width * width + n, np.int32), cells = np.empty(n, np.int32)
    cdef int32_t pairs, spare = width * width
    cdef int16_t own, other
    cdef Interrupt interrupt
    with nogil:
        for i in range(some.shape[0]):
            if interrupt.requested():
                break
            for j in range(others.shape[0]):
                first, second, pairs = some[i], others[j], 0
                if known[first, second] >= 0:
                    continue
                for row in range(n):  # Each noise row has a cell to itself.
                    own, other = labelings[first, row], labelings[second, row]
                    cells[row] = spare + row if (own | other) < 0 else own * width + other
                for row in range(n):
                    pairs += table[cells[row]]
                    table[cells[row]] += 1
                for row in range(n):
                    table[cells[row]] = 0
                known[first, second] = known[second, first] = pairs
    interrupt.propagate()
