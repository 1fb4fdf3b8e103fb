"""`Instance.from_matrix` for all matrix types, and tables as matchings."""

import math
import sys
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import nx_rankmax as rm
from nx_rankmax import Instance

NAN, INF, MAX_INT = math.nan, math.inf, sys.maxsize
WITH_NAN = [[0, 2, NAN], [NAN, NAN, NAN], [-1, 0, NAN]]
EDGES = [(0, 0, 0), (0, 1, 2), (2, 0, -1), (2, 1, 0)]
SPARSE = sparse.coo_array(([0, 2, -1, 0], ([0, 0, 2, 2], [0, 1, 0, 1])), shape=(3, 3))


def replace_nan(missing):
    return [[missing if math.isnan(cell) else cell for cell in row] for row in WITH_NAN]


@pytest.mark.parametrize(
    "matrix",
    [
        *map(replace_nan, [NAN, INF, None, pd.NA, Decimal("NaN"), np.float32("inf"), np.ma.masked]),
        tuple(map(tuple, WITH_NAN)),
        list(np.array(WITH_NAN)),
        np.array(WITH_NAN),
        np.array(WITH_NAN, np.float32, order="F"),
        np.array(replace_nan(None)),
        np.ma.masked_equal(replace_nan(7), 7),
        np.ma.masked_equal(replace_nan(-INF), -INF),
        list(np.ma.masked_equal(replace_nan(7), 7)),
        sparse.csr_matrix(WITH_NAN).todense(),
        pd.DataFrame(WITH_NAN),
        pd.DataFrame(WITH_NAN, dtype="Int64"),
        pd.DataFrame(WITH_NAN, dtype="float64[pyarrow]"),
        pd.DataFrame(WITH_NAN).astype({0: "Int8", 1: "category"}),
        *(SPARSE.asformat(name) for name in ("coo", "csr", "csc", "lil", "dok")),
        sparse.csr_matrix(SPARSE),
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_matrix_types_give_same_edges(matrix):
    instance = Instance.from_matrix(matrix)
    assert instance.edges == EDGES
    assert instance.applicants == instance.posts == (0, 1, 2)


def test_sparse_duplicates_are_summed_without_mutation():
    duplicated = sparse.coo_array(([1, 2, NAN, INF], ([0, 0, 0, 0], [0, 0, 1, 2])))
    assert Instance.from_matrix(duplicated).edges == [(0, 0, 3)]
    assert duplicated.nnz == 4


@pytest.mark.parametrize(
    ("matrix", "shape"),
    [([], (0, 0)), ([[], []], (2, 0)), (np.empty((0, 3)), (0, 3)), (pd.DataFrame(), (0, 0))],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_empty_matrix(matrix, shape, maximize):
    instance = Instance.from_matrix(matrix, maximize=maximize)
    assert (len(instance.applicants), len(instance.posts)) == shape
    assert rm.rank_maximal_matching(instance, criterion="minimum-cost") == set()


@pytest.mark.parametrize("convert", [list, lambda rows: pd.DataFrame(rows, dtype=object)])
@pytest.mark.parametrize("neighbor", [1, 0.5, NAN, None, 2**63, 10**400, Fraction(1, 3), True])
def test_large_integers_stay_exact_in_mixed_rows(convert, neighbor):
    ranks = [
        rank
        for *_, rank in Instance.from_matrix(convert([[MAX_INT, MAX_INT - 1, -1, neighbor]])).edges
    ]
    assert ranks == [MAX_INT, MAX_INT - 1, -1] + ([] if pd.isna(neighbor) else [neighbor])


def test_mixed_dtype_columns_stay_exact():
    frame = pd.DataFrame(
        {"x": [MAX_INT, MAX_INT - 1], "y": [0.5, NAN], "z": pd.array([None, MAX_INT - 2])}
    )
    assert [rank for *_, rank in Instance.from_matrix(frame).edges] == [
        MAX_INT,
        0.5,
        MAX_INT - 1,
        MAX_INT - 2,
    ]


def test_scores_match_scored_edges_layout(file):
    table = file("who,what,score\na,x,10\na,y,0\nb,x,9.5\nb,y,-8\n")
    scores = [[10, 0, -INF], [9.5, -8, NAN]]
    instance = Instance.from_matrix(scores, maximize=True, applicants=["a", "b"], posts=[*"xyz"])
    assert instance.edges == rm.read_table(table, layout="scored-edges").edges
    assert rm.rank_maximal_matching(instance, criterion="minimum-cost") == {("a", "y"), ("b", "x")}


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(7, 7), (4, 9), (9, 4)])
def test_total_cost_matches_scipy(maximize, shape):
    matrix = np.random.default_rng(1).integers(-5, 9, shape) ** 3
    instance = Instance.from_matrix(matrix, maximize=maximize)
    pairs = rm.rank_maximal_matching(instance, criterion="minimum-cost")
    expected = linear_sum_assignment(matrix, maximize)
    assert sum(matrix[pair] for pair in pairs) == matrix[expected].sum()
    assert rm.is_rank_maximal(instance, np.transpose(expected), criterion="minimum-cost")


def test_labels_and_limits():
    frame = pd.DataFrame([[1, 2], [1, 2], [1, 2]], [7, 8, 9], ["x", "y"])
    capacity = pd.Series({"y": 1, "x": 3})
    instance = Instance.from_matrix(frame, capacity=capacity, groups={"g": (2, ["x"])})
    assert (instance.applicants, instance.posts) == ((7, 8, 9), ("x", "y"))
    assert rm.matching_signature(instance, rm.rank_maximal_matching(instance)) == {1: 2, 2: 1}
    assert Instance.from_matrix(frame, applicants=iter("abc")).applicants == ("a", "b", "c")
    assert Instance.from_matrix(frame, capacity=(1, 2)).capacities["y"] == (1, 2)


FRAME = pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["x", "y"])


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.ones(3), {}, r"shape \(3,\); it must have two"),
        (np.ones((2, 2, 2)), {}, r"shape \(2, 2, 2\)"),
        (FRAME["x"], {}, r"shape \(2,\)"),
        (sparse.coo_array([1, 2]), {}, r"shape \(2,\)"),
        ({"a": [1]}, {}, "a list of rows, not a dict"),
        ("costs.csv", {}, "not a str"),
        ([1, 2], {}, "row 0 of the matrix is 1;"),
        ([[1, 2], [3]], {}, "row 1 of the matrix has 1 cell, and row 0 has 2"),
        ([[1, [2]]], {}, r"row 0, column 1 is \[2\]"),
        ([[1, 2], [3, "4"]], {}, "row 1, column 1 is '4'; the matrix must hold numbers"),
        (np.array([[1.5, -2], ["n/a", 3]]), {}, "row 1, column 0 is 'n/a'"),
        (np.array([[1j]]), {}, "row 0, column 0 is 1j"),
        (FRAME.assign(y=[None, "no"]), {}, "row 'b', column 'y' is 'no'"),
        (FRAME.assign(y=pd.to_datetime(["2026", None])), {}, "row 'a', column 'y' is Timestamp"),
        (FRAME.reset_index(), {}, "row 0, column 'index' is 'a'.*DataFrame's index"),
        ([[None, 1, -INF]], {}, "row 0, column 2 is -inf.*write inf"),
        (FRAME * [1, INF], {"maximize": True}, "row 'a', column 'y' is inf.*write -inf"),
        (FRAME, {"maximize": "no"}, "maximize is 'no'"),
        (FRAME.set_axis(["a", "a"]), {}, "rows 0 and 1 have the same label, 'a'"),
        (FRAME.set_axis(["x", "x"], axis=1), {}, "columns 0 and 1 have the same label, 'x'"),
        (FRAME.set_axis(["a", None]), {}, "the index has no label in row 1"),
        ([[1, 2, 3]], {"posts": [5, 6, 6]}, "columns 1 and 2 have the same label, 6"),
        (FRAME, {"posts": ["x"]}, "posts has 1 label, and the matrix has 2 columns"),
        (FRAME, {"applicants": ["b", "a"]}, "a permutation of the DataFrame's labels"),
        (FRAME, {"capacity": [1, 2]}, r"a tuple \(minimum, maximum\)"),
        ([[1, 2, 3]], {"capacity": [1, 2, 3]}, r"dict\(zip\(posts, capacity\)\)"),
    ],
)
def test_invalid_matrix_error_names_location(matrix, options, message):
    with pytest.raises(nx.NetworkXError, match=message):
        Instance.from_matrix(matrix, **options)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("convert", [np.asarray, pd.DataFrame, sparse.csr_array, np.ndarray.tolist])
def test_from_matrix_is_vectorized(convert, maximize):
    matrix, events = convert(np.random.default_rng(1).integers(99, size=(200, 200)) / 8), []

    def trace(frame, event, _):
        events.append(event)
        return trace

    previous_trace = sys.gettrace()
    sys.settrace(trace)
    try:
        Instance.from_matrix(matrix, maximize=maximize)
    finally:
        sys.settrace(previous_trace)
    assert 0 < len(events) < 200 * 200 / 2


ROWS = [("a", 1, 0.5), ("b", None, None), ("c", 2, 0.5)]


@pytest.mark.parametrize(
    "matching",
    [
        pd.DataFrame(ROWS, columns=["who", "what", "pairs"]),
        pd.DataFrame(ROWS).convert_dtypes(),
        pd.DataFrame(ROWS).set_index(0)[1],
        pd.DataFrame(ROWS).to_records(index=False),
        np.array(ROWS),
        np.ma.array([["a", 1], ["b", 1], ["c", 2]], object, mask=[[0, 0], [0, 1], [0, 0]]),
        {applicant: post for applicant, post, _ in ROWS},
        SimpleNamespace(pairs={("a", 1), ("c", 2)}),
    ],
    ids=lambda matching: type(matching).__name__,
)
def test_table_is_accepted_as_matching(matching):
    instance = Instance.from_preferences({"a": [1], "b": [1], "c": [2]})
    assert rm.is_rank_maximal(instance, matching)
    for step in rm.Keep, rm.Require:
        assert rm.rank_maximal_pairs(instance, criterion=step(matching)) == {("a", 1), ("c", 2)}


def test_matching_columns_keep_their_dtypes():
    instance = Instance.from_edges([MAX_INT, MAX_INT - 1], [0, 0], None)
    assert rm.is_rank_maximal(instance, pd.DataFrame([(MAX_INT - 1, 0), (MAX_INT, None)]))


def test_invalid_matching_table_raises():
    instance = Instance.from_matrix(FRAME)
    assert rm.matching_signature(instance, pd.DataFrame([]))[1] == 0
    with pytest.raises(nx.NetworkXError, match=r"has 1 column.*reset_index"):
        rm.is_rank_maximal(instance, FRAME[["x"]])
    with pytest.raises(nx.NodeNotFound, match=r"in the pair .* is not an applicant"):
        rm.is_rank_maximal(instance, pd.DataFrame([("a", "x"), (None, "y")]))
