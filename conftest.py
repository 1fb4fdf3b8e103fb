"""The namespace and working directory of the examples in docstrings and in the manual."""

import shutil
import sys
from pathlib import Path

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.utils.kernels import describe_kernels

ROOT = Path(__file__).parent

# pytest refuses to collect doctests from a source file whose module is an extension.
collect_ignore = [str(path.with_suffix(".py")) for path in ROOT.glob("nx_rankmax/**/*.pxd")]


def pytest_report_header():
    return f"kernels: {describe_kernels()}"


@pytest.fixture
def examples_directory(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _configure_examples(request, doctest_namespace, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(nx=nx, rm=rm)
        request.getfixturevalue("examples_directory")
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
