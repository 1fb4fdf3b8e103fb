# Function multiversioning: GCC compiles a function of this return type, with its callees inlined,
# for baseline x86-64 and for AVX2. The dynamic loader selects the version for the processor.
cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 8 && !defined(__clang__)
    #define MULTIVERSIONED_VOID __attribute__((flatten, target_clones("avx2", "default"))) void
    #else
    #define MULTIVERSIONED_VOID void
    #endif
    """
    ctypedef void multiversioned_void "MULTIVERSIONED_VOID"
