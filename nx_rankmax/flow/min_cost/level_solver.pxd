cimport cython
from libc.stdint cimport int64_t

from ..residual cimport ResidualGraph
from .shortest_paths cimport ShortestPathSolver
from .adjacency cimport DirectedAdjacency

cdef double _FULL_SCAN_FRACTION, _DUAL_ASCENT_MIN_ARCS, _DUAL_ASCENT_FRACTION
cdef double _DUAL_ASCENT_MAX_DENSITY

@cython.final
cdef class LevelSolver:
    cdef readonly ResidualGraph graph, admissible_graph
    cdef readonly DirectedAdjacency adjacency
    cdef readonly ShortestPathSolver paths
    cdef const int64_t[::1] cost, level
    cdef const int[::1] arc_order
    cdef readonly int64_t max_cost
    cdef unsigned char[::1] is_admissible
    cdef readonly int[::1] fixed_flow, excess_nodes, deficit_nodes
    cdef readonly Py_ssize_t level_start, level_stop, fixed_count, saturated_count, excess_cursor, deficit_cursor

    @cython.locals(work=int64_t, is_resumed=bint)
    cpdef int64_t advance(self, int64_t batch_threshold, int64_t max_work) except -1
    @cython.locals(is_large=bint)
    cdef void _begin_level(self, ResidualGraph graph) noexcept nogil
    @cython.locals(inflow=int64_t, decrease=int64_t, cost=int64_t, incoming=int, outgoing=int)
    cdef void _ascend_dual(self, ResidualGraph graph, int node) noexcept nogil
    @cython.locals(negative_arc=Py_ssize_t)
    cdef void _saturate_if_negative(self, ResidualGraph graph, Py_ssize_t arc) noexcept nogil
    @cython.locals(work=int64_t)
    cdef int64_t _balance_level(self, ResidualGraph graph, int64_t max_work) noexcept nogil
    cdef void _end_level(self, ResidualGraph graph, ShortestPathSolver paths) noexcept nogil
    cdef inline int64_t _compute_reduced_cost(self, ResidualGraph graph, Py_ssize_t arc) noexcept nogil
    cdef void _fix_if_nonzero(self, ResidualGraph graph, Py_ssize_t arc) noexcept nogil
    cpdef compute_arc_lengths(self, int64_t[::1] length)
    @cython.locals(max_potential=int64_t)
    cpdef double compute_path_length_bound(self) noexcept
    @cython.locals(max_distance=int64_t)
    cpdef raise_potentials(self, const int64_t[::1] distance)
    cdef void _add_flow(self, int[::1] flow) noexcept nogil
    @cython.locals(write_index=int, node_count=Py_ssize_t)
    cdef Py_ssize_t _link_admissible_arcs(self, ResidualGraph graph, ResidualGraph admissible_graph, int[::1] nodes) except -1
