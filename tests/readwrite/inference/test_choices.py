"""Inference of the layouts "choices" and "list"."""

import pytest

from ..helpers import (
    NUMBERS,
    POSTS,
    TITLES,
    apply_remedies,
    format_csv,
    generate_lists,
    read_error,
    read_ranks,
    to_ranks,
    to_rows,
    try_read,
)

LISTS = generate_lists()
RANKS = to_ranks(LISTS)


@pytest.mark.parametrize("posts", [POSTS, NUMBERS])
@pytest.mark.parametrize(
    "header",
    [
        "Wunsch 1,Wunsch 2,Wunsch 3 (falls 1 und 2 voll sind)",
        "Keuze 1 (verplicht),Keuze 2,Keuze 3 (reserve)",
        "Choix 1,Choix 2,Choix 3 - facultatif",
        "Choice 1,Choice 2,Choice 3 (backup)",
        "1. Wahl,2. Wahl,3. Wahl / Ersatz",
        "4、第一志愿,5、第二志愿,6、备选（第三志愿）",  # noqa: RUF001
    ],
)
def test_numbered_headings_may_have_remarks(header, posts):
    lists = generate_lists(posts)
    assert read_ranks(format_csv(f"Name,{header}", to_rows(lists))) == to_ranks(lists)


@pytest.mark.parametrize(
    "header",
    [
        "Kurs 1,Kurs 2,Kurs 3 (Ersatz)",
        "Frist choice,2nd choice,3rd choice",
        "Choice 1,Choice 2,Choise 3",
        "Keuze 1,Kueze 2,Keuze 3",
        "Choice 1,Backup,Choice 3",
    ],
)
def test_position_or_number_identifies_a_misspelled_choice(header):
    assert read_ranks(format_csv(f"Name,{header}", to_rows(LISTS))) == RANKS


@pytest.mark.parametrize(
    "header",
    [
        "Első,Második,Harmadik",
        "first choice,second choice,thrid choice",
        "Wunsch 1,Wunsch 2,Anti-Wunsch",
        "Keuze 1,Keuze 2,Liever",
        "choice 1,choice 2,spare",
        "choice 1,choice 2,choice 4",
        "Wahl 1,Wahl 3,Wahl 4",
        "1,3,4",
        "choice 2,choice 3,choice 4",
        "1st choice,Choice 1,Choice 2",
        "Q3,Q1,Q2",
    ],
)
def test_unclear_order_requires_columns(header):
    content = format_csv(f"Name,{header}", to_rows(LISTS))
    assert "columns" in read_error(content).options
    assert read_ranks(content, layout="choices", columns=[2, 3, 4]) == RANKS
    assert read_ranks(content, layout="choices", columns=[2, 3])["s1"] == {
        post: rank for post, rank in RANKS["s1"].items() if rank < 3
    }


@pytest.mark.parametrize("header", ["name,a,b,c", "name,Q7,Q9,Q12"])
@pytest.mark.parametrize("size", [3, 8, 60])
@pytest.mark.parametrize(
    "posts", [POSTS, range(1, 50), range(100, 9000), [f"2026-03-{day}" for day in range(10, 20)]]
)
def test_choices_layout_reads_columns_from_left_to_right(header, size, posts):
    for seed in range(3):
        lists = generate_lists(posts, size=size, seed=seed)
        assert try_read(format_csv(header, to_rows(lists)), layout="choices").ranks == to_ranks(
            lists
        )


@pytest.mark.parametrize("size", [3, 12])
@pytest.mark.parametrize(
    ("header", "before", "after"),
    [
        ("Name,a,b,c", [], []),
        ("Name,P1,P2,P3", [], []),
        ("Name,Tutor,1st,2nd,3rd", ["Dr Bell"], []),
        ("Name,P1,P2,P3,Laptop?", [], ["Yes"]),
    ],
)
def test_all_applicants_may_have_the_same_list(header, before, after, size):
    posts = POSTS[:3] if header == "Name,a,b,c" else ["Web security", "Vision", "Graph theory"]
    lists = {f"s{n}": posts for n in range(size)}
    content = format_csv(header, [[name, *before, *posts, *after] for name in lists])
    assert try_read(content, layout="choices").ranks == to_ranks(lists)


def test_post_that_is_only_ever_first_keeps_its_column():
    lists = {
        n: ["Larch" if i > 1 else row[0], *row[1:]] for i, (n, row) in enumerate(LISTS.items())
    }
    assert read_ranks(format_csv("", to_rows(lists))) == to_ranks(lists)


@pytest.mark.parametrize("others", [POSTS, TITLES])
@pytest.mark.parametrize(
    "header",
    [
        "1st choice,2nd choice,1st choice,2nd choice",
        "Junior choice 1,Junior choice 2,Senior choice 1,Senior choice 2",
        "Keuze 1,Keuze 2,Keuze 1.1,Keuze 2.1",
        "Club,Backup,Club,Backup",
    ],
)
def test_form_with_branches_is_read_correctly_or_rejected(header, others):
    lists = generate_lists(lengths=(2,), size=18) | generate_lists(others, (2, 2), 8)
    rows = [
        [name, *(["", ""] if n < 8 else []), *row] for n, (name, row) in enumerate(lists.items())
    ]
    content = format_csv(f"Name,{header}", rows)
    assert read_ranks(content, layout="choices", columns=[[2, 4], [3, 5]]) == to_ranks(lists)
    for layout in None, "choices":
        assert try_read(content, layout=layout).ranks in (to_ranks(lists), None)


@pytest.mark.parametrize("extra", ["", ",,31,24,40", ",1,2", ",Z1,Z2", ",7"])
@pytest.mark.parametrize("others", [POSTS, TITLES, "123456"])
@pytest.mark.parametrize("layout", [None, "choices"])
def test_two_numbered_lists_are_never_merged(extra, others, layout):
    second = generate_lists(others, (3, 3))
    rows = [[name, *LISTS[name], *second[name]] for name in LISTS]
    assert read_error(format_csv(f"Name,I1,I2,I3,O1,O2,O3{extra}", rows), layout=layout).columns


@pytest.mark.parametrize("stem", ["hope_{}", "kibou{}", "Choice {}", "Q3_{}"])
@pytest.mark.parametrize("detail", ["{}_terms", "{} remark", "{} hours"])
def test_details_between_choices_are_never_choices(stem, detail):
    lists = generate_lists([f"{first}-{second}" for first in POSTS for second in POSTS], (5, 2, 3))
    headings = [h for n in range(1, 6) for h in (stem.format(n), detail.format(stem.format(n)))]
    rows = [
        [name, *(cell for post in row for cell in (post, str(len(post) % 3 or "")))]
        for name, *row in to_rows(lists, "-", 5)
    ]
    ranks = try_read(format_csv(",".join(["id", *headings]), rows), blank="-").ranks
    assert ranks == (None if stem == "Choice {}" else to_ranks(lists))


JOINERS = [s.join for s in (";", "; ", ",", ", ", ">", " > ", " -> ", "\n", ",\n", " ", "  ")]
WRAPPERS = [lambda row: " ".join(f"{{{post}}}" for post in row), repr]


@pytest.mark.parametrize(
    ("join", "posts"),
    [
        (join, posts)
        for join in JOINERS + WRAPPERS
        for posts in (POSTS, TITLES, NUMBERS)
        if posts is not TITLES or join(["", ""]).strip(" ")  # spaces cannot separate titles
    ],
)
def test_list_in_one_cell_requires_its_layout(join, posts):
    lists = generate_lists(posts, (4, 2, 3, 1))
    content = format_csv("Name,Class,Answer", [[n, "7a", join(r)] for n, r in lists.items()], "\t")
    assert read_ranks(content, layout="list") == to_ranks(lists)
    for layout in None, "choices":
        assert to_ranks(lists) in apply_remedies(content, layout=layout)


def test_split_identifies_the_column_of_ticked_boxes():
    rows = [[name, "7a", ", ".join(sorted(row)), "thanks"] for name, row in LISTS.items()]
    ranks = read_ranks(format_csv("Name,Ev,Mit,Egyéb", rows), layout="choices", split=",")
    assert ranks == {name: dict.fromkeys(row, 1) for name, row in LISTS.items()}


def test_lists_of_two_numbers_are_not_decimals():
    content = "id;order\na;1,2\nb;2,1\nc;3,1\nd;2,3\ne;3\n"
    assert apply_remedies(content, layout="choices")[0]["b"] == {"2": 1, "1": 2}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("name,Answer\nann,x|y\nbob,y|x\ncy,x\n", {}),
        ("name,Answer\nann,x/y\nbob,y/x\ncy,x\n", {"layout": "list"}),
        ("name,A\nann,x/y\nbob,z/w\n", {"layout": "choices", "capacity": dict.fromkeys("xyzw", 1)}),
    ],
)
def test_unusual_separator_requires_split(content, options):
    assert read_error(content, **options).code == "ambiguous-split"


@pytest.mark.parametrize("layout", [None, "choices"])
@pytest.mark.parametrize("header", [POSTS[:5], "12345", [f"Project {n}" for n in "12345"]])
def test_scale_words_never_become_posts(header, layout):
    words = generate_lists(["Ja", "Ja", "Gern", "Nein", "Nein"], (5,))
    error = read_error(format_csv(",".join(["name", *header]), to_rows(words)), layout=layout)
    assert (error.code, error.options[0]) == ("ambiguous-scale", "scale")


@pytest.mark.parametrize("scale", [["High", "Medium", "Low"], ["Magas", "Közepes", "Kis"]])
def test_scale_that_each_row_uses_once_is_ambiguous(scale):
    lists = generate_lists(scale, size=9)
    content = format_csv("name,Project 1,Project 2,Project 3", to_rows(lists))
    assert read_error(content).code == "ambiguous-scale"
    expected = {f"Project {n}": scale.index(word) + 1 for n, word in enumerate(lists["s1"], 1)}
    assert read_ranks(content, scale=scale)["s1"] == expected
