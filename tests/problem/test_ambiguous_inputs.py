"""Python input that could be misread is either read correctly or rejected."""

import io
import math
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nx_rankmax as rm
from nx_rankmax import Instance

from ..examples import parse_case
from ..subprocesses import run_python


@pytest.fixture
def G():
    return parse_case(a="x y", b="x").to_graph()


@pytest.mark.parametrize("convert", [nx.Graph, igraph.Graph.from_networkx])
def test_unknown_capacity_attribute_raises(G, convert):
    G.nodes["x"]["seats"] = 2
    assert list(
        rm.matching_signature(
            G, rm.rank_maximal_matching(G, capacity="seats"), capacity="seats"
        ).values()
    ) == [2, 0]
    with pytest.raises(nx.NetworkXError, match="capacity='seat', but no node has that attribute"):
        rm.rank_maximal_matching(convert(G), capacity="seat")
    assert len(rm.rank_maximal_matching(convert(G))) == 2  # the default name may be absent


@pytest.mark.parametrize("capacity", [lambda node: 2, (1, 2), [1, 2]])
def test_non_attribute_capacity_raises(G, capacity):
    with pytest.raises(nx.NetworkXError, match="names the node attribute"):
        rm.rank_maximal_matching(G, capacity=capacity)


def test_series_with_conflicting_duplicate_labels_raises():
    preferences = {"a": ["x"], "b": ["x"]}
    with pytest.raises(nx.NetworkXError, match="capacity gives 'x' two values, 1 and 2"):
        Instance.from_preferences(preferences, capacity=pd.Series([1, 2], ["x", "x"]))
    with pytest.raises(nx.NetworkXError, match="preferences gives 'a' two values"):
        Instance.from_preferences(pd.Series([["x"], ["y"]], ["a", "a"]))
    duplicated = Instance.from_preferences(preferences, capacity=pd.Series([2, 2], ["x", "x"]))
    assert len(rm.rank_maximal_matching(duplicated)) == 2


@pytest.mark.parametrize("rows", [[0, 1, 2], [1, 0, 7]])
def test_row_indexed_limit_series_raises(rows):
    df = pd.DataFrame({"a": [0, 1, 1], "p": [1, 1, 0], "r": 1, "cap": [2, 2, 1]}, rows)
    with pytest.raises(nx.NetworkXError, match="row numbers instead of posts"):
        Instance.from_edges(df.a, df.p, df.r, capacity=df.cap)
    with pytest.raises(nx.NetworkXError, match="row numbers instead of applicants"):
        Instance.from_edges(df.a, df.p, df.r, quota=df.cap)
    reindexed = Instance.from_edges(df.a, df.p, df.r, capacity=df.set_index("p")["cap"])
    assert reindexed.capacities == {1: 2, 0: 1}
    explicit = Instance.from_edges(df.a, df.p, df.r, capacity=df.cap.to_dict())
    assert explicit.capacities == dict(zip(rows, [2, 2, 1]))


def test_from_preferences_rejects_data_frame():
    frame = pd.DataFrame({"ann": ["x", "y"], "bob": ["y", "x"]})
    with pytest.raises(nx.NetworkXError, match="could be its rows or its columns"):
        Instance.from_preferences(frame)
    assert Instance.from_preferences(frame.to_dict("list")).applicants == ("ann", "bob")


@pytest.mark.parametrize("capacity", [1, {"x": 1, "y": 1}])
@pytest.mark.parametrize(
    "build",
    [
        partial(Instance.from_preferences, {"a": ["x", "y"]}),
        partial(Instance.from_edges, ["a", "a"], ["x", "y"], None),
        partial(Instance.from_matrix, [[1, 2]], posts=["x", "y"]),
    ],
)
def test_unknown_group_member_raises(build, capacity):
    groups = {"g": (1, ["x", "Y"])}
    with pytest.raises(nx.NodeNotFound, match="'Y', in group 'g', is not a post"):
        build(groups=groups, capacity=capacity)
    declared = build(groups=groups, capacity={"x": 1, "y": 1, "Y": 1})
    assert declared.groups == groups


@pytest.mark.slow
def test_subgraph_results_do_not_depend_on_hash_seed():
    code = """
import networkx as nx, nx_rankmax as rm
G = nx.DiGraph((a, p, {"rank": 1}) for a in "abcdefghijkl" for p in "ABCDEFGHIJKL")
part = G.subgraph("abcdABCD")
for view in part, part.subgraph("abcABC"), G.edge_subgraph(sorted(part.edges)):
    print(sorted(rm.sample_rank_maximal_matchings(view, seed=1)[0]))
    print(sorted(rm.rank_maximal_matching(view)))
"""
    assert len({run_python(code, PYTHONHASHSEED=seed) for seed in "123"}) == 1


@pytest.mark.parametrize("missing", [math.nan, np.float32("nan"), pd.NA])
def test_missing_value_is_absent_attribute(missing):
    G = parse_case({"x": 2}, {"g": (2, ["x"])}, a="x y", b="x y", c="x y", d="y").to_graph()
    G.nodes["y"].update(capacity=missing, group=missing)
    G.add_node("isolated", bipartite=missing)
    for graph in G, igraph.Graph.from_networkx(G, vertex_attr_hashable="name"):
        assert rm.count_rank_maximal_matchings(graph) == 3
    arcs = nx.DiGraph([("a", "x", {"rank": 1})])
    nx.set_node_attributes(arcs, missing, "bipartite")
    assert rm.rank_maximal_matching(arcs) == {("a", "x")}


@pytest.mark.parametrize("column", [pa.array, lambda values: pa.chunked_array([values])])
def test_from_edges_accepts_pyarrow_columns(column):
    instance = Instance.from_edges(column(["a", "a"]), column([7, 8]), column([2, 1]))
    assert rm.rank_maximal_matching(instance) == {("a", 8)}
    with pytest.raises(nx.NetworkXError, match="applicants has no label in row 1"):
        Instance.from_edges(column(["a", None]), column([7, 8]), column([2, 1]))


def test_graphml_defaults_are_applied():
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
    <key id="c" for="node" attr.name="capacity" attr.type="int"><default>2</default></key>
    <key id="r" for="edge" attr.name="rank" attr.type="int"><default>5</default></key>
    <graph edgedefault="directed">
    <node id="a"/><node id="b"><data key="c">1</data></node><node id="x"/><node id="y"/>
    <edge source="a" target="x"/><edge source="a" target="y"/><edge source="b" target="y"/>
    <edge source="b" target="x"><data key="r">1</data></edge></graph></graphml>"""
    G = nx.read_graphml(io.StringIO(text))
    assert rm.rank_maximal_matching(G) == {("a", "x"), ("a", "y"), ("b", "x")}
