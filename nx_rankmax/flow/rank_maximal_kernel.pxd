cimport cython
from libc.stdint cimport int8_t

from . cimport compiled_engine
from .residual cimport ResidualGraph

cdef double _FULL_SCAN_RATIO
cdef object _COMPILED_ENGINE

@cython.final
cdef class PhaseState:
    cdef ResidualGraph graph
    cdef const int[::1] capacity, sort_key
    cdef object flag_array
    cdef int8_t[::1] open_label, partition_label, is_free, is_visited
    cdef int[::1] nodes, nodes_copy, edge_order
    cdef Py_ssize_t scanned_edge_count
    cdef bint all_tied

    @cython.locals(flags=int8_t[::1], indices=int[::1], max_key=int, length=Py_ssize_t)
    cdef void _allocate(self, Py_ssize_t root_node, Py_ssize_t arc_count, Py_ssize_t edge_count)
    @cython.locals(total=int)
    cdef void _sort_edges(self, int[::1] next_index) noexcept nogil
    @cython.locals(ancestor=int, ancestor_arc=int, load_arc=int, side=int)
    cdef void _initialize(self, ResidualGraph graph, int root_node, int first_load_arc) noexcept nogil
    @cython.locals(count=Py_ssize_t, nodes=int[::1])
    cpdef run_phases(self, engine, on_phase, bint needs_face)
    cdef void _augment(self, engine, ResidualGraph graph, int[::1] nodes)
    @cython.locals(reached=int[::1])
    cdef Py_ssize_t _label_reachable(self, engine, ResidualGraph graph, int[::1] nodes, bint backward) except -1
    cdef void _set_labels(self, const int[::1] nodes, int label) noexcept nogil
    cdef void _restore_root_arcs(self, ResidualGraph graph, int root_node, int first_load_arc) noexcept nogil
    cdef void _add_arc(self, Py_ssize_t arc) noexcept nogil
    @cython.locals(position=Py_ssize_t, count=Py_ssize_t, current_key=int)
    cdef Py_ssize_t _add_next_rank(self) except -1
    @cython.locals(scanned_count=Py_ssize_t)
    cdef Py_ssize_t _expand_to_components(self, ResidualGraph graph, Py_ssize_t count) noexcept nogil
    cdef void _close_relabeled_nodes(self, const int[::1] nodes) noexcept nogil
    @cython.locals(write_index=int, is_kept=bint)
    cdef void _remove_crossing_arcs(self, ResidualGraph graph, const int[::1] nodes) noexcept nogil
