"""Many distinct ranks are stored in a `NumberArray`, which must behave like a tuple."""

import pickle

import numpy as np
import pytest

import nx_rankmax as rm

NUMBERS = np.random.default_rng(1).integers(1, 1000, 400)
COLUMNS = {
    "a short range": NUMBERS,
    "a long range": NUMBERS << 50,
    "some negative": NUMBERS - 500,
    "16 bits": NUMBERS.astype(np.int16),
    "over 63 bits": NUMBERS.astype(np.uint64) << 54,
    "short decimals": NUMBERS / 100,
    "long decimals": NUMBERS / 7,
}


def compute_results(instance):
    pairs = rm.rank_maximal_pairs(instance, criterion="minimum-cost")
    signature = rm.matching_signature(instance, rm.rank_maximal_matching(instance))
    return repr([list(instance.edges), sorted(pairs), signature])


@pytest.mark.parametrize("name", COLUMNS)
def test_rank_array_is_equivalent_to_list(name):
    applicants, posts = np.indices((20, 20)).reshape(2, -1)
    instance = rm.Instance.from_edges(applicants, posts, COLUMNS[name])
    expected = compute_results(rm.Instance.from_edges(applicants, posts, COLUMNS[name].tolist()))
    assert (
        compute_results(instance)
        == compute_results(pickle.loads(pickle.dumps(instance)))
        == expected
    )


def test_score_array_is_equivalent_to_nested_lists():
    matrix = COLUMNS["long decimals"].reshape(20, 20)
    from_array, from_lists = (
        rm.Instance.from_matrix(m, maximize=True) for m in (matrix, matrix.tolist())
    )
    assert compute_results(from_array) == compute_results(from_lists)
