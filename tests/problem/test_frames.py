"""pandas, polars and Arrow frames, sparse matrices and narrow floats, at each entry point."""

import io
import math

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import nx_rankmax as rm
from nx_rankmax import Instance

from ..subprocesses import run_python

LARGE_INT = 2**60 + 1
PAIRS = [("ann", "x"), ("bob", "y")]
PREFERENCES = {"ann": ["y", "x"], "bob": ["x", "y"]}
for_each_frame_type = pytest.mark.parametrize(
    "frame",
    [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch],
    ids=["pd", "pl", "table", "batch"],
)
for_each_indexless_frame_type = pytest.mark.parametrize(
    "frame", [pl.DataFrame, pa.table], ids=["pl", "pa"]
)


@for_each_frame_type
@pytest.mark.parametrize(
    "columns",
    [
        {"who": ["ann", "bob"], "what": ["x", "y"]},
        {"Post": ["x", "y"], "note": [1, 2], "Applicant": ["ann", "bob"]},
        {"Unnamed: 0": [0, 1], "applicant": ["ann", "bob"], "post": ["x", "y"]},
        {"": [0, 1], "who": ["ann", "bob"], "what": ["x", "y"]},
        {"applicant": ["ann", "bob", "cy"], "post": ["x", "y", None]},
    ],
)
def test_frame_is_accepted_as_matching(frame, columns):
    instance, table = Instance.from_preferences(PREFERENCES), frame(columns)
    assert rm.matching_signature(instance, table) == {1: 0, 2: 2}
    for step in rm.Keep, rm.Forbid, rm.Require:
        assert step(table) == step(PAIRS)
    assert rm.rank_maximal_matching(instance, criterion=rm.Keep(table)) == set(PAIRS)


def test_applicant_and_post_headers_are_found_in_index_or_columns():
    table = pd.DataFrame(PAIRS, columns=["applicant", "post"]).assign(rank=2)
    indexed = table.set_index("applicant")
    for variant in (
        pd.read_csv(io.StringIO(table.to_csv())),
        table.to_records(),
        indexed,
        indexed.rename_axis("Name"),
        pa.table(indexed),
        table.set_index(["applicant", "post"]),
    ):
        assert rm.Forbid(variant) == rm.Forbid(PAIRS)


@for_each_indexless_frame_type
def test_large_integers_in_nullable_columns_stay_exact(frame):
    assert rm.Forbid(frame({"a": [1, 2], "p": [LARGE_INT, None]})) == rm.Forbid([(1, LARGE_INT)])
    matrix = frame({"x": [LARGE_INT, None], "y": [0.5, 2.0]})
    assert Instance.from_matrix(matrix).edges == [(0, "x", LARGE_INT), (0, "y", 0.5), (1, "y", 2)]
    table = frame(
        {
            "name": [LARGE_INT, LARGE_INT + 1],
            "choice 1": [LARGE_INT, 7],
            "choice 2": [None, LARGE_INT],
        }
    )
    assert rm.read_table(table).edges == [
        (str(LARGE_INT), str(LARGE_INT), 1),
        (str(LARGE_INT + 1), "7", 1),
        (str(LARGE_INT + 1), str(LARGE_INT), 2),
    ]


@for_each_indexless_frame_type
def test_first_text_column_labels_matrix_rows(frame):
    table = frame({"who": ["ann", "bob"], "x": [1, None], "y": [3, 4]})
    assert Instance.from_matrix(table).edges == [("ann", "x", 1), ("ann", "y", 3), ("bob", "y", 4)]


@pytest.mark.parametrize("convert", [pa.table, pa.record_batch])
@pytest.mark.parametrize("name", [None, "id"])
@pytest.mark.parametrize(
    "index", [[7, 9, 20], [101, 102, 103], range(101, 104), range(4, -1, -2), range(3)], ids=str
)
def test_arrow_table_restores_pandas_index(index, name, convert):
    table = convert(pd.DataFrame({"x": [1, 2, 3]}, index).rename_axis(name))
    assert Instance.from_matrix(table).edges == list(zip(index, "xxx", [1, 2, 3]))


def test_named_arrow_range_index_supplies_applicants():
    frame = pd.DataFrame({"post": ["x", "y"]}, pd.RangeIndex(101, 103, name="applicant"))
    assert rm.Forbid(pa.table(frame)) == rm.Forbid([(101, "x"), (102, "y")])
    responses = frame.rename(columns={"post": "choice 1"})
    assert rm.read_table(pa.table(responses)).edges == [("101", "x", 1), ("102", "y", 1)]


def test_text_column_takes_precedence_over_unnamed_arrow_row_numbers():
    frame = pd.DataFrame({"name": ["ann", "bob", "cy"], "x": [1, 2, 3]})
    for rows in frame, frame.iloc[1:], frame.iloc[[2, 0, 1]]:
        assert Instance.from_matrix(pa.table(rows)).applicants == tuple(rows["name"])


def test_stale_arrow_index_raises():
    table = pa.table(pd.DataFrame({"x": [1, 2, 3]}, range(101, 104))).slice(1)
    with pytest.raises(nx.NetworkXError, match="index no longer matches its rows"):
        Instance.from_matrix(table)
    assert Instance.from_matrix(table, applicants=[102, 103]).applicants == (102, 103)


def test_duplicate_headers_are_accepted():
    headers, rows = ["applicant", "post", "post"], [["ann", "x", "z"], ["bob", "y", "z"]]
    for table in pd.DataFrame(rows, columns=headers), pa.table(list(zip(*rows)), names=headers):
        assert rm.Forbid(table) == rm.Forbid(PAIRS)


@for_each_frame_type
def test_frame_is_rejected_as_preferences_or_column(frame):
    with pytest.raises(nx.NetworkXError, match="preferences is a data frame"):
        Instance.from_preferences(frame(PREFERENCES))
    with pytest.raises(nx.NetworkXError, match="applicants must be one column"):
        Instance.from_edges(frame(PREFERENCES), ["x", "y"], None)


def test_lazy_frame_raises():
    for read in rm.Keep, Instance.from_matrix, rm.read_table:
        with pytest.raises(nx.NetworkXError, match=r"collect\(\)"):
            read(pl.LazyFrame(PREFERENCES))


@pytest.mark.slow
def test_frame_libraries_are_not_imported():
    code = """
import io, sys, nx_rankmax as rm
rm.Keep([("a", "x")]), rm.Instance.from_matrix([[1]])
rm.read_table(io.StringIO("name,choice 1\\na,x"))
print({"pandas", "polars", "pyarrow", "narwhals"} & set(sys.modules))
"""
    assert run_python(code).strip() == "set()"


@pytest.mark.parametrize("convert", [list, pd.DataFrame, pl.DataFrame, pa.Table.from_pylist])
def test_keep_preserves_rounds_of_rows_mixed_with_pairs(convert):
    lists = {f"s{index}": ["x", "y", "z"] for index in range(9)}
    allocation = rm.Allocator(Instance.from_preferences(lists, capacity=4), rounds=3).solve(seed=1)
    rows = [*allocation.rows, ("new", "x")]
    if convert is not list:
        rows = convert(
            [*(row._asdict() for row in allocation.rows), {"applicant": "new", "post": "x"}]
        )
    extended = Instance.from_preferences(lists | {"new": ["x"]}, capacity=4)
    result = rm.Allocator(extended, rounds=3, criterion=rm.Keep(rows)).solve(seed=2)
    assert {row for row in result.rows if row.applicant != "new"} == set(allocation.rows)


COSTS = [[0.1, 0.3], [0, 0.2]]  # 0.1 + 0.2 = 0.3 + 0
NARROW_COSTS = np.float32(COSTS)
ENDPOINTS = [0, 0, 1, 1], [2, 3, 2, 3]


def build_graph(ranks):
    return nx.DiGraph((a, p, {"rank": rank}) for a, p, rank in zip(*ENDPOINTS, ranks))


@pytest.mark.parametrize(
    "matrix",
    [
        NARROW_COSTS,
        np.float16(COSTS),
        np.ma.array(NARROW_COSTS),
        list(NARROW_COSTS),
        [list(row) for row in NARROW_COSTS],
        [[NARROW_COSTS[0, 0], 0.3], [0, NARROW_COSTS[1, 1]]],
        sparse.coo_array((NARROW_COSTS.ravel(), ([0, 0, 1, 1], [0, 1, 0, 1]))),
        pd.DataFrame(NARROW_COSTS),
        pd.DataFrame(NARROW_COSTS, dtype="Float32"),
        pd.DataFrame(NARROW_COSTS, dtype="float32[pyarrow]"),
        pd.DataFrame(NARROW_COSTS).astype(pd.SparseDtype("float32")),
        pd.DataFrame(COSTS).astype({0: "float32"}),
        pl.DataFrame(NARROW_COSTS),
        pl.DataFrame({"x": NARROW_COSTS[:, 0], "y": [0.3, 0.2]}),
        pa.table({"x": NARROW_COSTS[:, 0], "y": NARROW_COSTS[:, 1]}),
    ],
    ids=lambda matrix: type(matrix).__name__,
)
@pytest.mark.parametrize("maximize", [False, True])
def test_narrow_floats_in_matrix_are_read_as_decimals(matrix, maximize):
    instance = Instance.from_matrix(matrix, maximize=maximize)
    assert rm.count_rank_maximal_matchings(instance, criterion="minimum-cost") == 2


@pytest.mark.parametrize("column", [np.array, np.ma.array, list, pd.Series, pl.Series, pa.array])
def test_narrow_floats_in_column_are_read_as_decimals(column):
    instance = Instance.from_edges(*ENDPOINTS, column(NARROW_COSTS.ravel()))
    assert [rank for *_, rank in instance.edges] == [0.1, 0.3, 0, 0.2]


def test_narrow_floats_in_graph_or_table_are_read_as_decimals():
    G = build_graph(NARROW_COSTS.ravel())
    for rank in "rank", lambda a, p, data: data["rank"]:
        assert rm.count_rank_maximal_matchings(G, rank=rank, criterion="minimum-cost") == 2
    assert rm.matching_signature(build_graph([NARROW_COSTS[0, 0], 0.1, 1, 1]), [(0, 2)]) == {
        0.1: 1,
        1: 0,
    }
    for frame in pd.DataFrame, pl.DataFrame:
        table = frame(
            {"student": ENDPOINTS[0], "post": ENDPOINTS[1], "score": NARROW_COSTS.ravel()}
        )
        instance = rm.read_table(table, layout="scored-edges")
        assert rm.count_rank_maximal_matchings(instance, criterion="minimum-cost") == 2


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_narrow_floats_in_cost_series_are_read_as_decimals(dtype):
    costs = rm.Cost(pd.Series(NARROW_COSTS.ravel(), list(ENDPOINTS), dtype))
    assert rm.count_rank_maximal_matchings(build_graph([1] * 4), criterion=["maximum", costs]) == 2


def test_bsr_padding_zeros_raise():
    blocks = sparse.kron(sparse.eye_array(2), np.array([[1, 0], [2, 3]]), format="bsr")
    with pytest.raises(nx.NetworkXError, match="may only pad its blocks"):
        Instance.from_matrix(blocks)
    csr = blocks.tocsr()
    assert len(Instance.from_matrix(csr).edges) == 8
    csr.eliminate_zeros()
    assert len(Instance.from_matrix(csr).edges) == 6
    assert len(Instance.from_matrix(sparse.bsr_array(np.ones((2, 2)), blocksize=(2, 2))).edges) == 4


def test_sparse_frame_with_zero_fill_value_raises():
    table = pd.DataFrame([[1, 0], [2, 3]]).astype(pd.SparseDtype(int, 0))
    with pytest.raises(nx.NetworkXError, match="column 1 has the fill value 0"):
        Instance.from_matrix(table)
    assert len(Instance.from_matrix(table.sparse.to_dense()).edges) == 4
    assert len(Instance.from_matrix(table.sparse.to_dense().replace(0, math.nan)).edges) == 3
    with_nan = pd.DataFrame([[0, math.nan]]).astype(pd.SparseDtype(float))
    assert Instance.from_matrix(with_nan).edges == [(0, 0, 0)]


def test_dia_zeros_raise():
    matrix = sparse.diags_array([1.0, 0, 2])
    with pytest.raises(nx.NetworkXError, match="stores 1 zero on its diagonals"):
        Instance.from_matrix(matrix)
    assert len(Instance.from_matrix(matrix.tocsr()).edges) == 2
    # This zero lies outside the matrix.
    assert len(Instance.from_matrix(sparse.dia_array(([[0, 4, 5]], [1]), (3, 3))).edges) == 2


@pytest.mark.parametrize(
    "edit",
    [
        lambda G: G.remove_edge(0, 2),
        lambda G: G.remove_edge(1, 3),
        lambda G: G.add_edge(1, 9, rank=1),
        lambda G: G.remove_node(3),
        lambda G: (G.remove_edge(1, 2), G.add_edge(1, 2, rank=0)),
    ],
)
@pytest.mark.parametrize("read", [rm.rank_maximal_matching, Instance.from_networkx])
def test_rank_function_must_not_modify_structure(edit, read):
    G, edits = build_graph([1, 2, 3, 4]), [edit]

    def rank(applicant, post, data):
        if edits:
            edits.pop()(G)
        return data["rank"]

    with pytest.raises(nx.NetworkXError, match="rank function added or removed nodes or edges"):
        read(G, rank=rank)


def test_rank_function_may_set_attributes_but_not_delete_igraph_edges():
    G = build_graph([1, 2, 2, 1])
    matching = rm.rank_maximal_matching(
        G, rank=lambda a, p, data: data.setdefault("seen", data["rank"])
    )
    assert matching == {(0, 2), (1, 3)}
    g = igraph.Graph.Bipartite([0, 0, 1, 1], list(zip(*ENDPOINTS)))
    with pytest.raises(nx.NetworkXError, match="rank function added or removed"):
        Instance.from_igraph(g, rank=lambda a, p, data: g.delete_edges(0) or 1)


@pytest.mark.parametrize(
    ("graph_class", "simple_class"), [(nx.MultiDiGraph, "DiGraph"), (nx.MultiGraph, "Graph")]
)
def test_multigraph_error_suggests_class_with_same_directedness(graph_class, simple_class):
    with pytest.raises(nx.NetworkXNotImplemented, match=rf"nx\.{simple_class}\(G\)"):
        rm.rank_maximal_matching(graph_class([(0, 1)]))


@pytest.mark.parametrize("limit", [math.inf, np.float32("inf"), (1, None), [1, math.inf]])
def test_unbounded_capacity(limit):
    lists = {name: ["x"] for name in "abc"}
    G = Instance.from_preferences(lists).to_networkx()
    G.nodes["x"]["capacity"] = limit
    grouped = Instance.from_preferences(lists, capacity=3, groups={"g": (limit, ["x"])})
    for problem in (
        G,
        grouped,
        Instance.from_preferences(lists, capacity=limit),
        Instance.from_preferences(lists, capacity={"x": limit}),
        Instance.from_preferences({"a": ["x", "y", "z"]}, quota=limit),
        Instance.from_matrix([[1], [1], [1]], capacity=limit),
        rm.read_table(io.StringIO("name,choice 1\na,x\nb,x\nc,x"), capacity=limit),
    ):
        assert len(rm.rank_maximal_matching(problem)) == 3
        assert len(rm.Allocator(problem).solve(seed=1).pairs) == 3
    by_kind = rm.PerPost(dict.fromkeys("abc", "k"), limit)
    assert len(rm.rank_maximal_matching(grouped, criterion=by_kind)) == 3


def test_unbounded_capacity_keeps_minimum_and_rejects_invalid_values():
    with pytest.raises(nx.NetworkXUnfeasible):
        rm.rank_maximal_matching(Instance.from_preferences({"a": ["x"]}, capacity=(2, None)))
    for limit in None, {"x": None}, -math.inf, math.nan, (math.inf, math.inf):
        with pytest.raises(nx.NetworkXError, match="must be a non-negative integer"):
            Instance.from_preferences({"a": ["x"]}, capacity=limit)
