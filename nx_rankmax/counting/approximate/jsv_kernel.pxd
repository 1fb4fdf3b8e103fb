cimport cython
from libc.stdint cimport int64_t

from .. cimport c_bit_generator as bit_generator

@cython.final
cdef class JsvChain:
    cdef int size, hole_row, non_edge_count
    cdef int[:, ::1] is_non_edge
    cdef int[::1] column_of, row_of
    cdef double[:, ::1] hole_weights
    cdef double[::1] powers
    cdef int64_t[:, ::1] visits
    cdef object rng
    cdef bit_generator.Source source

    @cython.locals(pattern=int)
    cpdef run(self, hole_weights, double activity, int64_t step_count)
    @cython.locals(row=int)
    cdef inline void _propose_removal(self, double uniform) noexcept nogil
    @cython.locals(node=int, change=int, threshold=double)
    cdef inline void _propose_insertion(self, double uniform) noexcept nogil
    cdef inline void _swap_columns(self, int first, int second) noexcept nogil
