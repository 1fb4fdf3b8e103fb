cimport cython
from libc.stdint cimport int64_t

@cython.locals(last_applicant=int[::1])
cpdef bint is_sorted_without_duplicates(
    const int[::1] applicant_index, const int[::1] post_index, post_count
) except -1
@cython.locals(
    arcs=int[::1], tail=int[::1], head=int[::1], capacity=int[::1],
    arc_count=Py_ssize_t, start=Py_ssize_t, is_applicant=bint,
)
cpdef tuple build_arcs(
    list edge_blocks, Py_ssize_t edge_count, int applicant_count, const int64_t[::1] upper_bound
)
cdef void _copy_indices(const int[::1] indices, int offset, int[::1] destination) noexcept nogil
