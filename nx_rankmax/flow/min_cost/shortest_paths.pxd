cimport cython
from libc.stdint cimport int64_t

from ..heap cimport Heap
from ..residual cimport ResidualGraph
from .adjacency cimport DirectedAdjacency

cdef int64_t _INFINITY
cdef int _ARCS_PER_STEP, _MAX_BIAS

@cython.final
cdef class DijkstraSearch:
    cdef bint is_backward
    cdef int64_t radius, goal_distance, work, bias
    cdef Py_ssize_t goal, labeled_count, front, back
    cdef int64_t[::1] distance
    cdef int[::1] predecessor, predecessor_arc, labeled_nodes, cursor, queue, unscanned_count
    cdef Heap heap

    cdef void reset(self, int root) noexcept nogil
    cdef void enqueue(self, int node, int unscanned_count) noexcept nogil
    cdef bint advance_radius(self, int64_t limit) noexcept nogil
    cdef void set_label(self, int node, int64_t distance, int predecessor, int predecessor_arc) noexcept nogil

@cython.final
cdef class ShortestPathSolver:
    cdef ResidualGraph graph
    cdef DirectedAdjacency adjacency
    cdef DijkstraSearch forward, backward
    cdef readonly int64_t[::1] cost, potential
    cdef int64_t[::1] min_exit_distance
    cdef int[::1] shifted_nodes
    cdef unsigned char[::1] is_shifted
    cdef Py_ssize_t shifted_count, meeting_node
    cdef int64_t best_length

    cdef void shift_potential(self, int node, int64_t amount) noexcept nogil
    cdef int64_t augment_path(self, int excess_node, int deficit_node) noexcept nogil
    @cython.locals(node=Py_ssize_t, remaining=int, count=int)
    cdef bint _run_step(self, DijkstraSearch search, DijkstraSearch opposite) noexcept nogil
    @cython.locals(min_distance=int64_t, distance=int64_t)
    cdef int64_t _scan_arcs(
        self, ResidualGraph graph, DijkstraSearch search, DijkstraSearch opposite, int node, int start, int stop
    ) noexcept nogil
    @cython.locals(is_one_sided=bint)
    cdef int64_t _finish_search(self, DijkstraSearch search, DijkstraSearch opposite) noexcept nogil
    @cython.locals(amount=int64_t)
    cdef void _augment_flow(self, ResidualGraph graph, DijkstraSearch forward, DijkstraSearch backward) noexcept nogil
    cdef void _push_to_root(self, ResidualGraph graph, DijkstraSearch search, int amount) noexcept nogil
    @cython.locals(amount=int64_t)
    cdef void _update_potentials(self, DijkstraSearch search, int64_t length, bint is_one_sided) noexcept nogil
