"""Allocator.report and Allocator.changes: arguments, and cases that the random scenarios miss."""

import pickle
import re
import sys
from dataclasses import asdict, replace

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.reports.html.fixed_words import FixedWords

from .pages import ALL_SECTIONS, PREFERENCES, Page, get_text, make_allocator, render_page


def test_sections_keep_requested_order_and_empty_ones_are_omitted():
    allocator = make_allocator(groups={"g": (2, ["art"])}, criterion=rm.Keep({"ann": "band"}))
    assert render_page(allocator).sections == ALL_SECTIONS
    page = render_page(allocator, sections=["slips", "summary", "slips"])
    assert page.sections == ["slips", "summary"]
    assert render_page(allocator, sections="slips").sections == ["slips"]
    assert render_page(make_allocator(capacity=3)).sections == ["summary", "registers", "slips"]
    empty_page = render_page(make_allocator(), sections=["changes"])
    assert "nothing to show" in get_text(empty_page.soup.body)


def test_default_sections_omit_changes_and_attention():
    allocator = make_allocator(groups={"g": (2, ["art"])}, criterion=rm.Keep({"ann": "band"}))
    page = Page(allocator.report(allocator.solve()))
    assert page.sections == ["summary", "registers", "slips", "groups"]


def test_summary_names_no_applicant():
    names = [f"Pupil{number}" for number in range(6)]
    years = {name: 7 + index % 2 for index, name in enumerate(names)}
    steps = [
        rm.Eligible(years, {"art": [7]}),
        rm.Require({names[0]: "art"}),
        rm.Forbid({names[2]: "band"}),
        rm.Together([names[3:5]]),
        rm.Apart([names[:2]]),
        rm.PerPost(years, 2),
        rm.Keep({names[1]: "band"}),
        rm.Priority(years),
        rm.Friends({names[5]: [names[1]]}),
    ]
    capacity = {"art": 2, "band": 3, "chess": (5, 5)}
    preferences = dict.fromkeys(names, tuple(capacity))
    page = render_page(make_allocator(preferences, capacity, criterion=steps, may_close=True))
    assert "3 choices" in page.summary
    assert "Pupil" not in page.summary


def test_registers_and_slips_do_not_mention_ranks():
    allocator = make_allocator()
    html = allocator.report(allocator.solve(seed=1), sections=["registers", "slips"])
    assert "rank" not in html.lower()
    assert "choice" not in html.lower()


def test_handouts_print_only_fixed_words_and_user_text():
    placeholders = {name: f"[{index}]" for index, name in enumerate(asdict(FixedWords()))}
    preferences = {1: [11, 12], 2: [11], 3: []}
    allocator = make_allocator(preferences, 2, groups={21: (2, [11])}, rounds=2)
    pairs, text = [{(1, 11), (2, 11)}, {(1, 12)}], ""
    sections = ["timetable", "registers", "slips", "index"]
    for classes in {1: 7}, None:
        page = render_page(allocator, pairs, sections, by=classes, labels=placeholders)
        text += get_text(page.soup.body)
    allocator = make_allocator(preferences, 2, rounds=2, rooms={31: 2})
    text += get_text(render_page(allocator, None, sections, labels=placeholders).soup.body)
    assert not re.search("[A-Za-z]", text)
    assert set(re.findall(r"\[\d+]", text)) == set(placeholders.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sections": ["slip"]}, "unknown section 'slip'; use one of 'summary'"),
        ({"sections": []}, "sections is empty"),
        ({"by": "Class"}, "by must map applicants to classes, not be str"),
        ({"by": {1: "7A"}}, "by names no applicant: its first key is 1"),
        ({"columns": ["Room"]}, "columns must map headings to columns, not be list"),
        ({"columns": {"Room": "B1"}}, "the column 'Room' must map applicants or posts"),
        ({"columns": {"Room": {1: "B1"}}}, "names no applicant and no post: its first key is 1"),
        ({"columns": {("post", "Room"): {"ann": "B1"}}}, "names no post: its first key is 'ann'"),
    ],
)
def test_report_rejects_invalid_arguments(options, message):
    with pytest.raises(nx.NetworkXError, match=message):
        render_page(make_allocator(), **options)


@pytest.mark.parametrize("method", ["report", "changes"])
def test_invalid_allocation_raises(method):
    with pytest.raises(nx.NetworkXError, match=r"not valid: .*'art' has 2"):
        getattr(make_allocator(), method)({"ann": "art", "bob": "art"})


def test_missing_jinja_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ImportError, match=r"jinja2.*nx-rankmax\[report\]"):
        render_page(make_allocator())


def test_column_side_is_inferred_from_keys():
    columns = {"Name": {"ann": "Ann Lee", "art": "Fine art", "gone": "?"}}
    frame = pd.DataFrame({"Year": [7, None]}, index=["ann", "bob"])
    pairs = {"ann": "art", "bob": "band"}
    page = render_page(make_allocator(), pairs, columns=columns | dict(frame.items()))
    assert list(map(get_text, page.soup.select(".slip"))) == [
        "ann Name: Ann Lee Year: 7 art Name: Fine art",
        "bob band",
        "cy No post",
    ]


def test_column_needs_explicit_side_if_labels_overlap():
    allocator = make_allocator({0: [1], 1: [0]})
    with pytest.raises(nx.NetworkXError, match=r"give it the key .* or \('post', 'Title'\)"):
        render_page(allocator, columns={"Title": {0: "Art", 1: "Band"}})
    page = render_page(allocator, columns={("post", "Title"): {0: "Art", 1: "Band"}})
    assert list(map(get_text, page.soup.select(".slip"))) == ["0 1 Title: Band", "1 0 Title: Art"]


def test_applicants_are_sorted_by_class_then_name():
    classes = {"Zoe": "7A", "s10": "10A", "s9": "10A", "Émile": "7A", "dan": "7A"}
    allocator = make_allocator(dict.fromkeys(["Abe", *classes], ("art",)), capacity=6)
    page = render_page(allocator, by=classes)
    expected = ["dan", "Émile", "Zoe", "s9", "s10", "Abe"]
    assert list(page.slips) == page.registers["art", None] == expected
    headings = list(map(get_text, page.soup.select("#slips th")))
    assert headings == [f"Slips for Class {name}" for name in ("7A", "10A", "not given")]


def test_user_text_is_escaped_in_every_position():
    class HtmlString(str):
        def __html__(self):
            return "<script></script>"

    texts = [f'"><script>{n}</script><img src=x>{{{{7*7}}}}\u202e\x1b' for n in range(12)]
    first, second, departed, art, band, removed, kind, group, caveat, *column_texts = texts
    class_name, heading, cell = column_texts
    preferences = {first: [art, band], HtmlString("ann"): [art], second: [band, art]}
    steps = [rm.Eligible({second: kind}, {band: kind}), rm.Keep({departed: removed, first: band})]
    allocator = make_allocator(preferences, groups={group: (2, [art])}, criterion=steps)
    html = allocator.report(
        replace(allocator.solve(), caveats=(caveat,)),
        sections=ALL_SECTIONS,
        by={first: class_name},
        columns={heading: {art: cell}},
    )
    page = Page(html)
    assert page.sections == ALL_SECTIONS
    assert not page.soup.select("script, img, link, [src], [href]")
    assert not {"\u202e", "\x1b"}.intersection(html)
    for text in texts:
        assert text[:-2] + r"\u202e\x1b" in page.soup.get_text()


@pytest.mark.slow
@pytest.mark.parametrize("lottery", ["uniform", "even"])
def test_summary_cites_only_the_draw_of_this_allocation(lottery):
    allocator = make_allocator(lottery=lottery)
    allocation = allocator.solve(seed=1)
    other = next(draw for draw in map(allocator.solve, range(2, 50)) if draw != allocation)
    statement = f"drawn by the {lottery} lottery among equally good allocations, with seed 1."
    for judge in allocator, make_allocator():
        summary = render_page(judge, pickle.loads(pickle.dumps(allocation))).summary
        assert statement in summary
        assert ("rank was 33.3%." in summary) == (lottery == "even")
    in_input_order = make_allocator(lottery="none").solve()
    for undrawn in allocation.pairs, in_input_order, replace(other, seed=1):
        summary = render_page(allocator, undrawn).summary
        assert "No lottery is known to have drawn" in summary
        assert "seed" not in summary


def test_summary_makes_one_statement_about_a_shuffle():
    allocator = make_allocator(capacity=2, criterion=["rank-maximal", rm.Friends({"ann": ["bob"]})])
    summary = render_page(allocator, allocator.solve(seed=3)).summary
    assert "Any ties were broken by a shuffle, with seed 3." in summary
    assert summary.count("equally likely") == 1
    assert "uniform" not in summary


def test_unproven_allocation_is_not_called_optimal():
    allocator = make_allocator()
    unproven = replace(allocator.solve(), status="feasible", caveats=("the time limit passed",))
    summary = render_page(allocator, unproven).summary
    assert "This allocation is valid, but not proven optimal." in summary
    assert "none is better" not in summary
    page = render_page(allocator, unproven, sections=["slips"])
    assert page.sections == ["notices", "slips"]
    assert page.get_section_text("notices").endswith("optimal. Caveat: the time limit passed.")


def test_suboptimal_notice_is_printed_without_the_summary():
    page = render_page(make_allocator(), {"ann": "art"}, sections=["slips"])
    assert "not optimal: it is not best by the criterion." in page.get_section_text("notices")


def test_summary_says_if_the_report_chose_the_rounds():
    allocator = make_allocator(rounds=2)
    assert "gave no rounds" in render_page(allocator, allocator.solve().pairs).summary
    assert "gave no rounds" not in render_page(allocator, allocator.solve().rows).summary


def test_long_lists_of_ranks_and_missed_posts_are_truncated():
    posts = [f"p{number}" for number in range(30)]
    page = render_page(make_allocator({f"a{n}": posts for n in range(30)}, lottery="none"))
    assert (len(page.chart), page.chart["ranks 21 to 30"], sum(page.chart.values())) == (22, 10, 30)
    [(title, remarks, facts)] = page.attention.values()
    assert (title, remarks) == ("The worst rank given: rank 30", ["And 23 more."])
    assert list(facts) == posts[:6]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"capacity": {"art": 0, "band": 1}}, "it has no seats"),
        ({"groups": {"Dr X": (1, ["art"])}}, "it has 1 free seat; its group, Dr X, is full"),
        ({"groups": {"Dr X": (0, ["art"])}}, "its group, Dr X, has no seats"),
        ({"criterion": rm.Forbid([("bob", "art")])}, "ruled out: bob may not have art"),
        ({"criterion": rm.Apart([("ann", "bob")])}, "seat; ann and bob must be apart"),
        ({"criterion": rm.Together([("bob", "cy")])}, "seat; bob and cy are a team"),
        ({"criterion": rm.PerPost({"ann": 7, "bob": 7}, 1)}, "takes at most 1 of the kind 7"),
    ],
)
def test_attention_names_the_binding_constraint(options, expected):
    preferences = {"ann": ["art"], "bob": ["art"], "cy": ["band", "art"]}
    allocator = make_allocator(preferences, **{"capacity": 2} | options)
    pairs = {} if "no seats" in expected else {"ann": "art"}
    assert render_page(allocator, pairs).attention["bob"][2]["art"].endswith(f"{expected}.")


def test_attention_gives_kind_limits_per_round():
    step = rm.PerPost(dict.fromkeys("abc", 7), 1)
    allocator = make_allocator(dict.fromkeys("abc", ("art",)), 3, criterion=step, rounds=2)
    [(_, _, facts)] = render_page(allocator).attention.values()
    assert facts["art"].endswith("day; post 'art' takes at most 1 of the kind 7.")


def test_attention_remarks_on_tight_minimum_zero_quota_and_empty_list():
    page = render_page(make_allocator({"ann": ["art", "band"]}, {"art": 1, "band": (1, 1)}))
    assert page.attention["ann"][1] == ["The minimum of this post is only just met."]
    instance = rm.Instance.from_preferences({"ann": ["art"], "bob": []}, quota={"ann": 0, "bob": 1})
    cases = render_page(rm.Allocator(instance)).attention
    remarks = {applicant: case[1] for applicant, case in cases.items()}
    assert remarks == {"ann": ["Has a quota of 0."], "bob": []}
    assert cases["bob"][0] == "Listed nothing, and has no post"


def test_changes_include_removed_applicants_and_posts():
    G = nx.Graph([("art", "ann", {"rank": 1}), ("band", "bob", {"rank": 1})])
    keep = rm.Keep([("deleted", "ann"), ("art", "left"), ("band", "bob")])
    original = rm.Allocator(G, ["ann", "bob"], criterion=keep)
    for allocator in original, pickle.loads(pickle.dumps(original)):
        assert allocator.changes(allocator.solve()) == [
            ("ann", "deleted", "art", "The earlier post is no longer among the posts.", None),
            ("left", "art", None, "No longer among the applicants.", None),
        ]
    assert make_allocator(PREFERENCES).changes({}) == []


def test_changes_pair_earlier_posts_without_rounds_with_new_posts():
    capacity = {"art": 1, "band": 0, "chess": 1}
    keep = rm.Keep([("ann", "art"), ("ann", "band")])
    allocator = make_allocator({"ann": list(capacity)}, capacity, criterion=keep, rounds=2)
    assert allocator.changes([{("ann", "art")}, {("ann", "chess")}]) == [
        ("ann", "band", "chess", "The earlier post has no seats.", 2)
    ]


def test_groups_list_applicants_of_small_posts_only():
    preferences = dict.fromkeys("abcdef", ("art",)) | {"g": ["band"]}
    page = render_page(make_allocator(preferences, 9, groups={"Dr X": ((2, 8), ["art", "band"])}))
    assert page.groups == {("Dr X", None): (7, "2 to 8", {"art": [], "band": ["g"]})}
    assert page.get_section_text("groups").count("see its register") == 1


def test_report_of_instance_without_edges():
    page = render_page(make_allocator({"ann": []}, {"art": 1}, fill=True))
    assert page.chart == {"a post that was not listed": 1, "no post": 0}
    assert page.attention == {"ann": ("Listed nothing", [], {})}


def test_summary_gives_closure_cause():
    page = render_page(make_allocator(capacity={"art": (4, 5), "band": 3}, may_close=True))
    [entry] = map(get_text, page.soup.select(".closed li"))
    assert entry.startswith("art ")
    assert entry.endswith(" it needs at least 4 applicants, and only 3 applicants listed it.")
