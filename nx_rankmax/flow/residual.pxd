cimport cython
from libc.stdint cimport int64_t

@cython.final
cdef class ResidualGraph:
    cdef readonly int64_t[::1] excess
    cdef readonly const int[::1] tail, head
    cdef readonly int[::1] residual_capacity, start, stop, target, residual_arc, depth, cursor, queue, path
    cdef readonly tuple arrays
    cdef readonly Py_ssize_t node_count, arc_count

    @cython.locals(length=Py_ssize_t, adjacency_size=Py_ssize_t)
    cdef void _split_buffer(self, int[::1] buffer)
    cdef void _reserve_adjacency(self) noexcept nogil
    cdef void add_arc(self, Py_ssize_t arc) noexcept nogil
    @cython.locals(total=int64_t)
    cpdef int64_t compute_total_excess(self) noexcept
    cdef bint is_dense_subset(self, int64_t subset_size, int64_t node_count) noexcept nogil
