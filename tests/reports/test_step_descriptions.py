"""The formatters in reports/criteria."""

from fractions import Fraction
from math import inf

import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.capacities import Capacities
from nx_rankmax.criteria.compiler import compile_criterion, parse_step
from nx_rankmax.criteria.context import CompileContext
from nx_rankmax.criteria.differences import Comparison, find_difference
from nx_rankmax.criteria.violations import BlockingStep, ExhaustedRow, Violation, find_obstruction
from nx_rankmax.modeling.constraints import ConstraintRow
from nx_rankmax.problem.matchings import require_edges
from nx_rankmax.reports.criteria import obstacles
from nx_rankmax.reports.criteria.descriptions import describe_step
from nx_rankmax.reports.criteria.differences import format_harm
from nx_rankmax.reports.criteria.labels import Labels
from nx_rankmax.reports.criteria.notes import format_friends_note, format_ineligible_note
from nx_rankmax.reports.criteria.violations import format_violation

from ..criteria.reference_steps import STEP_FACTORIES
from ..criteria.scenarios import Scenario

YEARS = {"ann": 7, "bob": 8}
PER_YEAR = rm.PerPost(YEARS, (1, 2))
MIXED_YEARS = rm.PerPost(YEARS)
ELIGIBLE = rm.Eligible(YEARS, {"art": [6, range(8, 11)]})
FORBID = rm.Forbid({"ann": "art"})
LABELS = Labels(
    post_names={"art": "art (Painting)"},
    group_noun="supervisor",
    kind_headings=dict.fromkeys([PER_YEAR, MIXED_YEARS, ELIGIBLE], "Year"),
    priority_heading="Age",
    forbid_files={("ann", "art"): "no.csv"},
)
ANN, BOB = ("ann", "art"), ("bob", "art")


def make_row(step, side, node, label, lower_bound, upper_bound, or_none=False, round_count=None):
    return ConstraintRow(step, side, node, label, lower_bound, upper_bound, or_none, round_count)


@pytest.mark.parametrize("name", STEP_FACTORIES)
def test_every_step_has_a_description(name):
    for entry in Scenario(name, [STEP_FACTORIES[name]]).criterion:
        assert len(describe_step(parse_step(entry)).split()) > 3


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (parse_step("maximum"), "As many places as possible"),
        (parse_step("even-posts"), "The posts' loads as even as possible"),
        (rm.PerPost(YEARS, 2), "Each post takes at most 2 of each kind (7, 8)"),
        (rm.PerPost(YEARS, (1, 2), or_none=True), "takes 1 to 2 of each kind (7, 8), or none"),
        (
            rm.PerPost(YEARS, {7: (1, inf), 8: 1}, True),
            "at least 1 of the kind 7, or none; at most 1 of the kind 8, or none",
        ),
        (rm.PerPost(YEARS, {7: {"art": 0}}), "a number, set for each post, of the kind 7"),
        (rm.PerApplicant({"art": "am"}, 1), "Each applicant takes at most 1 of each kind (am)"),
        (rm.Eligible(YEARS, {"art": [7, 8]}), "get a post: art takes only the kinds 7 and 8"),
        (rm.Eligible(YEARS, {"art": range(10**20)}), f"only the kinds 0 to {10**20 - 1}"),
        (rm.Eligible(YEARS, {"art": range(0)}), "art takes nobody"),
        (rm.Together([("ann", "bob"), ("bob", "cy")]), "get the same posts (1 team)"),
        (rm.Apart([("ann", "bob"), ("bob", "cy")]), "share a post (2 groups)"),
        (rm.Require({"ann": "art"}), "fixed beforehand (1 pair)"),
        (rm.Forbid({"ann": "art", "bob": "art"}), "ruled out beforehand (2 pairs)"),
    ],
)
def test_describe_step_includes_its_parameters(step, expected):
    assert describe_step(step).endswith(expected)


@pytest.mark.parametrize(
    ("violation", "rule", "about", "text"),
    [
        (
            Violation(make_row(Capacities(), "post", "art", None, 0, 1), [ANN, BOB], round=2),
            "post most",
            "art",
            "not a matching: post 'art' has 2 partners in round 2, but its maximum is 1",
        ),
        (
            Violation(make_row(PER_YEAR, "post", "art", 7, 2, 4), [ANN], None, 2, True),
            "kind",
            "art",
            "post 'art' has 1 partner of the kind 7 over 2 rounds before filling, "
            "but its minimum is 2",
        ),
        (
            Violation(make_row(FORBID, "applicant", *ANN, 0, 0), [ANN]),
            "forbidden",
            ANN,
            "the pair ('ann', 'art') is forbidden",
        ),
        (
            Violation(make_row(rm.NoWorse([ANN]), "applicant", "ann", 2, 1, 3), []),
            "noworse",
            "ann",
            "applicant 'ann' is worse off: they had 1 post of rank 2 or better, and have none "
            "as good",
        ),
        (
            Violation(
                make_row(rm.Apart([]), "post", "art", ("bob", "cy", "ann"), 0, 1), [ANN, BOB]
            ),
            "apart",
            ("bob", "ann"),
            "bob and ann must be apart, but share 'art'",
        ),
        (
            Violation(make_row(rm.Together([]), "post", "art", ("ann", "bob"), 2, 2), [ANN]),
            "together",
            ("ann", "bob"),
            "ann and bob are a team, but ann has 'art' without bob",
        ),
    ],
)
def test_violation_fields_and_text(violation, rule, about, text):
    assert (violation.rule, violation.about, format_violation(violation)) == (rule, about, text)


@pytest.mark.parametrize(
    ("formatter", "record", "default_text", "labelled_text"),
    [
        (
            obstacles.format_exclusion,
            ExhaustedRow(make_row(ELIGIBLE, "applicant", *ANN, 0, 0)),
            "it takes only the kinds 6 and 8 to 10, and you have the kind 7.",
            "it takes only those whose Year is 6 or 8 to 10, and your Year is 7.",
        ),
        (
            obstacles.format_exclusion,
            ExhaustedRow(make_row(Capacities(), "applicant", "ann", None, 0, 1), [ANN]),
            "requires you to have art.",
            "requires you to have art (Painting).",
        ),
        (
            obstacles.format_exclusion_tag,
            ExhaustedRow(make_row(Capacities(), "group", "Lee", None, 0, 0)),
            "its group has no seats",
            "its supervisor has no seats",
        ),
        (
            obstacles.format_exclusion_tag,
            ExhaustedRow(make_row(FORBID, "applicant", *ANN, 0, 0)),
            "forbidden",
            "forbidden by no.csv",
        ),
        (
            obstacles.format_obstruction,
            find_obstruction(make_row(PER_YEAR, "post", "art", 7, 3, 6, round_count=3), 6, True),
            "A limit on kinds is reached: it takes at most 2 applicants a round of the kind 7.",
            "A limit on Year is reached: it takes at most 2 applicants a round whose Year is 7.",
        ),
        (
            obstacles.format_blocking_step,
            BlockingStep(
                PER_YEAR, [make_row(PER_YEAR, "post", "art", year, 1, 2) for year in (7, 8)], ANN
            ),
            "on the kinds 7, 8; here, it needs at least 1 applicant of the kind 7 and at least 1 "
            "applicant of the kind 8",
            "on Year; here, it needs at least 1 applicant whose Year is 7 and at least 1 "
            "applicant whose Year is 8",
        ),
    ],
)
def test_labels_replace_generic_terms(formatter, record, default_text, labelled_text):
    assert formatter(record).endswith(default_text)
    assert formatter(record, LABELS).endswith(labelled_text)


@pytest.mark.parametrize(
    ("entry", "expected_values", "harm"),
    [
        (
            "rank-maximal",
            (2, 1),
            "give fewer applicants a first choice: 1 instead of 2",
        ),
        (
            "generous-maximum",
            (0, 1),
            "give more applicants a second choice: 1 instead of 0",
        ),
        (
            "bottleneck",
            (1, 2),
            "give someone a second choice; now nobody has worse than a first choice",
        ),
        (
            "minimum-cost",
            (2, 3),
            "give worse choices on the whole, by the sum of the ranks: 3 instead of 2",
        ),
        (
            "even-posts",
            (0, 1),
            "share the applicants less evenly among the posts",
        ),
        (
            rm.Cost({("ann", "art"): 0.1, ("bob", "art"): 0.2}),
            (Fraction("0.1"), Fraction("0.3")),
            "raise the total cost: 0.3 instead of 0.1",
        ),
        (
            rm.Keep({"bob": "bio"}),
            (1, 0),
            "keep 1 place fewer from the earlier allocation: 0 instead of 1",
        ),
        (
            rm.Priority({"bob": 1}),
            (1, 0),
            "move someone with higher priority (by Age) to a worse choice",
        ),
    ],
)
def test_difference_reports_the_first_quantity_that_is_worse(entry, expected_values, harm):
    preferences = {"ann": ["art"], "bob": ["bio", "art"]}
    problem = rm.Instance.from_preferences(preferences, capacity=2)._problem
    compiled = compile_criterion(problem, entry)
    edges = tuple(require_edges(problem, [ANN, ("bob", post)]) for post in ("bio", "art"))
    old_values, new_values = (compiled.evaluate(compiled.to_edge_mask(item)) for item in edges)
    values = next((old, new) for old, new in zip(old_values, new_values) if old != new)
    comparison = Comparison(CompileContext(problem, problem), edges, values, False, False, "ann")
    difference = find_difference(parse_step(entry), comparison)
    assert (difference.old, difference.new) == expected_values
    assert format_harm(difference, LABELS) == harm


def test_notes():
    assert (
        format_ineligible_note([ANN]) == "Not eligible, and so passed over: 1 choice, by ann (art)."
    )
    assert format_ineligible_note([ANN, BOB], with_names=False).endswith(": 2 choices.")
    assert format_friends_note(1, 3) == (
        "Wishes met: 1 of the 3 applicants who named a friend shares a post with one."
    )
