cimport cython
from libc.stdint cimport int64_t

from .. cimport c_bit_generator as bit_generator

@cython.final
cdef class HuberTrials:
    cdef const int[::1] column_offsets, rows, row_sums
    cdef const double[::1] factors
    cdef int[::1] remaining
    cdef readonly int[::1] row_of_column
    cdef readonly int64_t trial_count, success_count, step_count
    cdef object rng
    cdef bit_generator.Source source

    @cython.locals(column=Py_ssize_t)
    cpdef void run(self, int64_t max_successes, int64_t max_steps)
    @cython.locals(forced_count=int, selected=int)
    cdef inline bint _assign_column(self, Py_ssize_t column) noexcept nogil
