"""The objects in ``fixtures/0.2.0/*.pickle``.

Run as a script under version 0.2.0, this module writes those files, so it uses only the API that
0.2.0 shares with the current version.
"""

import pickle
from pathlib import Path

import networkx as nx

import nx_rankmax as rm

DIRECTORY = Path(__file__).parent / "fixtures/0.2.0"
PREFERENCES = {"ann": ["x", "y"], "bob": ["x", "y"], "cy": ["x", "z"], "dee": ["y"], "eve": []}
GENDERS = {"ann": "f", "bob": "m", "cy": "m", "dee": "f", "eve": "f"}
PREVIOUS_ROWS = [
    {"applicant": "ann", "post": "y", "rank": 2, "round": 2},
    {"applicant": "eve", "post": "x", "rank": None, "round": 1},
]


def build_allocators(**common_options):
    capacity, groups = {"x": (1, 2), "y": (2, 3), "z": (3, 3)}, {"g": (4, ["x", "y"])}
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=capacity, groups=groups)
    steps = [
        rm.PerPost(GENDERS, {"m": 1}),
        rm.PerApplicant({"x": "art", "y": "sport"}, 1),
        rm.Keep(PREVIOUS_ROWS),
        "rank-maximal",
        rm.PerPost(GENDERS),
        rm.Priority({"bob": 1, "cy": 2}),
    ]
    options = {"criterion": steps, "may_close": True, "fill": True, "time_limit": 30}
    graph, forbid = nx.Graph([("x", "ann"), ("x", "bob"), ("y", "bob")]), rm.Forbid([("x", "ann")])
    return {
        "day": rm.Allocator(instance, rounds=2, **options, **common_options),
        "week": rm.Allocator(instance, backend="rankmax_igraph", **options, **common_options),
        "graph": rm.Allocator(graph, ["ann", "bob"], rank=None, criterion=forbid, **common_options),
    }


def build_records(**common_options):
    allocators = build_allocators(**common_options)
    with_rounds = allocators["day"]
    scarce_instance = rm.Instance.from_preferences(PREFERENCES, capacity={"x": 1, "y": 1, "z": 0})
    scarce = rm.Allocator(scarce_instance, **common_options)
    small = rm.Allocator(rm.Instance.from_edges(list("aab"), list("xyx"), [1, 2, 2]))
    return {
        "solved": with_rounds.solve(1),
        "faulty": with_rounds.check([{("bob", "x"), ("cy", "x")}, {("bob", "x")}]),
        "poor": with_rounds.check([{("ann", "x")}, {("bob", "x")}]),
        "week": allocators["week"].solve(1),
        "short": scarce.summarize(scarce.solve(1)),
        "larger": small.summarize(small.solve()),
        "possible": scarce.possible_pairs(chances=True),
    }


if __name__ == "__main__":
    used = build_allocators()
    for allocator in used.values():  # populate the caches
        allocator.explain(allocation := allocator.solve(1), "bob")
        allocator.summarize(allocation)
        allocator.possible_pairs(chances=True)
    for name, value in ("fresh", build_allocators()), ("used", used), ("records", build_records()):
        (DIRECTORY / f"{name}.pickle").write_bytes(pickle.dumps(value))
