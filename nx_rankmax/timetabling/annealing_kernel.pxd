cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..counting cimport c_bit_generator as bit_generator

cdef int _MAX_SUBSET_ROUND_COUNT

@cython.final
cdef class TimetableAnnealer:
    cdef const int[::1] first_edge, quota, edge_applicant, edge_post, edge_position, edge_class
    cdef const int[::1] first_post_edge, post_edges, slot_round, slot_class
    cdef const uint64_t[::1] edge_rounds, subsets_without
    cdef const int64_t[::1] class_weight, max_sessions, min_load, reference_load, round_demand
    cdef const int64_t[:, ::1] seats
    cdef const int64_t[:, :, ::1] session_value
    cdef const uint8_t[:, :, ::1] is_allowed
    cdef int64_t total_demand, post_demand, penalty, usable_post_seats, session_total, post_total
    cdef Py_ssize_t round_count, flipped_count, dirty_count
    cdef int[::1] slot_post, flipped_edges, dirty_posts
    cdef readonly int[::1] best_slot_post
    cdef uint64_t[::1] open_rounds, round_owner
    cdef uint64_t used_rounds, visited_rounds
    cdef int64_t[::1] session_count, post_seats, round_seats, post_value
    cdef int64_t[:, ::1] class_load
    cdef uint8_t[::1] is_chosen, is_dirty
    cdef readonly int64_t value, best_value
    cdef object rng
    cdef bit_generator.Source source

    cpdef void run(
        self, Py_ssize_t move_count, double temperature, double replace_fraction, int64_t target
    )
    @cython.locals(slot=int, other_slot=int, post=int, other_post=int, value=int64_t)
    cdef void _try_move(self, double temperature, double replace_fraction) noexcept nogil
    cdef void _accept(self, int64_t value) noexcept nogil
    @cython.locals(index=int)
    cdef inline int _draw_index(self, Py_ssize_t count) noexcept nogil
    cdef inline int64_t _get_seats(self, int post) noexcept nogil
    cdef inline bint _can_insert(self, int slot, int post) noexcept nogil
    cdef inline void _insert(self, int slot, int post) noexcept nogil
    cdef inline void _remove(self, int slot) noexcept nogil
    @cython.locals(one=uint64_t, seats=int64_t)
    cdef void _add_session(self, int slot, int post, int sign) noexcept nogil
    @cython.locals(max_seats=int64_t, index=int)
    cdef void _update_applicants(self, int post, int64_t old_seats) noexcept nogil
    @cython.locals(
        remaining_quota=int, subsets=uint64_t, extended=uint64_t, rounds=uint64_t, is_chosen=bint,
        edge=int,
    )
    cdef inline void _choose_edges(self, int applicant) noexcept nogil
    @cython.locals(extended=uint64_t, shifted=uint64_t, index=int)
    cdef inline uint64_t _extend_subsets(self, uint64_t subsets, uint64_t rounds) noexcept nogil
    @cython.locals(one=uint64_t, bit=uint64_t, free_rounds=uint64_t)
    cdef bint _augment(self, uint64_t rounds) noexcept nogil
    cdef inline void _flip(self, int edge) noexcept nogil
    cdef inline void _mark_dirty(self, int post) noexcept nogil
    @cython.locals(load=int64_t, value=int64_t, count=int64_t, required_load=int64_t)
    cdef void _update_values(self) noexcept nogil
    @cython.locals(usable_seats=int64_t, missing_seats=int64_t)
    cdef int64_t _compute_value(self) noexcept nogil
