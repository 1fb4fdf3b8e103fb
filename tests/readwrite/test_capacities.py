"""Capacity tables and group tables."""

import pytest

import nx_rankmax as rm

from .helpers import build_workbook, encode_workbook, read_error, try_read

FORM = "name,choice 1,choice 2\nann,Oak,Elm\nbob,Elm,Ash\n"
CAPACITIES = {"Oak": 4, "Elm": 12, "Ash": 7}
EXPLICIT = {"post_column": "Post", "capacity_column": "Seats"}
UNBOUNDED = 10**9


def format_capacities(header, row):
    rows = [
        row.format(post=post, seats=seats, n=n, room=n * 7 % 5 + 100, area="AB"[n % 2])
        for n, (post, seats) in enumerate(CAPACITIES.items(), 1)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def format_rows(rows):
    return "Post,Seats\n" + rows.replace(" ", "\n")


def read_capacities(table, form=FORM, **options):
    """Return the capacities, and the codes of the warnings."""
    outcome = try_read(form, capacity=table, **options)
    assert outcome.error is None
    return dict(outcome.instance.capacities), outcome.codes


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{post},{seats}"),
        ("", "{seats};{post}"),
        ("Nr,Title,Teacher,Seats,Remark", "{n},{post},Dr {area},{seats},"),
        ("Department,Course,Room,Max. participants", "{area},{post},{room},{seats}"),
        ("Project ID,Project title,Capacity", "P{n},{post},{seats}"),
        ("Bereich,Angebot,Raum,Plätze", "{area},{post},R{room},{seats}"),
        ("id,name,description,spots available", "{n},{post},About it,{seats}"),
        ("Workshop,Number of seats,Room", "{post},{seats},{room}"),
        ("post,Room capacity,Capacity", "{post},{room},{seats}"),
        ("code,title,seats", "{n},{post},{seats}"),
        ("Topic ID,Essay,Max students", "1,{post},{seats}"),
        ("Pursuit,Most campers,,1,2", "{post},{seats},,{n},{room}"),
    ],
)
def test_columns_are_inferred(header, row):
    assert read_capacities(format_capacities(header, row)) == (CAPACITIES, [])


def test_title_is_skipped():
    table = format_capacities("Seats in spring", "{post},{seats}")
    assert read_capacities(table) == (CAPACITIES, ["skipped-rows"])


@pytest.mark.parametrize(
    ("header", "row", "column"),
    [
        ("", "{n},{post},{seats}", 3),
        ("", "{post},2,{seats}", 3),
        ("", "{post},Dr {area},{seats},on Mondays", 3),
        ("Szakkör,Tanár,Létszám", "{post},Dr {area},{seats}", 3),
        ("Club,Room,Students", "{post},{room},{seats}", 3),
        ("Project,2026", "{post},{seats}", 2),
        ("post,room capacity,post capacity", "{post},{room},{seats}", 3),
    ],
)
def test_unrecognized_capacity_column_must_be_named(header, row, column):
    table = format_capacities(header, row)
    error = read_error(FORM, capacity=table)
    assert (error.file, error.options) == ("<capacity>", ("capacity_column",))
    assert read_capacities(table, capacity_column=column) == (CAPACITIES, [])


@pytest.mark.parametrize(
    "table", ["Oak,Elm,Ash\n4,12,7\n", "post,teacher\nOak,Kim\n", "project,minimum\nOak,1\n"]
)
def test_table_without_capacities_is_an_error(table):
    assert read_error(FORM, capacity=table).options == ("capacity_column",)


def test_explicit_post_column_is_not_overridden():
    table = format_capacities("code,title,seats", "{n},{post},{seats}")
    error = read_error(FORM, capacity=table, post_column="code")
    assert (error.code, error.options) == ("unknown-post", ("post_column",))


def test_headerless_table_takes_column_numbers():
    table = format_capacities("", "{area},{post},1,{seats}")
    capacities, codes = read_capacities(table, post_column=2, minimum_column=3, capacity_column=4)
    assert (capacities, codes) == ({post: (1, n) for post, n in CAPACITIES.items()}, [])


def test_posts_may_be_numbers():
    form = "name,choice 1\nann,1\nbob,2\n"
    assert read_capacities("1,5\n2,3\n", form) == ({"1": 5, "2": 3}, [])
    assert read_capacities("Project 1,5\nProject 2,3\n1,1\n2,1\n", form)[0]["Project 1"] == 5


@pytest.mark.parametrize("end", ["\n", ";\n"])
@pytest.mark.parametrize("header", [[], ["Project"], ["Name"], ["# spring", "Club"]])
def test_list_of_posts_gives_each_one_seat(header, end):
    capacities, codes = read_capacities("".join(n + end for n in [*header, *CAPACITIES, "Yew"]))
    assert (capacities, codes[0]) == (dict.fromkeys([*CAPACITIES, "Yew"], 1), "no-capacities")


def test_sheet_of_notes_is_not_a_list_of_posts():
    book = build_workbook(notes=[["Draft"]], seats=[["post", "seats"], *CAPACITIES.items()])
    assert read_capacities(encode_workbook(book))[0] == CAPACITIES


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        ("Oak,4,,23 Elm,12 Ash,7,,2", {}, "row-length"),
        ("Oak,4,23 Elm,12 Ash,7 ,,5", EXPLICIT, "row-length"),
        ("Oak,4 Elm,12,,1,2,3,4,5,6 Ash,7", EXPLICIT, "row-length"),
        ("Oak,4 Elm,12 Ash,7 ,23", {}, "skipped-rows"),
        ("Oak,4 Elm,12 ,16 Ash,7 ,7 ,23", {}, "skipped-rows"),
        ("Oak,4 Elm,12 Ash,7 Total,23 Draft", {}, "skipped-rows"),
        ("Oak,4 Elm,12 ,99 Ash,7", EXPLICIT, "skipped-rows"),
        ("Oak,4 Elm,12  Outside,SEATS Ash,7", {}, "skipped-rows"),
        ("Oak,4 Elm,12  Outside,Places Ash,7", {}, "detached-rows"),
        ("Oak,4 Elm,12  Outside Post,Seats Ash,7", {}, "detached-rows"),
        ("Inside Oak,4 Elm,12  Outside Ash,7", {}, "detached-rows"),
        ("Oak,4 Elm,12 Ash,7  Rank,Cost first,0 second,3", {}, "detached-rows"),
        ("Oak,4 Elm,12 Ash,7  Weights Rank,Cost first,0", EXPLICIT, "detached-rows"),
    ],
)
def test_totals_sections_and_settings_are_skipped(rows, options, code):
    capacities, codes = read_capacities(format_rows(rows), **options)
    assert capacities == CAPACITIES
    assert code in codes


@pytest.mark.parametrize("columns", [("Mi", "Hány"), (1, 2)])
def test_wide_row_does_not_hide_an_unknown_header(columns):
    table = "Mi,Hány\nOak,4\nElm,12,,1,2,3,4,5,6\nAsh,7\n"
    assert (
        read_capacities(table, post_column=columns[0], capacity_column=columns[1])[0] == CAPACITIES
    )


@pytest.mark.parametrize(
    ("rows", "unbounded"),
    [
        ("Oak,4 Elm,12  Ash,", ["Ash"]),
        ("Oak,4  Elm, Ash,7", ["Elm"]),
        ("Oak,4 Elm,12 ,16 Yew, Ash,", ["Yew", "Ash"]),
        ("Yew, Oak,4 Elm,12 Ash,7", ["Yew"]),
        ("Oak,4 Elm,12 Ash,7  Yew, Fir,", ["Yew", "Fir"]),
        (" Oak,4  Yew,  Elm,12  Ash,7", ["Yew"]),
        ('Oak,4 "Elm ",12 Yew, Ash,7', ["Yew"]),
    ],
)
def test_post_with_no_limit_is_not_a_title(rows, unbounded):
    assert read_capacities(format_rows(rows))[0] == CAPACITIES | dict.fromkeys(unbounded, UNBOUNDED)


def test_skipped_rows_do_not_shift_the_ranks():
    outcome = try_read(FORM, capacity=format_rows("Inside Ash,7  Outside Elm,12 Oak,4"))
    assert outcome.ranks == {"ann": {"Oak": 1, "Elm": 2}, "bob": {"Elm": 1, "Ash": 2}}


@pytest.mark.parametrize(
    ("rows", "code", "line", "column"),
    [
        ("Oak,4 Elm,12 ,9 Ash,7", "invalid-name", 4, 1),
        ("Oak,4 Oak,2", "invalid-name", 3, 1),
        ("Oak,4 Elm,12,5 Ash,7", "row-length", 3, 3),
        ("Oak,4 Elm,12  Ash,seven", "invalid-limit", 5, 2),
        *((f"Oak,{cell}", "invalid-limit", 2, 2) for cell in ["1.5", "5-3", "1.000", "2026-03-05"]),
    ],
)
def test_invalid_row_is_located(rows, code, line, column):
    error = read_error(FORM, capacity=format_rows(rows))
    assert (error.file, error.code, error.line, error.column) == ("<capacity>", code, line, column)


@pytest.mark.parametrize("row", ["Oak,3,2", "Oak,1,2-3"])
def test_inconsistent_minimum_is_an_error(row):
    error = read_error(FORM, capacity=f"post,min,max\n{row}\n", minimum_column="min")
    assert (error.code, error.line) == ("invalid-minimum", 2)


def test_names_are_spelled_as_in_the_capacity_table():
    table = "Project;Seats;Supervisor\noak;2.0;Kim\nElm;1;KIM\nAsh;5;\n"
    outcome = try_read(FORM, capacity=table, groups="name,load\nKim,2\nLee,0\n")
    assert outcome.instance.capacities == {"oak": 2, "Elm": 1, "Ash": 5}
    assert outcome.instance.groups == {"Kim": (2, ["oak", "Elm"]), "Lee": (0, [])}
    assert outcome.codes == ["ungrouped-posts", "respelled"]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"capacity": "post,capacity,group\nOak,1,Kin\n"}, "unknown-group"),
        ({"capacity": "post,capacity\nOak,1\n"}, "missing-column"),
        ({"capacity": "Oak,1\nElm,1\n"}, "missing-column"),
        ({}, "invalid-option"),
        ({"groups": None, "minimum_column": "min"}, "invalid-option"),
        ({"groups": None, "group_column": "lab"}, "invalid-option"),
    ],
)
def test_group_table_must_match_the_capacity_table(options, code):
    assert read_error(FORM, **{"groups": "group,capacity\nKim,1\n"} | options).code == code


def test_ranges_minimums_and_blanks():
    options = {
        "capacity": "code,title,least,most,lab\n1,Oak,1,2,g\n2,Elm,,1 - 3,g\n3,Ash,,,h\n",
        "groups": "group,least,capacity\ng,2,4\nh,,\n",
        "group_column": "lab",
    }
    outcome = try_read(FORM, minimum_column="least", **options)
    assert outcome.instance.capacities == {"Oak": (1, 2), "Elm": (1, 3), "Ash": UNBOUNDED}
    assert [bounds for bounds, _ in outcome.instance.groups.values()] == [(2, 4), UNBOUNDED]
    assert outcome.codes == ["blank-capacity"] * 2
    for minimum_column, warning_count in (None, 2), (0, 0):
        outcome = try_read(FORM, minimum_column=minimum_column, **options)
        assert outcome.instance.capacities["Oak"] == 2
        assert outcome.codes.count("unread-minimums") == warning_count


def read_with_groups(post_heading, group_heading, **options):
    capacity = f"post,seats,group,{post_heading}\nOak,4,Kim,1\nElm,12,Kim,\nAsh,0,Lee,3\n"
    groups = f"group,seats,{group_heading}\nKim,9,2\nLee,0,1\n"
    return try_read(FORM, capacity=capacity, groups=groups, **options)


def test_minimum_column_may_be_in_either_table():
    instance, _, warnings = read_with_groups("room", "Minimum", minimum_column="minimum")
    assert (instance.capacities["Oak"], instance.groups["Kim"][0], warnings) == (4, (2, 9), [])
    instance, _, [warning] = read_with_groups("least", "Minimum", minimum_column="least")
    assert (instance.capacities["Oak"], instance.groups["Kim"][0]) == ((1, 4), 9)
    assert (warning.file, warning.code) == ("<groups>", "unread-minimums")
    assert read_with_groups("room", "floor", minimum_column="fewest").codes == ["missing-column"]


def test_capacity_of_zero_cancels_the_minimum():
    instance = read_with_groups("min", "min", minimum_column="min").instance
    assert instance.capacities == {"Oak": (1, 4), "Elm": 12, "Ash": 0}
    assert instance.groups["Lee"] == (0, ["Ash"])


@pytest.mark.parametrize("headings", ["Plätze,Max. Veranstaltungen", "Free seats,Max sessions"])
def test_two_possible_capacity_columns_are_ambiguous(headings, file):
    form = file("Name,1st choice,2nd choice\nann,art,band\nbob,band,art\n", "form.csv")
    seats = file(f"Post,{headings}\nart,20,2\nband,25,3\n", "seats.csv")
    with pytest.raises(rm.TableError) as caught:
        rm.read_table(form, capacity=seats)
    assert caught.value.code == "ambiguous-capacity"
    assert rm.read_table(form, capacity=seats, capacity_column=2).capacities["art"] == 20
