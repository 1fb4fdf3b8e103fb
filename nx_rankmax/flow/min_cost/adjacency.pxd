cimport cython

from ..residual cimport ResidualGraph

cdef int _OUTGOING, _BOTH, _INCOMING, _NEITHER

@cython.final
cdef class DirectedAdjacency:
    cdef ResidualGraph graph
    cdef readonly bint is_sorted
    cdef int[::1] boundary, index_of

    cdef void _initialize(self, ResidualGraph graph) noexcept nogil
    cdef void update_arc(self, Py_ssize_t arc) noexcept nogil
    cpdef update_arcs(self, const Py_ssize_t[::1] arcs)
    @cython.locals(segment=int)
    cdef void _move_to_segment(self, ResidualGraph graph, Py_ssize_t node, Py_ssize_t residual_arc) noexcept nogil
