"""The documentation and signatures of the public functions."""

import inspect
import re
import typing
from pathlib import Path

import networkx as nx
import pytest

import nx_rankmax as rm

MAIN_FUNCTIONS = [
    "rank_maximal_matching",
    "rank_maximal_pairs",
    "count_rank_maximal_matchings",
    "is_popular_rank_maximal",
]


def test_reference_lists_main_functions_first():
    page = (Path(__file__).parents[2] / "docs/reference.rst").read_text("utf-8")
    assert re.findall(r"^   (\w+)$", page, re.M)[:4] == MAIN_FUNCTIONS


@pytest.mark.parametrize("name", MAIN_FUNCTIONS)
def test_main_function_cites_paper_and_raises_documented_errors(name):
    function = getattr(rm, name)
    assert "1409.4977" in function.__doc__.partition("\nReferences\n")[2]
    documented_errors = (
        function.__doc__.partition("\nRaises\n")[2].partition("\n\n")[0].splitlines()
    )
    matching = [set()] if name.startswith("is_") else []
    cases = [
        (nx.NetworkXError, nx.DiGraph([(0, 1, {"rank": "first"})]), "maximum"),
        (nx.NetworkXNotImplemented, nx.MultiGraph(), "maximum"),
        (nx.AmbiguousSolution, nx.Graph([(0, 1, {"rank": 1})]), "even-posts"),
        (nx.NetworkXUnfeasible, rm.Instance.from_preferences({0: [1], 1: [1]}), None),
    ]
    for error, G, criterion in cases:
        assert error.__name__ in documented_errors
        with pytest.raises(error):
            function(G, *matching, criterion=criterion or rm.Require([(0, 1), (1, 1)]))


def test_signatures_hide_annotations_but_keep_type_hints():
    assert str(inspect.signature(rm.rank_maximal_matching)) == (
        "(G, top_nodes=None, *, rank='rank', capacity='capacity', criterion='rank-maximal', "
        "backend=None)"
    )
    assert typing.get_type_hints(rm.is_rank_maximal)["return"] is bool
    for name in rm.__all__:
        if inspect.isfunction(function := getattr(rm, name)):
            max_length = 500 if name == "read_table" else 200  # read_table has many options
            assert len(str(inspect.signature(function))) < max_length, name
            assert not re.search(r"^\{[\w, ]+\}$", function.__doc__, re.M), name
    assert [str(inspect.signature(step)) for step in (rm.Keep, rm.Forbid)] == [
        "(matching)",
        "(pairs)",
    ]
