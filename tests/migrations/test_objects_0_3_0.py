"""Every public class and method result that version 0.3.0 pickled still opens."""

import pickle
import warnings
from pathlib import Path

import networkx as nx
import pytest

import nx_rankmax as rm

from . import objects_0_3_0

DIRECTORY = Path(__file__).parent / "fixtures/0.3.0"
PICKLES = pickle.loads((DIRECTORY / "objects.pickle").read_bytes())

# The allocator "social" requests the uniform lottery under side constraints.
pytestmark = pytest.mark.filterwarnings("ignore::nx_rankmax.ApproximationWarning")


def load_object(name):
    return pickle.loads(PICKLES[name])


@pytest.fixture(scope="module")
def current():
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        return objects_0_3_0.build_objects()


@pytest.mark.parametrize(
    "name", ["steps", "possible", "count", "shortages", "estimate", "last_resort"]
)
def test_value_equals_current_value(name, current):
    assert load_object(name) == current[name]


@pytest.mark.parametrize("name", ["reduced_graph", "switching_graph", "exchange_graph"])
def test_graph_equals_current_graph(name, current):
    assert nx.utils.graphs_equal(load_object(name), current[name])


@pytest.mark.parametrize("name", ["too_hard", "approximation", "input_error", "rejected"])
def test_exception_keeps_type_and_message(name, current):
    error = load_object(name)
    assert isinstance(current[name], type(error))
    assert type(error).__module__.startswith("nx_rankmax")
    assert str(error)
    assert str(error).encode() in PICKLES[name]


def test_instances_keep_all_data(current):
    for name, instance in load_object("instances").items():
        assert pickle.dumps(instance) == pickle.dumps(current["instances"][name]), name


def test_allocators_repeat_their_seeded_allocations():
    results = load_object("results")
    for name, allocator in load_object("allocators").items():
        assert allocator.solve(1).rows == results[name]["rows"], name


def test_method_results_keep_their_fields(current):
    for name, stored in load_object("results").items():
        expected, allocation = current["results"][name], stored["allocation"]
        assert allocation.is_optimal
        assert allocation.rows == stored["rows"] == expected["rows"]
        assert allocation.posts == stored["posts"] == expected["posts"]
        assert [row._fields for row in stored["posts"]] == [
            row._fields for row in expected["posts"]
        ]
        assert allocation.notes == stored["notes"]
        assert len(stored["notes"]) == len(expected["notes"])
        assert (allocation.lottery, allocation.seed) == (expected["allocation"].lottery, None)
        assert stored["summary"].lost == expected["summary"].lost
        assert stored["summary"].larger == stored["larger"] == expected["larger"]
        assert stored["shortages"] == expected["shortages"]
        for move, expected_move in zip(stored["changes"], expected["changes"], strict=True):
            assert move._replace(why="") == expected_move._replace(why="")
        for reasons, expected_reasons in zip(stored["reasons"], expected["reasons"], strict=True):
            assert [reason[:3] for reason in reasons] == [reason[:3] for reason in expected_reasons]
            assert all(isinstance(reason, rm.Reason) and reason.text for reason in reasons)


def test_checked_allocations_keep_their_verdicts(current):
    assert [(fault.rule, fault.about) for fault in load_object("faults")] == [("post most", "x")]
    assert load_object("invalid").faults == load_object("faults")
    suboptimal = load_object("suboptimal")
    assert (load_object("invalid").status, suboptimal.status) == ("invalid", "suboptimal")
    assert suboptimal.better.signature == current["suboptimal"].better.signature
    assert load_object("vote")[0] == current["vote"][0]


def test_status_and_lottery_are_derived_from_caveats():
    """Version 0.3.0 wrote caveats.pickle, from a five-applicant instance with ``may_close``."""
    stored = pickle.loads((DIRECTORY / "caveats.pickle").read_bytes())
    for name in "timeout", "checked":  # solve and check with time_limit=0
        assert (stored[name].status, stored[name].is_optimal) == ("feasible", False)
    allocation = stored["even_shuffle"]  # lottery="even" with Friends
    assert (allocation.status, allocation.lottery) == ("optimal", "shuffle+even")
    assert [note.name for note in allocation.step_notes] == ["friends"]
    assert load_object("results")["social"]["allocation"].lottery == "shuffle"
    assert stored["balancing"].closing_ignored_steps == ("even-posts",)
    # An Eligible with a kind that no applicant has, which is now an error.
    assert stored["unmatched_kinds"].solve().pairs == {("a", "x")}
