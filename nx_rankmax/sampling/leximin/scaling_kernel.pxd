cimport cython
from libc.stdint cimport int64_t

from ...flow.heap cimport Heap
from ...flow.residual cimport ResidualGraph

cdef int _ARCS_PER_SCAN, _HAS_CAPACITY, _DECREASES_PREFIX

@cython.final
cdef class ScalingPhase:
    cdef ResidualGraph graph
    cdef Heap heap
    cdef int64_t[::1] residual
    cdef const int64_t[::1] base
    cdef unsigned char[::1] flags
    cdef int[::1] cursor, label, node, parent_arc, parent, scanned_count, next_entry
    cdef int label_count
    cdef int[2] free_entry, queue_front, queue_back
    cdef int64_t[2] step_counts

    cpdef void reset(self)
    @cython.locals(value=int64_t, arc=int)
    cpdef bint run(self, int64_t max_steps)
    @cython.locals(arc=int)
    cdef void _rebuild_heap(self) noexcept nogil
    cdef inline int64_t _get_value(self, int arc) noexcept nogil
    cdef inline bint _can_increase(self, int arc) noexcept nogil
    @cython.locals(side=int, has_met=bint)
    cdef void _increase_arc(self, int arc, int64_t value) noexcept nogil
    @cython.locals(residual_arc=int, scan_count=int, index=int)
    cdef inline bint _scan_next_node(self, int side, int label, int64_t value) noexcept nogil
    cdef inline void _visit_node(self, int node, int side, int parent_arc, int parent) noexcept nogil
    cdef inline void _enqueue_entry(self, int entry, int side) noexcept nogil
    @cython.locals(entry=int)
    cdef inline void _label_tree(self, int side, int label) noexcept nogil
    cdef void _push_along_tree(self, int entry) noexcept nogil
    cdef inline void _push_unit(self, int residual_arc) noexcept nogil
