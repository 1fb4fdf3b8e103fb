cimport cython
from libc.stdint cimport int64_t

cdef int64_t _INFINITY
cdef int _MAX_FULL_CANDIDATE_LIST, _WORK_PER_PUSH

@cython.final
cdef class Auction:
    cdef readonly int64_t[::1] potential
    cdef readonly Py_ssize_t max_cycle_length
    cdef int64_t[::1] excess, cutoff, cost
    cdef const int[::1] capacity
    cdef int[::1] flow, start, candidate_stop, stop, target, residual_arc, stack
    cdef int64_t epsilon, max_potential_decrease
    cdef Py_ssize_t unit_arc_count, stack_size

    cdef void _build_adjacency(
        self,
        const int[::1] tail,
        const int[::1] head,
        const int64_t[::1] cost,
        unsigned char[::1] is_in_cover,
    )
    cpdef scale_costs(self, int64_t factor)
    @cython.locals(work=int64_t)
    cpdef bint refine(self, int64_t epsilon, int64_t max_potential_decrease, int64_t max_work) except -1
    @cython.locals(remaining_count=Py_ssize_t, is_kept=bint, write_index=Py_ssize_t, index=Py_ssize_t)
    cpdef Py_ssize_t remove_expensive_arcs(self, int64_t margin) except -1
    cpdef write_result(self, unsigned char[::1] is_free)
    @cython.locals(best_price=int64_t, index=Py_ssize_t)
    cdef void _tighten_applicant_potentials(self) noexcept nogil
    @cython.locals(index=Py_ssize_t)
    cdef void _saturate_negative_arcs(self) noexcept nogil
    @cython.locals(work=int64_t)
    cdef int64_t _run_bids(self, int64_t max_work) except -1
    @cython.locals(
        acceptable_price=int64_t, best_price=int64_t, second_price=int64_t, amount=int, best_index=Py_ssize_t, index=Py_ssize_t
    )
    cdef int64_t _place_bid(self, Py_ssize_t node) noexcept nogil
    @cython.locals(stride=int64_t, cutoff=int64_t, candidate_stop=Py_ssize_t, index=Py_ssize_t)
    cdef void _select_candidates(self, Py_ssize_t node) noexcept nogil
    @cython.locals(is_capacitated=bint, is_saturated=bint)
    cdef void _push(self, int node, Py_ssize_t index, int amount) noexcept nogil
    @cython.locals(length=int64_t)
    cdef inline void _add_last_candidate(self, Py_ssize_t node) noexcept nogil
    cdef inline void _clear_candidates(self, Py_ssize_t node) noexcept nogil
    cdef inline int _get_residual_capacity(self, int residual_arc) noexcept nogil
    cdef inline void _store_unit_flow(self, int residual_arc) noexcept nogil
    cdef inline bint _is_applicant_like(self, Py_ssize_t node) noexcept nogil
    cdef inline int _get_degree(self, Py_ssize_t node) noexcept nogil
    cdef inline int64_t _get_price(self, Py_ssize_t index) noexcept nogil
    cdef inline void _append_arc(self, int node, int neighbor, int residual_arc, int64_t cost) noexcept nogil
    cdef inline void _copy_arc(self, Py_ssize_t index, Py_ssize_t destination) noexcept nogil
    cdef inline void _swap_arcs(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
