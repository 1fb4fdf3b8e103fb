cimport cython
from libc.stdint cimport int64_t

from ...utils.multiversioning cimport multiversioned_void

cdef double _ROUNDING_CONSTANT

@cython.final
cdef class GlynnTerms:
    cdef Py_ssize_t size, lane_count, block_count
    cdef readonly int64_t pattern_count
    cdef int64_t pattern
    cdef double parity
    cdef object lane_signs
    cdef int[::1] block_offsets
    cdef double[::1] primes, lane_parity, signs, sums, term
    cdef double[:, ::1] lane_sums, rows, in_block, without_block, without_column, totals
    cdef double[:, :, ::1] by_lane, by_row

    cpdef sum_products(self, Py_ssize_t pattern_count)
    cpdef sum_derivatives(self, Py_ssize_t pattern_count)
    @cython.locals(row=Py_ssize_t)
    cdef void _advance_pattern(self) noexcept nogil
    @cython.locals(column=Py_ssize_t)
    cdef void _multiply_blocks(self) noexcept nogil
    cdef void _add_product(self, Py_ssize_t prime_index) noexcept nogil
    cdef void _multiply_without_column(self) noexcept nogil
    cdef void _multiply_without_block(self, double prime) noexcept nogil
    cdef void _add_derivative(self, Py_ssize_t prime_index) noexcept nogil

cdef multiversioned_void _accumulate_products(GlynnTerms terms, Py_ssize_t pattern_count) noexcept nogil
cdef multiversioned_void _accumulate_derivatives(GlynnTerms terms, Py_ssize_t pattern_count) noexcept nogil
cdef double _reduce_modulo(double value, double prime) noexcept nogil
