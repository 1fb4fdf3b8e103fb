"""PrefLib files in the current and the legacy format."""

import pytest
from hypothesis import given, settings

import nx_rankmax as rm
from nx_rankmax.readwrite.errors import TableError, TableWarning

from ..helpers import assert_reads_or_raises, corrupt_bytes, get_ranks

HEADER = """# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# ALTERNATIVE NAME 1: Project 0
# ALTERNATIVE NAME 2: Project 1
# ALTERNATIVE NAME 3: Art: why?
"""
CURRENT_FORMAT = HEADER + "2: 1, {3, 2}\n1: {}, 2,\n"
LEGACY_FORMAT = "3\n0,Project 0 \n1,Project 1 \n2,Art: why? \n3,3,2\n2,0,{2,1}\n1,{},1,\n"
FIRST_ORDER = {"Project 0": 1, "Project 1": 2, "Art: why?": 2}


@pytest.mark.parametrize(
    "content",
    [
        CURRENT_FORMAT,
        LEGACY_FORMAT,
        CURRENT_FORMAT.replace("\n", " \r\n\r\n").encode("utf-16"),
        LEGACY_FORMAT.encode("utf-8-sig"),
    ],
)
def test_read_preflib_parses_orders_and_ties(file, content):
    assert get_ranks(rm.read_preflib(file(content))) == {
        1: FIRST_ORDER,
        2: FIRST_ORDER,
        3: {"Project 1": 2},
    }


def test_conflict_category_creates_no_edges(file):
    content = HEADER.replace("toi", "cat") + "# CATEGORY NAME 2: Conflict\n3: {}, {1,2}, 3\n"
    assert get_ranks(rm.read_preflib(file(content)))[3] == {"Art: why?": 3}


def test_supervisors_refer_to_project_names(file):
    supervisors = file("Supervisor,Capacity,Projects\nKim,0,0\nLee,1,1\n", "limits.dat")
    instance = rm.read_preflib(file(CURRENT_FORMAT), supervisors=supervisors, capacity=3)
    assert rm.rank_maximal_matching(instance) == {
        (1, "Art: why?"),
        (2, "Art: why?"),
        (3, "Project 1"),
    }
    for row in "Max,1,2", "Max,1,1":  # an unknown project; a project with two supervisors
        invalid = file(supervisors.read_text() + row, "invalid.dat")
        with pytest.raises(TableError) as caught:
            rm.read_preflib(file(CURRENT_FORMAT), supervisors=invalid)
        assert (caught.value.file, caught.value.line) == (str(invalid), 4)


def test_duplicate_names_get_their_numbers(file):
    with pytest.warns(TableWarning) as caught:
        instance = rm.read_preflib(file(CURRENT_FORMAT.replace("Project 1", "Project 0")))
    assert caught[0].message.code == "duplicate-name"
    assert instance.posts == ("Project 0 (1)", "Project 0 (2)", "Art: why?")


@pytest.mark.parametrize(
    ("content", "line", "code"),
    [
        (HEADER + "3: 1,4\n", 7, "unknown-alternative"),
        (HEADER + "3: 1,{2,1}\n", 7, "duplicate-alternative"),
        (HEADER + "3: 1,{2,3\n", 7, "syntax"),
        (HEADER + "3: 1,,2\n", 7, "syntax"),
        (HEADER + "-3: 1\n", 7, "syntax"),
        (HEADER + "3,1,2\n", 7, "syntax"),
        (HEADER + "2: 1\n", None, "truncated"),
        (HEADER + "1000000000000: 1\n", 7, "too-large"),
        ("# NUMBER ALTERNATIVES: 1000000000000\n1: 1\n", None, "too-large"),
        ("# NUMBER ALTERNATIVES: 6\n2000000: 1,2,3,4,5,6\n", 2, "too-large"),
        (CURRENT_FORMAT.replace("toi", "wmd"), 1, "data-type"),
        ("9\n1,a\n", 2, "truncated"),
        ("name,choice 1\n", 1, "missing-header"),
    ],
    ids=lambda value: str(value)[-15:],
)
def test_invalid_file_raises(file, content, line, code):
    with pytest.raises(TableError) as caught:
        rm.read_preflib(file(content))
    assert (caught.value.line, caught.value.code) == (line, code)


@pytest.mark.slow
@settings(max_examples=10 * settings().max_examples)
@given(content=corrupt_bytes([CURRENT_FORMAT, LEGACY_FORMAT]))
def test_corrupt_file_is_read_or_raises(file, content):
    assert_reads_or_raises(lambda: rm.read_preflib(file(content)))


def test_legacy_order_ending_in_zero_is_not_a_decimal(file):
    content = "2\n0,a\n1,b\n3,3,2\n2,0\n1,1,0\n"
    assert get_ranks(rm.read_preflib(file(content))) == {
        1: {"a": 1},
        2: {"a": 1},
        3: {"b": 1, "a": 2},
    }


def test_category_named_no_is_ranked_with_warning(file):
    content = HEADER.replace("toi", "cat") + "# CATEGORY NAME 2: No\n3: 1, {2,3}\n"
    with pytest.warns(TableWarning) as caught:
        assert get_ranks(rm.read_preflib(file(content)))[1] == FIRST_ORDER
    assert caught[0].message.code == "category-no"
