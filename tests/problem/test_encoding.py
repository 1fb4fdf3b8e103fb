"""The compiled encoders of ranks and preference lists, at the limits of their fast paths."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.problem.builder import NetworkBuilder
from nx_rankmax.problem.columns import encode_ranks


@pytest.mark.parametrize(
    "extra_rank", [0, 2, 99, 100, 104, 105, -1, 2**31, 2**32 + 3, 2**63 - 1, 2**64 + 3, 2.5]
)
@pytest.mark.parametrize("convert", [list, np.array])
def test_encode_ranks_sorts_distinct_values(convert, extra_rank):
    column = [7, 3, extra_rank, 7]
    ranks, rank_index = encode_ranks(lambda: convert(column), str)
    assert list(ranks) == sorted(set(column))
    assert [ranks[index] for index in rank_index] == column


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.uint64])
def test_encode_ranks_accepts_strided_integer_arrays(dtype):
    largest = np.iinfo(dtype).max
    for column in [5, 0, 2, 0], [largest, 0, 2, 0]:
        ranks, rank_index = encode_ranks(lambda: np.array(column, dtype)[::2], str)  # noqa: B023
        assert (tuple(ranks), rank_index.tolist()) == ((2, column[0]), [1, 0])


def test_encode_ranks_sorts_and_validates_distinct_floats():
    column = np.random.default_rng(1).random(150).tolist() * 2
    ranks, rank_index = encode_ranks(lambda: column, str)
    assert list(ranks) == sorted(set(column))
    assert [ranks[index] for index in rank_index] == column
    with pytest.raises(nx.NetworkXError, match="300 has the rank inf;"):
        encode_ranks(lambda: [*column, math.inf], str)


def test_preference_containers_give_equal_edges():
    preferences = {
        "a": [[], "x", {"z", "y"}, ("p", 1)],
        "b": (post for post in "yx"),
        "c": [],
        "d": np.array(["z"]),
    }
    instance = rm.Instance.from_preferences(preferences)
    assert instance.applicants == tuple("abcd")
    assert instance.edges == [
        *[("a", "x", 2), ("a", "y", 3), ("a", "z", 3), ("a", ("p", 1), 4)],
        *[("b", "y", 1), ("b", "x", 2), ("d", "z", 1)],
    ]


@pytest.mark.parametrize("entry", [None, math.nan, pd.NA, {}, ("p", []), ["y", ["z"]], [None]])
def test_invalid_post_error_names_applicant(entry):
    with pytest.raises(nx.NetworkXError, match=r"applicant 'b' lists .* not a valid label"):
        rm.Instance.from_preferences({"a": ["x"], "b": ["x", entry], "c": [None]})


def test_builder_rejects_columns_of_unequal_length():
    builder = NetworkBuilder()
    builder.add_edges(np.zeros(1, int), np.zeros(2, int), 0)
    with pytest.raises(ValueError, match="one entry for each edge"):
        builder.build()
