cimport cython
from libc.stdint cimport int64_t, uint8_t

from ...counting cimport c_bit_generator as bit_generator

cdef int _SUM_TREE, _FENWICK_TREE, _LINEAR_SCAN, _SINGLE_MATCH

@cython.final
cdef class CycleChain:
    cdef const int[::1] first_arc, right_arc, leaf, leaf_arc, stride, head, reverse
    cdef const uint8_t[::1] selector
    cdef double[::1] weight, weight_sums
    cdef int[::1] residual, matched_arc, fenwick, usable_count, undo_log
    cdef readonly int64_t[::1] flow_sums
    cdef readonly int64_t step_count
    cdef object rng
    cdef bit_generator.Source source

    @cython.locals(edge=Py_ssize_t)
    cpdef void run(self, int64_t start, int64_t stop, int64_t thinning)
    cdef void _add_flow_to(self, int64_t[::1] totals) noexcept nogil
    cdef inline int _get_edge_flow(self, int right_arc) noexcept nogil
    @cython.locals(step=Py_ssize_t)
    cdef inline Py_ssize_t _make_move(self, int arc) noexcept nogil
    cdef inline void _decrement_residual(self, int node, int arc) noexcept nogil
    cdef inline void _increment_residual(self, int node, int arc) noexcept nogil
    @cython.locals(base=Py_ssize_t, cell=Py_ssize_t, size=Py_ssize_t)
    cdef inline void _update_fenwick_tree(self, int node, int arc, int change) noexcept nogil
    @cython.locals(base=Py_ssize_t, cell=Py_ssize_t)
    cdef inline void _update_sum_tree(self, int node, int arc, double weight) noexcept nogil
    @cython.locals(arc=int, total=double)
    cdef inline int _select_arc(self, int node, int back_arc) noexcept nogil
    @cython.locals(is_counted=int, rank=int, cell=Py_ssize_t, stride=Py_ssize_t, mask=Py_ssize_t)
    cdef inline int _select_uniform_arc(self, int node, int back_arc) noexcept nogil
    @cython.locals(selected=int, total=double)
    cdef inline int _scan_weights(self, int start, int stop, double target) noexcept nogil
    @cython.locals(base=Py_ssize_t, cell=Py_ssize_t, goes_right=int)
    cdef inline int _search_sum_tree(self, Py_ssize_t start, int stop, double target) noexcept nogil
