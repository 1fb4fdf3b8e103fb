cimport cython
from libc.stdint cimport int64_t

from .heap cimport Heap
from .residual cimport ResidualGraph

cdef double _RELABEL_WORK_RATIO
cdef int64_t _NODES_PER_SIGNAL_CHECK
cdef int _CACHED_NODE_COUNT, _DROPPED_DEPTH

cdef Py_ssize_t count_reachable(ResidualGraph graph, const int[::1] nodes, bint backward) except -1
@cython.locals(size=Py_ssize_t, layer_start=Py_ssize_t, is_root=bint)
cdef Py_ssize_t _run_bfs(ResidualGraph graph, const int[::1] nodes, bint backward) noexcept nogil

@cython.locals(work=int64_t, size=Py_ssize_t, backward=bint)
cdef void run_dinic(ResidualGraph graph, int[::1] nodes)
@cython.locals(size=Py_ssize_t, root_count=Py_ssize_t, adjacency_size=int64_t, has_imbalance=bint, relabel_budget=double)
cdef Py_ssize_t _run_dinic_phase(ResidualGraph graph, int[::1] nodes, bint backward) noexcept nogil
@cython.locals(length=Py_ssize_t, is_nearer=bint)
cdef double _discharge(ResidualGraph graph, int root, double relabel_budget, bint reverse) noexcept nogil
@cython.locals(amount=int64_t)
cdef void _augment_along_path(ResidualGraph graph, Py_ssize_t length, bint reverse) noexcept nogil
@cython.locals(amount=int64_t)
cdef void _push(ResidualGraph graph, int excess_node, int deficit_node, int residual_arc) noexcept nogil
cdef bint _reaches_deficit(ResidualGraph graph, Py_ssize_t index) noexcept nogil
cdef void _augment_single_arcs(ResidualGraph graph, const int[::1] nodes) noexcept nogil
@cython.locals(stack_size=Py_ssize_t, node=int, reverse=int)
cdef void _run_karp_sipser(
    ResidualGraph graph, const int[::1] nodes, int[::1] degree, int[::1] stack
) noexcept nogil

cdef void _run_tarjan(ResidualGraph graph, int[::1] label, int[::1] lowlink)
@cython.locals(radius=int64_t)
cdef void _run_dijkstra(ResidualGraph graph, const int64_t[::1] length, int64_t[::1] distance, Heap heap)
