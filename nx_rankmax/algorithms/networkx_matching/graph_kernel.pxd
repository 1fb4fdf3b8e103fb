cimport cython
from libc.stdint cimport int64_t

cdef double _MAX_FLOAT, _INFINITY
cdef tuple _FLOAT_TYPES, _INTEGER_TYPES

@cython.final
cdef class BipartiteGraph:
    cdef list labels, neighbors
    cdef object tail_array, head_array
    cdef readonly Py_ssize_t node_count, top_count, edge_count, loop_count, arc_count
    cdef bint has_equal_hashes
    cdef int64_t[::1] hashes
    cdef int[::1] table, tail, head
    cdef unsigned char[::1] is_top

    @cython.locals(table_size=Py_ssize_t, mapping=dict)
    cdef _build_table(self)
    @cython.locals(mask=int64_t, bucket=int64_t, perturbation=int64_t)
    cdef inline Py_ssize_t _find_bucket(self, label, int64_t label_hash, bint compares_labels) except -1
    cpdef Py_ssize_t get_smaller_side_size(self) noexcept
    cpdef bint mark_top_nodes(self, top_nodes) except -1
    cpdef bint read_sides(self, bint is_directed) except -1
    cdef inline int _find_neighbor(self, label) except -1
    @cython.locals(arc=Py_ssize_t, mapping=dict)
    cdef _read_arcs(self, bint top_only)
    @cython.locals(
        scratch=int[::1], is_visited=int[::1], queue=int[::1], start=int[::1], node=Py_ssize_t,
        arc=Py_ssize_t, component_count=Py_ssize_t, scanned_count=Py_ssize_t, size=Py_ssize_t,
    )
    cpdef Py_ssize_t color_nodes(self) except -2
    @cython.locals(
        costs_view=double[::1], max_integer=int64_t, integer=int64_t, edge=Py_ssize_t,
        mapping=dict, builtin_dict=dict, cost=double, is_in_range=bint,
    )
    cpdef read_float_costs(self, name, double sign, bint allows_infinity)
    @cython.locals(excess_view=int64_t[::1], capacity_view=int[::1])
    cpdef tuple build_flow_problem(self)
    @cython.locals(edges_view=Py_ssize_t[::1], is_matched=cython.uchar[::1], count=Py_ssize_t, visited_count=Py_ssize_t)
    cpdef match_greedily(self)
    @cython.locals(mates=dict)
    cpdef dict build_mate_dict(self, const Py_ssize_t[::1] edges)
    @cython.locals(pairs=set)
    cpdef set build_pair_set(self, const Py_ssize_t[::1] edges)
