"""The objects in ``fixtures/0.3.0/objects.pickle``.

Run as a script under version 0.3.0, this module wrote that file, so it uses only the API that
0.3.0 shares with the current version.
"""

import pickle
import sys
import warnings
from pathlib import Path

import networkx as nx

import nx_rankmax as rm

PREFERENCES = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x", "z"], "dee": ["y"], "eve": []}
GENDERS = {"ann": "f", "bob": "m", "cy": "m", "dee": "f", "eve": "f"}
PREVIOUS_ROWS = [
    {"applicant": "ann", "post": "y", "rank": 2, "round": 2},
    {"applicant": "eve", "post": "x", "rank": None, "round": 1},
    {"applicant": "zed", "post": "x", "rank": 1, "round": 1},
]


def build_steps():
    return [
        rm.Priority({"ann": 1}),
        rm.Cost({("ann", "x"): 0.5}),
        rm.Keep({"ann": "x"}),
        rm.Keep(PREVIOUS_ROWS),
        rm.Require([("ann", "x")]),
        rm.Forbid([("ann", "x")]),
        rm.NoWorse({"ann": "y"}),
        rm.PerPost(GENDERS),
        rm.PerPost(GENDERS, {"f": (2, 3)}, or_none=True),
        rm.PerApplicant({"x": "am", "y": "am"}, {"am": {"ann": 1}}),
        rm.Together([("ann", "bob")]),
        rm.Apart([("ann", "bob"), ("bob", "cy")]),
        rm.Friends({"ann": ["bob"], "cy": []}),
        rm.Eligible(GENDERS | {"eve": None}, {"x": "f", "y": ["f", "m"]}),
    ]


def build_instances():
    capacity = {"x": (1, 2), "y": (2, 3), "z": (3, 3)}
    return {
        "groups": rm.Instance.from_preferences(
            PREFERENCES, capacity=capacity, groups={"g": (4, ["x", "y"])}
        ),
        "unit": rm.Instance.from_preferences(PREFERENCES, capacity={"x": 1, "y": 1, "z": 0}),
        "wide": rm.Instance.from_preferences(PREFERENCES, capacity=2),
        "partial_quotas": rm.Instance.from_preferences(PREFERENCES).with_limits(quota={"ann": 2}),
        "scores": rm.Instance.from_matrix([[2, 3], [4, 50]], maximize=True),
        "edges": rm.Instance.from_edges(list("aab"), list("xyx"), [1, 2, 2]),
    }


def build_allocators():
    instances = build_instances()
    steps = [
        rm.PerPost(GENDERS, {"m": 1}),
        rm.Keep(PREVIOUS_ROWS),
        "rank-maximal",
        rm.Priority({"bob": 1, "cy": 2}),
    ]
    options = {"criterion": steps, "may_close": True, "fill": True, "lottery": "uniform"}
    social = [rm.Together([("ann", "bob")]), "rank-maximal", rm.Friends({"dee": ["ann"]})]
    return {
        "rounds": rm.Allocator(instances["groups"], rounds=2, **options),
        "runs_in": rm.Allocator(instances["wide"], rounds=2, runs_in={"x": [2]}, lottery="uniform"),
        "closing": rm.Allocator(instances["groups"], **options),
        "even": rm.Allocator(instances["unit"], lottery="even"),
        "uniform": rm.Allocator(instances["unit"], lottery="uniform"),
        "social": rm.Allocator(instances["wide"], criterion=social, lottery="uniform"),
        "forbid": rm.Allocator(
            instances["wide"], criterion=rm.Forbid([("dee", "y")]), lottery="uniform"
        ),
        "edges": rm.Allocator(instances["edges"], lottery="uniform"),
    }


def build_results(allocator):
    allocation = allocator.solve(1)
    results = {
        "allocation": allocation,
        "rows": allocation.rows,
        "posts": allocation.posts,
        "notes": allocation.notes,
        "summary": (summary := allocator.summarize(allocation)),
        "larger": summary.larger,
        "shortages": summary.shortages,
        "changes": allocator.changes(allocation),
    }
    applicants = dict.fromkeys(row.applicant for row in allocation.rows)
    return results | {"reasons": [allocator.explain(allocation, name) for name in applicants]}


def capture_error(function, *args, **kwargs):
    try:
        function(*args, **kwargs)
    except nx.NetworkXException as error:
        return error
    raise AssertionError(f"{function} did not raise")


def build_objects():
    instances, allocators = build_instances(), build_allocators()
    unit, uniform = instances["unit"], allocators["uniform"]
    one_seat_each = rm.Instance.from_preferences(PREFERENCES)
    over_capacity = uniform.check({"ann": "x", "bob": "x"})
    return {
        "steps": build_steps(),
        "instances": instances,
        "allocators": allocators,
        "results": {name: build_results(allocator) for name, allocator in allocators.items()},
        "invalid": over_capacity,
        "faults": over_capacity.faults,
        "suboptimal": uniform.check({"dee": "y"}),
        "possible": uniform.possible_pairs(chances=True),
        "count": uniform.count(),
        "vote": uniform.vote(uniform.solve(1)),
        "shortages": rm.shortages(unit),
        "estimate": rm.estimate_rank_maximal_count(unit, seed=1),
        "last_resort": rm.LastResort("ann"),
        "reduced_graph": rm.reduced_graph(one_seat_each),
        "switching_graph": rm.switching_graph(
            one_seat_each, rm.rank_maximal_matching(one_seat_each)
        ),
        "exchange_graph": rm.exchange_graph(unit, rm.rank_maximal_matching(unit)),
        "too_hard": rm.TooHardError("too hard"),
        "approximation": rm.ApproximationWarning("approximate"),
        "input_error": capture_error(rm.Instance.from_preferences, {"ann": ["x", "x"]}),
        "rejected": capture_error(rm.unpopularity_margin, unit, {"dee": "y"}),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    objects = build_objects()
    # One pickle for each object, so that a failure names the object.
    stored = {name: pickle.dumps(value) for name, value in objects.items()}
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
