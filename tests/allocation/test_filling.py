"""An Allocator with ``fill``, and non-respondents who count towards lower bounds."""

import pickle
from collections import Counter
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation import lottery
from nx_rankmax.allocation.approximations import PlaceholderBias, SampledProbabilities

from .helpers import make_allocator, solve_with_seed


@pytest.mark.parametrize("may_close", [False, True])
def test_non_respondent_meets_post_minimum(may_close):
    preferences = {"ann": ["Art", "Bio"], "bob": ["Art", "Bio"], "cy": ["Bio", "Art"], "dee": []}
    capacity = {"Art": (1, 2), "Bio": (2, 3)}
    allocation = make_allocator(preferences, capacity, fill=True, may_close=may_close).solve(1)
    assert dict(allocation.pairs) == {"ann": "Art", "bob": "Art", "cy": "Bio", "dee": "Bio"}
    assert (allocation.signature, allocation.rows[3]) == ({1: 3, 2: 0}, ("dee", "Bio", None))


@pytest.mark.parametrize("seed", [None, *range(6)])
def test_non_respondent_meets_group_minimum_before_filling(seed):
    instance = rm.Instance.from_preferences(
        {"ann": ["x"], "bob": ["x"], "s": [], "t": []},
        capacity=dict.fromkeys("xyz", 1),
        groups={"lab": ((1, 1), ["y"])},
    )
    build_allocator = partial(rm.Allocator, instance, fill=True)
    allocation = solve_with_seed(build_allocator, seed)
    holders = {post: applicant for applicant, post in allocation.pairs}
    assert {holders["x"], holders["z"]} == {"ann", "bob"}
    assert holders["y"] in {"s", "t"}
    assert build_allocator().check(allocation).is_optimal


def test_respondents_have_priority_for_free_seats():
    preferences = {"absent": [], "b": ["x"], "c": ["x"]}
    build_allocator = partial(make_allocator, preferences, {"x": 1, "y": 1}, fill=True)
    for seed in [None, *range(8)]:
        assert solve_with_seed(build_allocator, seed).unplaced == ("absent",)
    assert build_allocator().check({"b": "x", "absent": "y"}).objection == "fill"


def test_post_opens_for_non_respondents_only_if_needed():
    preferences, options = {"ann": ["x"], "s": [], "t": []}, {"fill": True, "may_close": True}
    assert make_allocator(preferences, {"x": 3, "y": (2, 2)}, **options).solve().closed == ("y",)
    assert make_allocator(preferences, {"x": 2, "y": (2, 2)}, **options).solve().unplaced == ()


@pytest.mark.parametrize("step", [rm.Cost({("ann", "y"): 1}), rm.PerPost({"ann": 7, "s": 7})])
def test_objectives_ignore_non_respondents(step):
    preferences, capacity = {"ann": ["x", "y"], "s": []}, {"x": 2, "y": (1, 2)}
    steps = ["maximum", step, "rank-maximal"]
    allocator = make_allocator(preferences, capacity, criterion=steps, fill=True)
    assert allocator.solve().pairs == {("ann", "x"), ("s", "y")}


def build_contests(count):
    """In each contest, ann or bob gets Art. If ann does, Bio needs a non-respondent."""
    preferences, capacity = {f"absent{index}": [] for index in range(count)}, {}
    for index in range(count):
        art, bio, chem = (f"{name}{index}" for name in ("Art", "Bio", "Chem"))
        preferences |= {f"ann{index}": [art, bio], f"bob{index}": [art, chem]}
        capacity |= {art: 1, bio: (1, 5), chem: 5}
    return preferences, capacity


@pytest.mark.slow
def test_uniform_lottery_is_not_biased_by_placeholders():
    # 2**11 optima are too many to enumerate, so this uses rejection sampling.
    allocator = make_allocator(*build_contests(11), fill=True, lottery="uniform")
    draws = [allocator.solve(seed).pairs for seed in range(8)]
    assert 3 <= sum((f"ann{n}", f"Art{n}") in pairs for pairs in draws for n in (0, 1)) <= 13
    with pytest.warns(rm.ApproximationWarning) as warnings:
        probabilities = [row.probability for row in allocator.possible_pairs(chances=True)]
    assert [warning.message.approximation for warning in warnings] == [SampledProbabilities(2000)]
    assert probabilities == pytest.approx([0.5] * 44, abs=0.04)
    count = allocator.count()
    assert count.guarantee == "empirical"
    assert count.low <= 2**11 <= count.high


def test_failed_rejection_sampling_adds_caveat(monkeypatch):
    monkeypatch.setattr(lottery, "_DRAW_TRIAL_COUNT", 2)
    preferences, capacity = build_contests(14)
    preferences = {name: posts for name, posts in preferences.items() if posts or name == "absent0"}
    allocator = make_allocator(preferences, capacity, fill=True, lottery="uniform")
    with pytest.warns(rm.ApproximationWarning):
        allocation = allocator.solve(1)
    assert allocation.caveats == (str(PlaceholderBias()),)
    assert allocation.is_optimal
    assert allocator.check(allocation).is_optimal


def test_keep_retains_filled_pair_but_not_delisted_pair():
    first = make_allocator({"ann": ["x"], "dee": []}, {"x": 1, "y": 1}, fill=True).solve()
    preferences = {"ann": ["z"], "dee": [], "eve": ["y"], "fay": ["x"]}
    for keep in rm.Keep(first), pickle.loads(pickle.dumps(rm.Keep(pd.DataFrame(first.rows)))):
        second = make_allocator(preferences, 1, criterion=keep, fill=True).solve()
        assert dict(second.pairs) == {"ann": "z", "dee": "y", "fay": "x"}


def test_fill_respects_conflicts_of_table(tmp_path):
    (path := tmp_path / "scores.csv").write_text("name,x,y\nann,5,\nbob,4,0\n")
    allocator = rm.Allocator(rm.read_table(path, layout="scores"), fill=True)
    assert allocator.solve().unplaced == ("bob",)
    assert [fault.rule for fault in allocator.check({"ann": "x", "bob": "y"}).faults] == ["barred"]


def test_seed_randomizes_filling():
    preferences = {"ann": ["x"], "s": [], "t": [], "u": []}
    allocator = make_allocator(preferences, {"x": 1, "y": (1, 1)}, fill=True)
    counts = Counter(allocator.solve(seed).posts[1].applicants for seed in range(45))
    assert counts.keys() == {("s",), ("t",), ("u",)}
    assert min(counts.values()) >= 7


@pytest.mark.parametrize("preferences", [{}, {"s": [], "t": []}])
@pytest.mark.parametrize("rounds", [None, 2])
def test_instance_without_edges(preferences, rounds):
    allocator = make_allocator(preferences, {"x": (1, 2)}, fill=True, may_close=True, rounds=rounds)
    allocation = allocator.solve(1)
    assert (dict(allocation.pairs), allocation.signature) == (dict.fromkeys(preferences, "x"), {})
    assert allocator.check(allocation) == allocation
    assert allocator.summarize(allocation).filled == len(preferences)
    assert allocator.count().value == 1


def test_fill_rejects_isolated_node_of_unknown_side():
    G = nx.DiGraph()
    G.add_edges_from([("ann", "x"), ("bob", "x")], rank=1)
    G.add_nodes_from(["cy", "y"])
    with pytest.raises(nx.AmbiguousSolution, match="'cy', 'y'"):
        rm.Allocator(G, fill=True)
    nx.set_node_attributes(G, {"cy": 0, "y": 1}, "bipartite")
    allocation = rm.Allocator(G, fill=True).solve()
    assert ([row.post for row in allocation.posts], allocation.unplaced) == (["x", "y"], ("cy",))
