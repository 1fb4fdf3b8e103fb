cimport cython
from libc.stdint cimport int64_t

cdef double _INFINITY
cdef int _WORK_PER_HEAP_OPERATION
cdef int _MAX_SINGLE_SEARCH_COLUMNS

@cython.final
cdef class AssignmentSolver:
    cdef Py_ssize_t node_count, heap_size, next_row, deferred_count, settled_count, scanned_count
    cdef bint is_full, is_square, is_forest
    cdef readonly int64_t work
    cdef int goal_row, goal_index
    cdef double goal_distance, radius
    cdef int[::1] start, column, edge, matched_index, matched_row, settled_columns, deferred_rows
    cdef int[::1] predecessor_row, predecessor_index, root, heap, heap_position
    cdef double[::1] cost, potential, distance, final_distance, heap_key

    @cython.locals(size=Py_ssize_t, integers=int[::1], floats=double[::1])
    cdef _allocate(self, Py_ssize_t edge_count)
    cdef void _sort_edges(
        self, const int[::1] row, const int[::1] column, const double[::1] cost
    ) noexcept nogil
    @cython.locals(surplus=Py_ssize_t)
    cdef bint _reduce_columns(self) noexcept nogil
    @cython.locals(is_running=bint, work_limit=int64_t, edges_view=Py_ssize_t[::1], count=Py_ssize_t)
    cpdef solve(self, int64_t max_work)
    cdef bint _run_next_search(self) noexcept nogil
    cdef bint _search_from_row(self, int root) noexcept nogil
    @cython.locals(unreached_count=Py_ssize_t, previous_count=Py_ssize_t, min_cost=double, row=int)
    cdef bint _search_from_deferred_rows(self) noexcept nogil
    cdef bint _settle_nearest_column(self) noexcept nogil
    cdef void _settle_column(self, int column) noexcept nogil
    cdef void _scan_matched_row(self, int column) noexcept nogil
    cdef void _scan_row(self, int row, double base_distance) noexcept nogil
    cdef void _update_potentials(self, double radius) noexcept nogil
    cdef void _augment(self, int row, int index) noexcept nogil
    @cython.locals(position=Py_ssize_t)
    cdef void _decrease_distance(self, int column, double distance) noexcept nogil
    @cython.locals(position=Py_ssize_t, child=Py_ssize_t)
    cdef void _pop_from_heap(self) noexcept nogil
    cdef void _store_in_heap(self, Py_ssize_t position, int column, double key) noexcept nogil
