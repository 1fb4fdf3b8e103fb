"""The subpackages of the reader depend on each other in one direction only."""

import ast
from pathlib import Path

import pytest

from nx_rankmax import readwrite

LAYERS = ["formats", "parsing", "inference", "validation"]


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_layer_imports_only_earlier_layers(layer):
    allowed = {"errors", "ranges", *LAYERS[: LAYERS.index(layer)]}
    for path in (Path(readwrite.__file__).parent / layer).glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        siblings = [node.module for node in nodes if getattr(node, "level", 0) == 2]
        assert {module.split(".")[0] for module in siblings} <= allowed, path
