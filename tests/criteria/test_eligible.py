"""Eligible: integer ranges, and kinds that match nothing."""

import pickle
import random

import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.eligible import UnmatchedKindsError


def find_admitted(kinds, accepted, **options):
    """Return the applicants whom a post with the `accepted` kinds takes."""
    instance = rm.Instance.from_preferences(
        {applicant: ["lab", "open"] for applicant in kinds}, capacity=len(kinds)
    )
    step = rm.Eligible(kinds, {"lab": accepted}, **options)
    matching = rm.rank_maximal_matching(instance, criterion=step)
    return {applicant for applicant, post in matching if post == "lab"}


@pytest.mark.parametrize("convert", [int, str, float, np.int64, "{:07}".format])
def test_range_admits_all_its_integers(convert):
    numbers = [9999, 10000, 10001, 10002, 12500, 14999, 15000]
    kinds = {number: convert(number) for number in numbers}
    assert find_admitted(kinds, range(10000, 15000)) == set(numbers[1:-1])


def test_range_is_not_expanded():
    kinds = {"a": 10**30 - 1, "b": 10**30, "c": 7.5, "d": "staff", "e": None, "f": "7a"}
    assert find_admitted(kinds, range(10**30)) == {"a"}
    assert find_admitted(kinds, [range(10**30), "staff"]) == {"a", "d"}


def test_ranges_match_their_expansion():
    rng = random.Random(0)
    kinds = {number: number for number in range(-10, 11)}
    for _ in range(50):
        ranges = [
            range(rng.randint(-12, 12), rng.randint(-12, 12), rng.choice([1, 1, 3, -2]))
            for _ in range(2)
        ]
        expected = set().union(*ranges) & set(kinds)
        assert find_admitted(kinds, ranges, check_kinds=False) == expected


@pytest.mark.parametrize("unknown", ["Powr", range(10, 20)])
def test_kind_that_no_applicant_has_is_an_error(unknown):
    kinds = {"a": "Power", "b": "Signals"}
    with pytest.raises(UnmatchedKindsError) as caught:
        find_admitted(kinds, ["Signals", unknown])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.unknown_kinds, error.unaccepted_kinds) == ({unknown: "lab"}, [])
    assert find_admitted(kinds, ["Signals", unknown], check_kinds=False) == {"b"}


def test_kind_that_no_post_accepts_is_an_error():
    instance = rm.Instance.from_preferences({"a": ["x"], "b": ["x"], "c": ["x"]}, capacity=3)
    arguments = {"a": "Power", "b": "Powr", "c": None}, {"x": "Power"}
    with pytest.raises(UnmatchedKindsError, match=r"'Powr'.*check_kinds=False") as caught:
        rm.Allocator(instance, criterion=rm.Eligible(*arguments))
    assert (caught.value.unknown_kinds, caught.value.unaccepted_kinds) == ({}, ["Powr"])
    step = rm.Eligible(*arguments, check_kinds=False)
    assert rm.rank_maximal_matching(instance, criterion=step) == {("a", "x")}
