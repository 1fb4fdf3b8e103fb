cimport cython
from libc.stdint cimport int64_t

@cython.final
cdef class Heap:
    cdef Py_ssize_t size
    cdef int64_t[::1] key
    cdef int[::1] value

    cdef void push(self, int64_t key, int value) noexcept nogil
    @cython.locals(index=Py_ssize_t, child=Py_ssize_t)
    cdef int pop(self) noexcept nogil
