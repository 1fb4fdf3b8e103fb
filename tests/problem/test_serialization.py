"""Neither a pickle nor an array that the user still holds can corrupt an `Instance`."""

import copy
import math
import pickle
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_rankmax as rm
from nx_rankmax import Instance
from nx_rankmax.problem.serialization import FORMAT_VERSION, CorruptPickleError

STATE = {
    "applicants": ("a", "b"),
    "posts": ("x", "y"),
    "groups": ("g",),
    "ranks": (1, 2),
    "scores": (0.5, -1),
    "edge_applicants": np.array([0, 0, 1]),
    "edge_posts": np.array([0, 1, 0]),
    "edge_ranks": np.array([0, 1, 0]),
    "lower_bounds": np.array([0, 0, 1, 0, 0]),
    "upper_bounds": np.array([1, 1, 2, 1, 1]),
    "post_groups": np.array([0, -1]),
    "forbidden_applicants": np.array([1]),
    "forbidden_posts": np.array([1]),
    "has_explicit_quota": np.array([1, 0]),
    "sides_known": True,
    "has_ambiguous_sides": False,
}
OPTIMUM = {("a", "y"), ("b", "x")}


def restore_instance(**changes):
    return Instance._restore(FORMAT_VERSION, STATE | changes)


def test_all_fields_round_trip():
    data = pickle.dumps(restore_instance())
    instance = pickle.loads(data)
    assert rm.rank_maximal_matching(instance) == OPTIMUM
    np.testing.assert_equal(instance.__reduce__()[1], (FORMAT_VERSION, STATE))
    assert b"nx_rankmax.problem" not in data


@pytest.mark.parametrize("dtype", [np.uint8, np.uint64, ">i4"])
def test_any_integer_dtype_is_accepted(dtype):
    fields = "edge_applicants", "edge_posts", "edge_ranks", "upper_bounds"
    changes = {field: STATE[field].astype(dtype) for field in fields}
    assert rm.rank_maximal_matching(restore_instance(**changes)) == OPTIMUM


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("edge_applicants", np.array([0, 2, 1])),
        ("edge_applicants", np.array([0, 0, -1])),
        ("edge_posts", np.array([0, 2**32 + 1, 0])),
        ("edge_posts", np.array([0, 2**64 - 1, 0], np.uint64)),
        ("edge_posts", np.ma.masked_equal([0, 9, 0], 9)),
        ("edge_posts", np.array([0, 1])),
        ("edge_posts", np.array([0.0, 1, 0])),
        ("edge_posts", np.array([[0, 1, 0]])),
        ("edge_posts", None),
        ("edge_posts", np.array([1, 1, 0])),
        ("edge_ranks", np.array([0, 2, 0])),
        ("edge_ranks", np.array([0, 1, 0, 0])),
        ("upper_bounds", np.array([1, -1, 2, 1, 1])),
        ("upper_bounds", np.array([1, 2**63 - 1, 2, 1, 1])),
        ("upper_bounds", np.array([1, 1, 2, 1])),
        ("lower_bounds", np.array([0, 0, 3, 0, 0])),
        ("lower_bounds", np.array([0, 0, -1, 0, 0])),
        ("lower_bounds", None),
        ("post_groups", np.array([1, -1])),
        ("post_groups", np.array([0, -2])),
        ("post_groups", np.array([0])),
        ("applicants", "ab"),
        ("posts", ("x", "x")),
        ("groups", (["g"],)),
        *(("ranks", ranks) for ranks in [(2, 1), (1, 1), (1, math.inf), ("1", "2")]),
        ("scores", (1, 2)),
        ("scores", (1,)),
        ("forbidden_posts", np.array([2])),
        ("forbidden_posts", np.array([], int)),
        ("has_explicit_quota", np.array([1, 2])),
        ("has_explicit_quota", np.array([1])),
        ("sides_known", "yes"),
    ],
)
def test_invalid_field_raises(field, value):
    with pytest.raises(CorruptPickleError, match=f"is corrupt: {field} ") as caught:
        restore_instance(**{field: value})
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("applicants", "field"), [(("a",), "edge_applicants"), (("a", "b", "c"), "upper_bounds")]
)
def test_inconsistent_label_count_raises(applicants, field):
    with pytest.raises(CorruptPickleError) as caught:
        restore_instance(applicants=applicants)
    assert caught.value.field == field


@pytest.mark.parametrize("field", STATE)
def test_missing_field_raises(field):
    state = {key: value for key, value in STATE.items() if key != field}
    with pytest.raises(CorruptPickleError) as caught:
        Instance._restore(FORMAT_VERSION, state)
    assert caught.value.field == field


def test_future_version_raises():
    with pytest.raises(nx.NetworkXError, match="pickled by a later nx-rankmax"):
        Instance._restore(FORMAT_VERSION + 1, STATE)


def test_bit_flips_raise_or_give_valid_problem():
    buffers, rng, outcomes = [], random.Random(1), set()
    stream = pickle.dumps(restore_instance(), 5, buffer_callback=buffers.append)
    for _ in range(300):
        raw = [bytearray(buffer.raw()) for buffer in buffers]
        target = rng.choice(raw)
        target[rng.randrange(len(target))] ^= 1 << rng.randrange(8)
        try:
            instance = pickle.loads(stream, buffers=raw)
            matching = rm.rank_maximal_matching(instance)
        except (nx.NetworkXError, nx.NetworkXUnfeasible) as error:
            outcomes.add(isinstance(error, CorruptPickleError))
        else:
            assert matching <= {edge[:2] for edge in instance.edges}
            outcomes.add("valid")
    assert outcomes >= {True, "valid"}


def test_pickle_buffers_are_not_shared():
    original, buffers = restore_instance(), []
    unpickled = pickle.loads(
        pickle.dumps(original, 5, buffer_callback=buffers.append), buffers=buffers
    )
    assert buffers
    for buffer in buffers:
        np.frombuffer(buffer.raw(), np.uint8)[:] = 0x7F
    for instance in original, unpickled, copy.copy(original), copy.deepcopy(original):
        assert rm.rank_maximal_matching(instance) == OPTIMUM


@pytest.mark.parametrize("dtype", [np.int32, np.int64, float])
def test_input_arrays_are_copied(dtype):
    columns = [np.array(column, dtype) for column in ([0, 0, 1], [0, 1, 0], [0, 1, 2])]
    dense = np.array([[0, 1], [2, 3]], dtype)
    csr = sparse.csr_array(dense + 1)
    instances = [
        Instance.from_edges(*columns),
        *map(Instance.from_matrix, (dense, pd.DataFrame(dense, copy=False), csr)),
    ]
    expected = [instance.edges for instance in instances]
    for array in *columns, dense, csr.data, csr.indices:
        array[:] = 10**6
    assert [instance.edges for instance in instances] == expected


@pytest.mark.parametrize("sparse_format", ["csr", "csc", "coo"])
@pytest.mark.parametrize("index", [-1, 2, 10**6])
def test_sparse_matrix_with_invalid_index_raises(sparse_format, index):
    matrix = sparse.eye_array(2, format=sparse_format)
    (matrix.row if sparse_format == "coo" else matrix.indices)[1] = index
    with pytest.raises(nx.NetworkXError, match="sparse matrix is corrupt"):
        Instance.from_matrix(matrix)


@pytest.mark.parametrize("step", [rm.Keep, rm.Require, rm.Forbid, rm.Cost, rm.Priority])
def test_unpickled_step_is_validated(step):
    valid_data = {rm.Cost: {("a", "x"): 1}, rm.Priority: {"a": 1}}.get(step, [("a", "x")])
    build, _ = step(valid_data).__reduce__()
    with pytest.raises(nx.NetworkXError, match=step.__name__):
        build(((0, 1, 2, 3),))
