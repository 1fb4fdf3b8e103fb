"""The cells of the columns that `eligible` and `friends` name."""

import pytest

import nx_rankmax as rm
from nx_rankmax.project.errors import OptionError, OptionWarning

from ..cli_runner import write_csv

pytestmark = pytest.mark.usefixtures("run")

YEARS = ["7", "8", "9"]
SUBJECTS = ["Biology", "Physics", "Art, Design", "Art", "R&D", "Biology; Physics"]
COURSES = ["Signals", "Systems", "Power"]


def find_admitted_kinds(cell, kinds, **options):
    """Return the kinds of the applicants who can get the post whose cell is `cell`."""
    rows = [[f"s{index}", kind, "Lab"] for index, kind in enumerate(kinds)]
    write_csv("form.csv", [["name", "level", "choice 1"], *rows])
    write_csv("posts.csv", [["post", "capacity", "for"], ["Lab", 9, cell], ["Hall", 9, ""]])
    project = rm.Project("form.csv", capacities="posts.csv", eligible="level=for", **options)
    return {kinds[int(name[1:])] for name, _ in project.solve(1).pairs}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["7", "7.0", "6-7"], "7"),
        (["7, 8", "7,8", "7;8", "7 8", "7\n8", "7 and 8", "7/8", "7 & 8", "7 to 8"], "78"),
        (["7\u20138", "7..8"], "78"),
        (["", "All", "7-9", "7 - 8, 9", "1-13", "7 and 8; 9", "7, 8; 9"], "789"),
    ],
)
def test_eligible_parses_lists_and_ranges(cells, expected):
    for cell in cells:
        assert find_admitted_kinds(cell, YEARS) == set(expected), cell


@pytest.mark.parametrize("cell", ["10000-14999", "10000 to 14999", "10000-12000; 12001-14999"])
def test_eligible_range_is_never_truncated(cell):
    postcodes = ["9999", "10000", "10001", "10002", "12500", "14999", "15000"]
    assert find_admitted_kinds(cell, postcodes) == set(postcodes[1:-1])


def test_eligible_range_is_never_expanded():
    assert find_admitted_kinds(f"8-{10**17}", [*YEARS, "999999999999"]) == {
        "8",
        "9",
        "999999999999",
    }


@pytest.mark.parametrize(
    ("cell", "kinds", "expected"),
    [
        ("biology;PHYSICS", SUBJECTS, {"Biology", "Physics", "Biology; Physics"}),
        ("Biology and Physics", SUBJECTS, {"Biology", "Physics", "Biology; Physics"}),
        ("Physics", SUBJECTS, {"Physics", "Biology; Physics"}),
        ("Biology; Physics", SUBJECTS, {"Biology", "Physics", "Biology; Physics"}),
        ("Art, Design", SUBJECTS, {"Art, Design"}),
        ("Art, Design; R&D", SUBJECTS, {"Art, Design", "R&D"}),
        ("Art; R&D", SUBJECTS, {"Art", "R&D"}),
        (
            "Signals and Systems; Power",
            [*COURSES, "Signals and Systems"],
            {"Signals and Systems", "Power"},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'Art, Design' .* as one kind")
def test_eligible_keeps_multi_word_kinds_whole(cell, kinds, expected):
    assert find_admitted_kinds(cell, kinds) == expected


@pytest.mark.parametrize(
    ("cell", "kinds", "expected"),
    [
        ("Signals and Systems; Power", COURSES, {"Power"}),
        ("Signals and Systems; Power", COURSES[1:], {"Power"}),
        ("Signals and Systems, Power", COURSES[1:], {"Power"}),
        ("Input/Output", ["Output"], set()),
        ("7, 88", YEARS, {"7"}),
        ("8+", YEARS, set()),
    ],
)
def test_unknown_kind_is_error_and_admits_nobody_else(cell, kinds, expected):
    with pytest.raises(OptionError) as caught:
        find_admitted_kinds(cell, kinds)
    assert (caught.value.code, caught.value.remedies[0].option) == (
        "unmatched-kinds",
        "ignore_unknown",
    )
    assert find_admitted_kinds(cell, kinds, ignore_unknown=True) == expected


def test_applicant_without_kind_is_reported():
    with pytest.warns(OptionWarning) as caught:
        assert find_admitted_kinds("7", ["7", "8", ""]) == {"7"}
    assert [record.message.code for record in caught] == ["empty-kind"]


def test_kind_that_no_post_accepts_is_error(file):
    file("name,year,choice 1\nann,7,Art\nbob,9,Art\n", "form.csv")
    file("post,capacity,year\nArt,3,7\n", "posts.csv")
    with pytest.raises(OptionError, match="'9'"):
        rm.Project("form.csv", capacities="posts.csv", eligible="year").solve()


@pytest.mark.parametrize("cell", ["Smith and Jones; Cy", "Smith and Jones, Cy"])
def test_unknown_friend_is_not_split_into_known_name(cell):
    rows = [["Ann", "x", "y", cell], ["Jones", "x", "y"], ["Cy", "y", "x"]]
    write_csv("form.csv", [["name", "choice 1", "choice 2", "friend"], *rows])
    with pytest.warns(UserWarning, match="Smith and Jones"):
        project = rm.Project("form.csv", capacity=2, friends="friend", criterion="friends")
    posts = dict(project.solve(1).pairs)
    assert posts["Ann"] == posts["Cy"]
