"""Invented tables in the shapes of real exports. Each directory's cases.json has the ranks,
or the code of the error.

With its options, a table gives those ranks. Without them, or with its misleading "trap" options,
it gives the same ranks or an error.
"""

import json
from pathlib import Path

import pytest

from nx_rankmax.readwrite.tables import load_table

from .helpers import try_read

CASES = {
    index.parent / name: case
    for index in sorted(Path(__file__).parent.glob("*tables/cases.json"))
    for name, case in json.loads(index.read_text(encoding="utf-8")).items()
}
READABLE = [path for path, case in CASES.items() if case["ranks"]]
EXPECTED_ERRORS = {
    "anonymous_quiz_ranking.xlsx": "ambiguous-applicant",
    "tallies_below_choices.xlsx": "several-sheets",
    "buddy_beside_each_choice.csv": "ambiguous-columns",
    "tokens_then_result.csv": "ambiguous-layout",
    "leaders_before_names.csv": "ambiguous-applicant",
    "tiers_of_ticks.csv": "ambiguous-columns",
    "one_pick_per_subject.xlsx": "ambiguous-columns",
    "veto_after_wishes.xlsx": "ambiguous-columns",
    "resubmitted_under_another_name.csv": "inconsistent-address",
    "no_choice_as_post.csv": "placeholder-post",
    "preference_points.csv": "ambiguous-layout",
    "zero_for_unranked.csv": "ambiguous-layout",
    "central_european.csv": "encoding",
    "zero_is_last_resort.csv": "ambiguous-layout",
    "hidden_row.xlsx": "hidden",
}


@pytest.fixture
def case(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    return CASES[path]


def get_name(path):
    return path.name


def assert_matches(outcome, case):
    assert outcome.ranks == case["ranks"], outcome.error
    assert outcome.instance.capacities == case.get("capacities", outcome.instance.capacities)


@pytest.mark.parametrize("path", CASES, ids=get_name)
def test_table_is_read_with_its_options(path, case):
    outcome = try_read(path.name, **case["options"])
    if case["ranks"] is None:
        assert outcome.codes == [case["error"]]
    else:
        assert_matches(outcome, case)


@pytest.mark.parametrize("path", READABLE, ids=get_name)
def test_table_without_options_is_read_correctly_or_rejected(path, case):
    capacity = {key: value for key, value in case["options"].items() if key == "capacity"}
    outcome = try_read(path.name, **capacity)
    if case["needs_no_options"] or outcome.error is None:
        assert_matches(outcome, case)
    else:
        assert outcome.error.options
        assert outcome.error.code == EXPECTED_ERRORS.get(path.name, outcome.error.code)


@pytest.mark.parametrize("path", [path for path in CASES if "trap" in CASES[path]], ids=get_name)
def test_misleading_options_give_the_same_ranks_or_an_error(path, case):
    assert try_read(path.name, **case["trap"]).ranks in (case["ranks"], None)


@pytest.mark.filterwarnings("ignore::nx_rankmax.TableWarning")
@pytest.mark.parametrize("path", READABLE, ids=get_name)
def test_schema_options_reproduce_the_ranks(path, case):
    options = case["options"] | load_table(path.name, **case["options"]).get_options()
    assert_matches(try_read(path.name, **options), case)


@pytest.mark.parametrize("name", ["two_rounds.csv", "word_scale.csv", "checkboxes.csv"])
def test_choices_layout_does_not_accept_arbitrary_columns(name):
    assert try_read(Path(__file__).parent / "tables" / name, layout="choices").ranks is None


def test_separate_questions_are_not_ranked_as_one_list():
    path = Path(__file__).parent / "misleading_tables/one_pick_per_subject.xlsx"
    assert try_read(path, layout="choices", blank="No Preference").error.options == ("columns",)
