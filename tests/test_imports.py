"""The time of a first call is mostly that of its imports."""

from .subprocesses import run_python

FIRST_CALL = """
import sys, networkx, numpy
preloaded = set(sys.modules)
import nx_rankmax as rm
column = numpy.arange(3)
assert len(rm.rank_maximal_matching(rm.Instance.from_edges(column, column, column))) == 3
print(*set(sys.modules) - preloaded)
"""
SLOW_MODULES = "numpy.ma", "numpy.typing", "numpy.random", "decimal", "joblib", "tqdm", "narwhals"
UNUSED_MODULES = (
    "counting",
    "sampling",
    "readwrite",
    "allocation",
    "reports",
    "mip",
    "flow.min_cost",
    "problem.from_graphs",
)


def test_first_call_from_arrays_imports_no_unused_module():
    loaded = run_python(FIRST_CALL).split()
    assert "nx_rankmax.flow.rank_maximal" in loaded
    assert not {*SLOW_MODULES, *(f"nx_rankmax.{name}" for name in UNUSED_MODULES)} & set(loaded)
