# The compiled counterpart of bit_generator.py, using NumPy's C API for bit generators.
# The struct is declared here so that the build does not depend on NumPy's headers.

from cpython.pycapsule cimport PyCapsule_GetPointer

ctypedef struct BitGenerator:
    void *state
    void *next_uint64
    void *next_uint32
    double (*next_double)(void *state) noexcept nogil

ctypedef BitGenerator *Source

cdef inline Source get_source(rng) except NULL:
    return <Source>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")

cdef inline double next_double(Source source) noexcept nogil:
    return source.next_double(source.state)
