"""Seeds and lotteries of an Allocator."""

import os
import pickle
import random
import warnings
from collections import Counter
from dataclasses import replace
from itertools import islice

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation.approximations import ShuffledDraw
from nx_rankmax.allocation.errors import AmbiguousClosingError
from nx_rankmax.sampling.leximin.network import CrossingRanksError

from ..criteria.reference_steps import STEP_FACTORIES, get_pairs
from ..criteria.scenarios import Scenario, get_seats, is_flow
from ..sampling.helpers import find_leximin_mixture, sum_rank_prefixes
from .helpers import make_allocator

CASE_COUNT = int(os.environ.get("NX_RANKMAX_CASES", "40")) // 10
MODES = {
    "plain": {},
    "closing": {"may_close": True},
    "filling": {"fill": True},
    "rounds": {"rounds": 2},
    "all at once": {"rounds": 2, "may_close": True, "fill": True},
}
PREFERENCES = {
    "ann": [["x", "y"]],
    "bob": ["x"],
    "cy": ["x", "w"],
    "dee": ["y", "z"],
    "eve": [["y", "z"], "x"],
    "fay": ["x", "y"],
    "gus": ["x"],
    "hal": [],
}
GENDERS = dict(zip(PREFERENCES, "fmmffmmf"))


def test_default_solve_records_fresh_seed():
    preferences = {name: ["x"] for name in "abc"}
    allocator = make_allocator(preferences)
    draws = [allocator.solve() for _ in range(60)]  # one applicant never wins once in 10**10 runs
    assert {allocation.posts[0].applicants for allocation in draws} == {("a",), ("b",), ("c",)}
    assert len({allocation.seed for allocation in draws}) > 50
    for allocation in draws[:5]:
        assert allocation.lottery == "even"
        assert make_allocator(preferences).solve(allocation.seed) == allocation


def test_generator_seed_is_recorded_as_integer():
    allocator = make_allocator({name: ["x"] for name in range(50)})
    allocation = allocator.solve(random.Random(1))
    assert allocator.solve(allocation.seed) == allocation


def test_lottery_none_uses_input_order():
    for names in "abc", "cba":
        allocator = make_allocator({name: ["x"] for name in names}, lottery="none")
        allocation = allocator.solve()
        assert allocation.pairs == {(names[0], "x")}
        assert (allocation.seed, allocation.lottery) == (None, None)
    with pytest.raises(nx.NetworkXError, match="seed 1"):
        allocator.solve(1)
    with pytest.raises(nx.NetworkXError, match="chances"):
        allocator.possible_pairs(chances=True)


def test_auto_falls_back_to_uniform_if_kinds_cross_ranks():
    preferences = {name: [["am1", "pm1"], ["am2", "pm2"]] for name in ("ann", "bob")}
    step = rm.PerApplicant({"am1": "am", "am2": "am", "pm1": "pm", "pm2": "pm"}, 1)
    auto, even, uniform = (
        make_allocator(preferences, 1, 2, criterion=step, lottery=lottery)
        for lottery in ("auto", "even", "uniform")
    )
    with pytest.raises(CrossingRanksError):
        even.solve(1)
    assert (auto.solve(1), auto.solve(1).lottery) == (uniform.solve(1), "uniform")
    assert auto.possible_pairs(chances=True) == uniform.possible_pairs(chances=True)


def test_caveats_do_not_depend_on_warning_filters():
    G = nx.bipartite.random_graph(40, 40, 0.5, seed=1)
    with warnings.catch_warnings(action="ignore"):
        allocation = rm.Allocator(G, rank=None, lottery="uniform").solve(1)
    assert (len(allocation.caveats), allocation.status) == (1, "optimal")
    assert rm.Allocator(G, rank=None).solve().caveats == ()


@pytest.mark.parametrize(
    "step",
    [
        rm.Together([("ann", "fay")]),
        rm.Apart([("ann", "bob"), ("bob", "cy")]),
        rm.Friends({"ann": ["bob"]}),
        rm.PerPost(GENDERS, (2, 2), or_none=True),
    ],
    ids=lambda step: type(step).__name__,
)
def test_side_constraints_record_shuffle(step):
    default = make_allocator(PREFERENCES, 2, criterion=step).solve(1)
    assert (default.lottery, default.seed, default.caveats) == ("shuffle", 1, ())
    for option, expected in ("uniform", "shuffle"), ("even", "shuffle+even"):
        allocator = make_allocator(PREFERENCES, 2, criterion=step, lottery=option)
        with pytest.warns(rm.ApproximationWarning):
            allocation = allocator.solve(1)
        assert allocation.caveats == (str(ShuffledDraw(has_even_completion=option == "even")),)
        assert (allocation.lottery, allocation.least_chance) == (expected, None)
        assert allocation.is_optimal
        assert allocator.check(allocation).is_optimal


@pytest.mark.parametrize(
    "options", [{}, {"may_close": True}, {"criterion": rm.Together([("a", "b")])}, {"rounds": 2}]
)
def test_report_cites_seed_only_if_it_repeats_the_draw(options):
    def build_allocator():
        return make_allocator({name: ["x", "y"] for name in "abcdefgh"}, (2, 2), **options)

    first, second = map(build_allocator().solve, (123456, 654321))
    assert first.rows != second.rows
    assert "123456" in build_allocator().report(pickle.loads(pickle.dumps(first)))
    assert "123456" not in build_allocator().report(replace(second, seed=first.seed))


def iter_scenarios_with_ties(mode):
    """Yield random flow problems that have several optima, each with its allocator and optima."""
    step_factories = [STEP_FACTORIES["maximum"], STEP_FACTORIES["PerPost"]]
    for seed in range(1000 * CASE_COUNT):
        scenario = Scenario(f"even {mode} {seed}", step_factories, **MODES[mode])
        if scenario.is_contradictory or not scenario.feasible_allocations:
            continue
        if is_flow(allocator := scenario.build_allocator(lottery="even")):
            closed = scenario.build_allocator(lottery="none").solve().closed
            optima = scenario.select_best(scenario.get_allocations_with_closed(closed))
            if len(matchings := set(map(get_pairs, optima))) > 1:
                yield scenario, allocator, matchings


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_even_lottery_matches_reference_leximin(mode):
    compared_count = 0
    for scenario, allocator, matchings in islice(iter_scenarios_with_ties(mode), CASE_COUNT):
        try:
            marginals = {row[:2]: row.probability for row in allocator.possible_pairs(chances=True)}
        except CrossingRanksError, AmbiguousClosingError:
            continue
        compared_count += 1
        expected = find_leximin_mixture(
            [sum_rank_prefixes(scenario.case, matching) for matching in matchings]
        )
        assert sum_rank_prefixes(scenario.case, marginals) == pytest.approx(expected, abs=1e-4)
        optima = set(map(get_pairs, scenario.find_optima(True)))
        for seed in range(3):
            allocation = allocator.solve(seed)
            assert (allocation.lottery, allocation.caveats) == ("even", ())
            assert scenario.is_feasible(get_seats(allocation))
            assert get_pairs(scenario.get_listed_seats(get_seats(allocation))) in optima
    assert compared_count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("capacity", "options"),
    [
        ({"w": (1, 1), "x": 2, "y": 1, "z": 1}, {}),
        ({"w": (2, 2), "x": 2, "y": 1, "z": 1}, {"fill": True}),
        ({"w": (3, 3), "x": 2, "y": 1, "z": 1}, {"may_close": True, "rounds": 2}),
    ],
    ids=["minimum", "non-respondent meets a minimum", "closing and rounds"],
)
def test_draw_frequencies_match_marginals(capacity, options):
    groups = {"g": (3, ["y", "z"])}
    instance = rm.Instance.from_preferences(PREFERENCES, capacity=capacity, groups=groups)
    allocator = rm.Allocator(instance, criterion=rm.PerPost(GENDERS, 1), lottery="even", **options)
    draws = [allocator.solve(seed) for seed in range(100)]
    assert {allocation.caveats for allocation in draws} == {()}
    counts = Counter(row[:2] for allocation in draws for row in allocation.rows if row.rank)
    rows = allocator.possible_pairs(chances=True)
    marginals = {row[:2]: row.probability for row in rows if row.rank}
    assert sum(0.1 < probability < 0.9 for probability in marginals.values()) >= 3
    for pair in counts.keys() | marginals.keys():
        probability = marginals.get(pair, 0)
        standard_deviation = (100 * probability * (1 - probability)) ** 0.5
        assert abs(counts[pair] - 100 * probability) <= 3.5 * standard_deviation + 1e-3


def make_school(permute, rules, **options):
    """Build one problem for each `rules`, with `permute` applied to every list and mapping."""
    rng, pupils, posts = random.Random(rules), [f"s{index}" for index in range(14)], list("vwxyz")

    def to_mapping(items):
        return dict(permute(list(items)))

    def draw_values(keys, values):
        return to_mapping((key, rng.choice(values)) for key in keys)

    def build_groups(size, members):
        starts = range(0, len(members) - 1, 2)
        return permute([permute(members[start : start + size]) for start in starts])

    preferences = {pupil: rng.sample(posts, 3) for pupil in pupils}
    preferences = {pupil: [permute(row[:2]), row[2]] for pupil, row in preferences.items()}
    preferences |= {"s0": [], "s1": []}
    pairs = [(pupil, rng.choice(posts)) for pupil in pupils[4:9]]
    steps = {
        "kinds": [
            rm.PerPost(draw_values(pupils, "fmd"), to_mapping([("f", 2), ("m", 1), ("d", 2)])),
            rm.PerApplicant(draw_values(posts[:2], "a"), 1),
        ],
        "mixing": ["rank-maximal", rm.PerPost(draw_values(pupils, "fmd"))],
        "numbers": [
            rm.Forbid(permute(pairs[:2])),
            rm.Keep(permute(pairs)),
            "rank-maximal",
            rm.Priority(draw_values(pupils, [1, 2])),
            rm.Cost(draw_values(pairs, [1, 2])),
        ],
        "eligibility": [
            rm.Eligible(
                draw_values(pupils, [7, 8, 9]), to_mapping([("x", permute([7, 8])), ("y", [9])])
            ),
            rm.NoWorse(permute([(pupil, preferences[pupil][1]) for pupil in pupils[2:5]])),
        ],
        "apart, as a flow": [rm.Apart(build_groups(2, pupils[:8]))],
        "crossing kinds": [
            rm.PerPost(draw_values(pupils, "fm"), (2, 3), or_none=True),
            rm.PerPost(draw_values(pupils, "abc"), 2),
        ],
        "teams": [rm.Together(build_groups(3, pupils[:3]) + build_groups(2, pupils[3:7]))],
        "apart": [rm.Apart(build_groups(3, pupils[:9]))],
        "friends": [
            "rank-maximal",
            rm.Friends(to_mapping((pupil, permute(rng.sample(pupils, 2))) for pupil in pupils)),
        ],
    }
    lower_bound = 2 if options.get("may_close") else 0
    instance = rm.Instance.from_preferences(
        to_mapping(preferences.items()),
        capacity=to_mapping((post, (lower_bound, 3)) for post in posts),
        groups=to_mapping([("g", (5, permute(posts[:2]))), ("h", (5, permute(posts[2:4])))]),
    )
    if options.pop("timetable", False):
        runs_in = to_mapping([("x", [1]), ("y", [2]), ("z", permute([1, 2]))])
        options |= {"rounds": 2, "runs_in": runs_in}
    return rm.Allocator(instance, criterion=steps[rules], **options)


FLOW_RULES = "kinds", "mixing", "numbers", "eligibility", "apart, as a flow"
SIDE_CONSTRAINTS = "crossing kinds", "teams", "apart", "friends"
OPTIONS = [{}, {"may_close": True}, {"rounds": 2}, {"timetable": True}]


@pytest.mark.slow
@pytest.mark.parametrize("fill", [False, True], ids=["listed", "filled"])
@pytest.mark.parametrize("lottery", ["uniform", "even"])
@pytest.mark.parametrize("rules", [*FLOW_RULES, *SIDE_CONSTRAINTS])
def test_draw_is_independent_of_input_order_and_backend(rules, lottery, fill):
    rng = random.Random(f"{rules} {lottery} {fill}")

    def shuffle(items):
        return rng.sample(items, len(items))

    for seed in range(rng.randrange(4), 100)[: max(CASE_COUNT // 4, 1)]:
        options = {"lottery": lottery, "fill": fill, **OPTIONS[seed % 4]}
        with warnings.catch_warnings(action="ignore"):  # the caveats are compared instead
            ordered = make_school(list, rules, **options).solve(seed)
            shuffled = make_school(shuffle, rules, backend="rankmax_igraph", **options).solve(seed)
        assert (set(ordered.rows), ordered.caveats) == (set(shuffled.rows), shuffled.caveats)
        assert set(ordered.closed) == set(shuffled.closed)
