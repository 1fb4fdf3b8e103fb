"""The package's layers and public names, and the manual's references to tests."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import nx_rankmax as rm

PACKAGE, ROOT = Path(rm.__file__).parent, Path(__file__).parents[1]
LAYERS = [
    "backend_info",
    "exceptions",
    "utils",
    "problem",
    "flow",
    "modeling",
    "mip",
    "solver",
    "criteria",
    "counting",
    "sampling",
    "timetabling",
    "algorithms",
    "backend",
    "drawing",
    "readwrite",
    "results",
    "reports",
    "allocation",
    "project",
    "cli",
    "__main__",
    "migrations",
]
UPWARD_IMPORTS = {
    # Display hooks, which only run on request.
    ("results.allocation", "reports"),
}


def get_module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def find_imports(source, package):
    """Return ``{dotted name: is_lazy}`` for everything that `source` imports."""
    imports = {}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports |= {alias.name: bool(node.is_lazy) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            imports |= {f"{module}.{alias.name}": bool(node.is_lazy) for alias in node.names}
    return imports


@pytest.fixture(scope="module")
def import_graph():
    """The imports among submodules, except the lazy hooks that point to a later layer."""
    paths = {get_module_name(path): path for path in PACKAGE.rglob("*.py")}
    del paths["nx_rankmax"]
    graph = nx.DiGraph()
    for module, path in paths.items():
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        importer = module.removeprefix("nx_rankmax.")
        graph.add_node(importer)
        for name, is_lazy in find_imports(path.read_text("utf-8"), package).items():
            if (target := name if name in paths else name.rpartition(".")[0]) not in paths:
                continue
            target = target.removeprefix("nx_rankmax.")
            layer = get_layer(target)
            if not (is_lazy and (layer == "migrations" or (importer, layer) in UPWARD_IMPORTS)):
                graph.add_edge(importer, target)
    return graph


def get_layer(module):
    return module.partition(".")[0]


def test_find_imports_resolves_every_spelling():
    source = """
import nx_rankmax.cli.main
lazy from nx_rankmax.flow import engine
from .. import drawing
def function():
    from .data import Pair
"""
    assert find_imports(source, "nx_rankmax.problem") == {
        "nx_rankmax.cli.main": False,
        "nx_rankmax.flow.engine": True,
        "nx_rankmax.drawing": False,
        "nx_rankmax.problem.data.Pair": False,
    }


def test_every_subpackage_is_a_layer(import_graph):
    assert set(map(get_layer, import_graph)) == set(LAYERS)


def test_modules_import_only_earlier_layers(import_graph):
    assert [
        (importer, target)
        for importer, target in import_graph.edges
        if LAYERS.index(get_layer(importer)) < LAYERS.index(get_layer(target))
    ] == []


def test_imports_are_acyclic(import_graph):
    components = nx.strongly_connected_components(import_graph)
    assert [component for component in components if len(component) > 1] == []


def test_subpackage_init_files_define_nothing():
    for path in PACKAGE.glob("*/**/__init__.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        assert not any(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in nodes), path


def test_every_public_name_has_example_and_reference_entry():
    listed = re.findall(r"^   (\w+)$", (ROOT / "docs/reference.rst").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(rm.__all__)
    assert [name for name in listed if ">>>" not in getattr(rm, name).__doc__] == []


def test_manual_names_exactly_the_tests_of_the_paper():
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "docs/paper").glob("*.rst"))
    tests = re.findall(r"^def (test_\w+)", (ROOT / "tests/test_paper.py").read_text("utf-8"), re.M)
    assert set(re.findall(r"``(test_\w+)``", pages)) == set(tests)
