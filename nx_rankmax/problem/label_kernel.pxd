cimport cython
from libc.stdint cimport int64_t

ctypedef const int64_t[::1] ConstInt64View

@cython.locals(values=ConstInt64View)
cpdef factorize_small_integers(column)
@cython.locals(bits=int64_t, size=int64_t)
cdef int64_t _compute_table_size(const int64_t[::1] values) noexcept nogil
@cython.locals(distinct_count=int, code=int, is_new=int)
cdef int _assign_codes(
    const int64_t[::1] values, int[::1] table, Py_ssize_t[::1] first_index, int[::1] codes
) noexcept nogil
@cython.locals(codes_view=int[::1], code_by_value=dict, index=Py_ssize_t)
cpdef tuple factorize_objects(list column)
@cython.locals(ranks=int[::1], table=int[::1], table_size=Py_ssize_t, distinct_ranks=list)
cpdef encode_small_ranks(column, int64_t max_rank)
@cython.locals(table_size=int64_t, rank=int64_t)
cdef int64_t _copy_rank_list(list column, int64_t max_rank, int[::1] ranks) except -2
@cython.locals(table_size=int64_t)
cdef int64_t _copy_rank_array(const int64_t[::1] column, int64_t max_rank, int[::1] ranks) noexcept nogil
@cython.locals(
    applicants=list, stop_edges=list, posts=list, ranks=list, index_view=int[::1],
    is_label=bint, rank=Py_ssize_t, start=Py_ssize_t, stop=Py_ssize_t,
)
cpdef tuple flatten_preferences(preferences, read_entries, read_tie)
@cython.locals(last_type=object)
cpdef bint has_only_types(list values, tuple types) except -1
cpdef bint are_normalized_pairs(list pairs) except -1
@cython.locals(is_set=bint, pair_set=set)
cpdef add_pairs(
    pairs, tuple applicants, tuple posts, const int[::1] applicant_nodes, const int[::1] post_nodes
)
