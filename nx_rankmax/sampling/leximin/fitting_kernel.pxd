cimport cython
from libc.stdint cimport int64_t

cdef double _TOLERANCE, _RELAXATION_SWEEPS
cdef int _MAX_SWEEPS

@cython.final
cdef class ProportionalFitting:
    cdef const int64_t[::1] component_offsets, term_offsets
    cdef const int[::1] terms
    cdef const double[::1] lower, upper
    cdef double[::1] values, multipliers
    cdef Py_ssize_t component
    cdef int sweep_count

    @cython.locals(relaxation=double, max_error=double, constraint=int64_t)
    cpdef bint run(self, int64_t max_steps)
    @cython.locals(total=double, factor=double, index=int64_t, is_range=bint)
    cdef inline double _scale_terms(self, int64_t constraint, double relaxation) noexcept nogil
