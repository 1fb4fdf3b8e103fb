cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from .. cimport c_bit_generator as bit_generator

cdef int _SWEEPS_PER_STAGE

@cython.final
cdef class AnnealingChain:
    cdef const int[::1] first_option, option_count, min_load, max_load
    cdef const int[:, ::1] layers
    cdef Py_ssize_t layer_count
    cdef const double[::1] log_scale, scale, penalty, fade
    cdef int[::1] options, load
    cdef double[::1] ratios
    cdef readonly int64_t[::1] violations
    cdef object rng
    cdef bit_generator.Source source

    cpdef double run(self, Py_ssize_t start, Py_ssize_t stop)
    @cython.locals(violation=int64_t)
    cdef double _start_stage(self, Py_ssize_t stage) noexcept nogil
    @cython.locals(offset=int, is_accepted=int)
    cdef inline void _sweep_tokens(self, Py_ssize_t layer_count) noexcept nogil
    cdef inline double _get_ratio(self, Py_ssize_t constraint) noexcept nogil
