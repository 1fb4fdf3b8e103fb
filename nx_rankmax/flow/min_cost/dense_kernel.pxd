cimport cython
from libc.stdint cimport int64_t

from ...utils.multiversioning cimport multiversioned_void

cdef int _UNREACHED, _SCANNED
cdef unsigned int _UNSIGNED_MASK

@cython.final
cdef class DenseAssignment:
    cdef Py_ssize_t row_count, column_count
    cdef readonly Py_ssize_t assigned_count
    cdef readonly int64_t scan_count
    cdef const int[::1] cost
    cdef readonly int[::1] column_of_row
    cdef int[::1] price, row_of_column, key, scanned_rows, scan_offsets

    cpdef assign_rows(self, int64_t max_scan_count)
    @cython.locals(
        row=Py_ssize_t, column=Py_ssize_t, length=Py_ssize_t, index=Py_ssize_t, offset=int, distance=int, target_offset=int
    )
    cdef void _augment(self, Py_ssize_t root) noexcept nogil
    @cython.locals(
        column=Py_ssize_t, distance=int, key=int, mask=cython.uint, unsigned_key=cython.uint, min_key=cython.uint
    )
    cdef int _scan_row(self, Py_ssize_t row, int offset) noexcept nogil
    @cython.locals(column=int, column_count=int, first_column=int, candidate=int)
    cdef int _find_column(self, int key) noexcept nogil
    cdef inline int _get_priced_cost(self, Py_ssize_t row, Py_ssize_t column) noexcept nogil

cdef multiversioned_void _assign_rows(DenseAssignment solver, int64_t max_scan_count) noexcept nogil
