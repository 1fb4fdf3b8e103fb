"""The report's title, display names and translations, and its timetable, index and letters."""

import itertools
import random
import re
from dataclasses import fields

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.reports.context import RunContext
from nx_rankmax.reports.html.fixed_words import FixedWords
from nx_rankmax.reports.summary import format_summary
from nx_rankmax.reports.tables import build_pairs_table

from .pages import get_first_name, get_names, get_text, make_allocator, render_page

PREFERENCES = {"ann": [1, 2, 3], "bob": [1, 2, 3], "cy": [1, 3, 2]}
HANDOUTS = ["timetable", "registers", "slips", "index"]
MARKUP = '</style><script>"\\'


def build_day(**options):
    allocator = make_allocator(PREFERENCES, 3, rounds=2, **options)
    return allocator, allocator.solve(seed=1)


def test_timetable_lists_every_session_in_its_room_and_round():
    allocator, allocation = build_day(rooms={"Hall": 3, "Lab": 1})
    page = render_page(allocator, allocation, None)
    assert page.sections == ["summary", "timetable", "registers", "slips"]
    printed = {
        (int(get_first_name(cell)), number, get_text(row.th), int(get_text(cell.span).split()[0]))
        for row in page.soup.select("#timetable tbody tr")
        for number, cell in enumerate(row("td"), 1)
        if get_text(cell)
    }
    assert printed == set(allocation.sessions)


def test_timetable_without_rooms_has_a_row_for_each_post():
    allocator, allocation = build_day()
    page = render_page(allocator, allocation, ["timetable"])
    printed = {
        (int(get_first_name(row)), number): int(get_text(cell).split()[0])
        for row in page.soup.select("tbody tr")
        for number, cell in enumerate(row("td"), 1)
        if get_text(cell)
    }
    assert printed == {row[:2]: row.load for row in allocation.sessions if row.load}


def test_index_and_slips_show_posts_and_rooms_by_class():
    allocator, allocation = build_day(rooms={"Hall": 3, "Lab": 1})
    classes, emails = {"ann": "9b", "bob": "10a", "cy": "9b"}, {"Email": {"ann": "a@example.org"}}
    page = render_page(allocator, allocation, ["index", "slips"], by=classes, columns=emails)
    rows = page.soup.select("#index tbody tr")
    assert [get_first_name(row) for row in rows] == ["ann", "cy", "bob"]
    assert {
        (get_first_name(row), number, get_text(cell))
        for row in rows
        for number, cell in enumerate(row("td"), 1)
    } == {(row.applicant, row.round, f"{row.post} {row.room}") for row in allocation.rows}
    assert "example.org" not in page.get_section_text("index")
    rooms = [get_text(room.bdi) for room in page.soup.select(".slip .room")]
    assert sorted(rooms) == sorted(row.room for row in allocation.rows)


def test_labels_and_names_replace_every_word_of_the_handouts():
    allocator, allocation = build_day(rooms={"X1": 3, "X2": 1})
    labels = {field.name: "X" for field in fields(FixedWords)}
    options = {"post_labels": {1: "Xa", 2: "Xb", 3: "Xc"}, "round_names": ["X8", "X9"]}
    page = render_page(allocator, allocation, HANDOUTS, labels=labels, by={"ann": "X"}, **options)
    words = set(re.findall(r"[^\W\d]\w*", page.soup.body.get_text(" ")))
    assert {word for word in words if word[0] != "X"} == set(PREFERENCES)
    assert get_text(page.soup.select_one("#registers h1")) in ("Xa, X8", "Xa, X9")


def test_user_text_stays_text():
    allocator, allocation = build_day(rooms={MARKUP: 3})
    page = render_page(
        allocator,
        allocation,
        [*HANDOUTS, "letters", "attention"],
        title=MARKUP,
        post_labels={1: MARKUP},
        round_names=[MARKUP, "b"],
        labels={"timetable": MARKUP},
    )
    assert not page.soup("script")
    assert page.soup.title.string == get_text(page.soup.header) == MARKUP
    [escaped] = re.findall(r'@top-left { content: "(.*?)"', page.soup.style.string)
    assert "".join(chr(int(code, 16)) for code in escaped.split("\\")[1:]) == MARKUP


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"round_names": ["a"]}, "2 rounds, but 1 round name"),
        ({"round_names": "a, "}, "round 2 is empty"),
        ({"labels": {"rom": "Raum"}}, "'rom'"),
        ({"labels": {"room": 1}}, "must be text"),
        ({"post_labels": {"1": "a"}}, "names no post"),
    ],
)
def test_report_rejects_invalid_presentation(options, message):
    allocator, allocation = build_day()
    with pytest.raises(nx.NetworkXError, match=message):
        allocator.report(allocation, **options)


def test_letters_go_to_those_who_missed_a_better_choice_and_name_nobody_else():
    preferences = PREFERENCES | {"dee": [1, 4], "eve": []}
    allocator = make_allocator(preferences, criterion=rm.Require([("dee", 4)]))
    allocation = allocator.solve(seed=1)
    page = render_page(allocator, allocation, ["letters"], post_labels={4: "Drums"})
    letters = {get_first_name(letter): get_text(letter) for letter in page.soup("article")}
    assert set(letters) == {row.applicant for row in allocation.rows if (row.rank or 1) > 1}
    for applicant, text in letters.items():
        assert set(re.findall(r"\w+", text)) & set(preferences) == {applicant}
        assert ("fixed beforehand" in text) == (applicant == "dee")
    assert "you have Drums" in letters["dee"]


def test_attention_lists_real_cases_first_and_the_others_by_name():
    preferences = {"ann": ["x"], "bob": ["x"], "cy": [], "lead": ["x"]}
    steps = [rm.Require([("lead", "y")]), rm.Priority({"ann": 1})]
    allocator = make_allocator(preferences, {"x": 1, "y": 5}, criterion=steps, fill=True)
    page = render_page(allocator, sections=["attention"])
    assert [get_first_name(row) for row in page.soup.select("tbody tr")] == ["bob"]
    assert [get_names(names) for names in page.soup.select(".expected")] == [["cy"], ["lead"]]


@pytest.mark.parametrize("seed", range(30))
def test_bottleneck_suggestion_matches_brute_force(seed):
    rng = random.Random(seed)
    order = {name: sorted(range(5), key=lambda post: post + 3 * rng.random()) for name in "abcde"}
    instance = rm.Instance.from_preferences(order)
    allocator = rm.Allocator(instance)
    allocation = allocator.solve(seed=seed)
    ranks = [row.rank for row in allocation.rows]
    alternatives = (
        [order[name].index(post) + 1 for name, post in zip(order, posts)]
        for posts in itertools.permutations(range(5))
    )
    best = min(alternatives, key=lambda other: (max(other), -other.count(1)))
    summary = allocator.summarize(allocation)
    expected = max(ranks), max(best), ranks.count(1) - best.count(1)
    assert summary.bottleneck == (expected if max(best) < max(ranks) else None)
    lines = format_summary(RunContext(instance=instance), allocation, summary)
    assert any("bottleneck" in line for line in lines) == (max(best) < max(ranks))


def test_estimated_chances_carry_their_standard_error():
    preferences = {name: ["x"] for name in "abcd"}
    teams = rm.Together([("a", "b"), ("c", "d")])
    allocator = make_allocator(preferences, 2, criterion=teams)
    allocation = allocator.solve(seed=1)
    with pytest.warns(rm.ApproximationWarning):
        rows = allocator.possible_pairs(chances=True, samples=20)
    context = RunContext(instance=rm.Instance.from_preferences(preferences))
    header, first_row, *_ = build_pairs_table(context, rows, with_probability=True)
    assert header[-2:] == ["probability", "standard_error"]
    assert first_row[-1] == pytest.approx(rows[0].standard_error, rel=0.05)
    [reason] = allocator.explain(allocation, allocation.unplaced[0], samples=20)
    assert f"20 trial draws (standard error: {100 * reason.standard_error:.1f}" in reason.text
