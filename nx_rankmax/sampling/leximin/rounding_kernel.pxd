cimport cython
from libc.stdint cimport int64_t

from ...counting cimport c_bit_generator as bit_generator

@cython.final
cdef class DependentRounding:
    cdef const int[::1] tail, head
    cdef int[::1] odd_arcs, mate, unpaired
    cdef object rng
    cdef bit_generator.Source source

    @cython.locals(odd_count=Py_ssize_t, arc=Py_ssize_t, index=Py_ssize_t, is_backward=int)
    cpdef void round_flow(self, int64_t[::1] flow, int bits)
    @cython.locals(dummy=int)
    cdef inline void _pair_endpoint(self, int endpoint, int node) noexcept nogil
    cdef inline void _push_around_trail(self, int start, int64_t[::1] flow) noexcept nogil
