cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t

@cython.locals(degree_view=int64_t[::1])
cpdef count_degrees(list adjacency)
@cython.locals(difference=int64_t)
cpdef bint is_balanced(const int64_t[::1] degree, const uint8_t[::1] node_mask) noexcept nogil
@cython.locals(mappings=list, edge_count=Py_ssize_t, tail_view=int[::1], edge=Py_ssize_t, _=int64_t)
cpdef tuple select_adjacency(list adjacency, const int64_t[::1] degree, const uint8_t[::1] node_mask)
@cython.locals(
    table_size=Py_ssize_t, buffer=int64_t[::1], hashes=int64_t[::1], queries=int64_t[::1]
)
cpdef index_keys(list mappings, Py_ssize_t key_count, list labels)
@cython.locals(index=Py_ssize_t)
cdef void _hash_keys(list mappings, int64_t[::1] hashes)
cdef bint _fill_indices(
    const int64_t[::1] queries, const int64_t[::1] hashes, int[::1] table, int[::1] indices
) noexcept nogil
@cython.locals(mask=int64_t, bucket=int64_t, perturbation=int64_t)
cdef int64_t _find_bucket(int64_t query, const int64_t[::1] hashes, int[::1] table) noexcept nogil
@cython.locals(builtin_dict=dict)
cpdef list collect_attribute(mappings, name, default)
@cython.locals(is_zero_view=uint8_t[::1])
cpdef find_zeros(list values)
@cython.locals(
    offsets=int64_t[::1], buffer=int[::1], queue=int[::1], neighbors=int[::1],
    size=Py_ssize_t, component_size=Py_ssize_t,
)
cpdef Py_ssize_t color_components(int8_t[::1] signs, const int[::1] tail, const int[::1] head) except -1
cdef void _fill_adjacency(
    const int[::1] tail, const int[::1] head, int64_t[::1] offsets, int[::1] neighbors
) noexcept nogil
@cython.locals(scanned_count=Py_ssize_t)
cdef Py_ssize_t _propagate_signs(
    int8_t[::1] signs, const int64_t[::1] offsets, const int[::1] neighbors, int[::1] queue, Py_ssize_t size
) noexcept nogil
@cython.locals(applicants=list, posts=list, side=list, side_index_view=int[::1])
cpdef tuple split_labels(list labels, const uint8_t[::1] is_applicant)
cpdef bint are_forward_edges(
    const int[::1] tail, const int[::1] head, const uint8_t[::1] is_applicant
) noexcept nogil
