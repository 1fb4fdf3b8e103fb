"""Compile the kernels: the ``.py`` files of the package that have a ``.pxd`` beside them.

The extensions are optional. Without a C compiler, the same files run as plain Python.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SHARED_MODULE = "nx_rankmax._memoryviews"  # Cython's support code, built once for all kernels
CHECK_BOUNDS = bool(os.environ.get("NX_RANKMAX_CHECK_BOUNDS"))
DIRECTIVES = {
    "annotation_typing": False,
    "infer_types": True,
    "cdivision": True,
    "wraparound": False,
    "boundscheck": CHECK_BOUNDS,
    "initializedcheck": CHECK_BOUNDS,
    "auto_pickle": False,
    "binding": False,
}
# Doubles must round as in Python: seeded draws and Glynn's formula depend on it.
COMPILE_ARGS = [] if os.name == "nt" else ["-g0", "-O3", "-fno-fast-math", "-ffp-contract=off"]

kernels = [
    Extension(".".join(source.with_suffix("").parts), [source.as_posix()])
    for declarations in sorted(Path("nx_rankmax").rglob("*.pxd"))
    if (source := declarations.with_suffix(".py")).exists()
]
extensions = cythonize(
    [*kernels, Extension(SHARED_MODULE, ["_memoryviews.c"])],
    build_dir="build/cython-checked" if CHECK_BOUNDS else "build/cython",
    compiler_directives=DIRECTIVES,
    shared_utility_qualified_name=SHARED_MODULE,
)
for extension in extensions:
    extension.optional = True
    extension.extra_compile_args = COMPILE_ARGS

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
