"""The compiled kernels against the same files as plain Python."""

import ast
import importlib
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.flow.residual import ResidualGraph
from nx_rankmax.utils import kernels

from . import scenarios
from .scenarios import SCENARIOS

PACKAGE = Path(rm.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.with_suffix(".py")
    for path in sorted(PACKAGE.rglob("*.pxd"))
    if path.with_suffix(".py").exists()
}


@pytest.fixture(scope="module")
def uncompiled(tmp_path_factory):
    """The scenarios' results from a copy without extension modules, and the functions called."""
    if not kernels.is_compiled():
        pytest.skip("the kernels are not compiled, so there is nothing to compare")
    directory = tmp_path_factory.mktemp("uncompiled")
    ignore = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(PACKAGE, directory / PACKAGE.name, ignore=ignore)
    shutil.copy(scenarios.__file__, directory)
    subprocess.run([sys.executable, "scenarios.py", "results"], cwd=directory, check=True)
    is_compiled, results, called = pickle.loads((directory / "results").read_bytes())
    assert not is_compiled
    return results, called


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_compiled_and_uncompiled_results_are_equal(name, uncompiled):
    assert SCENARIOS[name]() == uncompiled[0][name]


@pytest.mark.slow
@pytest.mark.parametrize("module", SOURCES)
def test_scenarios_call_every_kernel_function(module, uncompiled):
    tree = ast.parse(SOURCES[module].read_text(encoding="utf-8"))
    names = [node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    assert [name for name in names if (module, name) not in uncompiled[1]] == []


@pytest.mark.parametrize("module", SOURCES)
def test_is_compiled_matches_imported_module(module):
    assert importlib.import_module(module).__file__.endswith(".py") != kernels.is_compiled()


@pytest.mark.parametrize(("nodes", "arcs"), [(2**29, 1), (2, 2**30), (2**31, 2**32)])
def test_residual_graph_rejects_index_overflow(nodes, arcs):
    excess = np.broadcast_to(np.int64(0), nodes)
    endpoints, residual_capacity = (np.broadcast_to(np.int32(0), size) for size in (arcs, 2 * arcs))
    with pytest.raises(nx.NetworkXError, match="too large"):
        ResidualGraph(excess, endpoints, endpoints, residual_capacity)
