"""The leximin lottery, against iterated linear programs over all optimal matchings."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import chain
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.algorithms.common import compute_optimal_face
from nx_rankmax.counting.session import open_session
from nx_rankmax.problem.instance import read_problem_data
from nx_rankmax.sampling.leximin import max_entropy, scaling
from nx_rankmax.sampling.leximin.conservation import find_nearby_circulation
from nx_rankmax.sampling.leximin.lottery import LeximinLottery
from nx_rankmax.sampling.leximin.network import CrossingRanksError

from ..brute_force import Case, random_case_with_kinds, random_case_with_steps
from ..oracle_checks import to_criterion
from .helpers import find_leximin_mixture, solve_leximin_lp, sum_rank_prefixes

TOLERANCE = 2e-6  # two fixed-point units


def compute_marginals(G, **options):
    return rm.rank_maximal_probabilities(G, lottery="even", **options)


def sample_matchings(G, k, seed=1, **options):
    return rm.sample_rank_maximal_matchings(G, lottery="even", k=k, seed=seed, **options)


def generate_contested_case(rng):
    """Return a case with low capacities and similar lists, and hence many optima."""
    posts = [f"p{j}" for j in range(4)]
    ranks = {
        f"a{i}": {
            p: min(j, rng.randint(0, 3)) + 1 for j, p in enumerate(posts) if rng.random() < 0.6
        }
        for i in range(6)
    }
    case = Case(
        ranks, {p: rng.choice([1, 1, 2]) for p in posts} | {"a0": 2, "a1": rng.randint(1, 2)}
    )
    if rng.random() < 0.4:
        case.groups = {"g": (rng.randint(1, 3), posts[1:3])}
    return case, [rng.choice(["rank-maximal", "maximum", "maximum", "generous-maximum"])]


def generate_maximum_case_with_kinds(rng):
    """Under "maximum" the lottery decides the ranks, whose prefixes may cross the kinds."""
    case, steps = random_case_with_kinds(rng)
    return case, [*(step for step in steps if step[0] in ("PerPost", "PerApplicant")), "maximum"]


@cache
def generate_problems(generate_case, count):
    """Return `count` triples of a case, its steps and its optima, of which there are several."""
    rng, problems = random.Random(generate_case.__name__), []
    while len(problems) < count:
        case, steps = generate_case(rng)
        if len(optima := case.enumerate_optima(steps)) > 1:
            problems.append((case, steps, optima))
    return problems


def has_crossing_ranks(case, steps, optima):
    """Return True if a kind crosses a rank prefix on the free edges."""
    free_edges = frozenset.union(*optima) - frozenset.intersection(*optima)
    for step in (step for step in steps if step[0] == "PerApplicant"):
        for a, _, edges, _ in case.iter_kind_constraints(step):
            for rank in case.ranks[a].values():
                prefix = {
                    (a, p) for p, own_rank in case.ranks[a].items() if own_rank <= rank
                } & free_edges
                if prefix & edges and prefix - edges and (edges & free_edges) - prefix:
                    return case.get_bounds(a)[1] > 1
    return False


CASE_GENERATORS = (
    generate_contested_case,
    random_case_with_steps,
    random_case_with_kinds,
    generate_maximum_case_with_kinds,
)
CASE_COUNT = 40


@pytest.mark.slow
@pytest.mark.parametrize("generate_case", CASE_GENERATORS)
def test_marginals_and_samples_match_linear_programs(generate_case):
    solved_count = 0
    for case, steps, optima in generate_problems(generate_case, CASE_COUNT):
        G, criterion = case.to_graph(), to_criterion(steps)
        try:
            marginals = compute_marginals(G, criterion=criterion)
        except CrossingRanksError:
            assert has_crossing_ranks(case, steps, optima)
            continue
        solved_count += 1
        assert marginals.keys() == frozenset.union(*optima)
        expected = sum_rank_prefixes(case, marginals)
        assert expected == pytest.approx(
            find_leximin_mixture([sum_rank_prefixes(case, m) for m in optima]), abs=TOLERANCE
        )
        samples = Counter(map(frozenset, sample_matchings(G, 400, criterion=criterion)))
        for matching in samples:
            assert matching in optima
            assert (abs(sum_rank_prefixes(case, matching) - expected) < 1).all()
        for pair, marginal in marginals.items():
            frequency = sum(n for matching, n in samples.items() if pair in matching) / 400
            assert abs(frequency - marginal) <= 5 * (marginal * (1 - marginal) / 400) ** 0.5
    assert solved_count > 0.7 * CASE_COUNT


def shuffle_nested(value, rng):
    """Return a copy with each mapping and each list in a random order."""
    if isinstance(value, dict):
        return {key: shuffle_nested(value[key], rng) for key in rng.sample(list(value), len(value))}
    if isinstance(value, list):
        return rng.sample(value, len(value))
    return tuple(shuffle_nested(item, rng) for item in value) if isinstance(value, tuple) else value


def run_lottery(case, steps, backend):
    options = {"criterion": to_criterion(steps), "backend": backend}
    try:
        return compute_marginals(case.to_graph(), **options), sample_matchings(
            case.to_graph(), 5, **options
        )
    except nx.NetworkXError as error:
        return type(error)


@pytest.mark.slow
@pytest.mark.parametrize("generate_case", CASE_GENERATORS)
def test_samples_are_independent_of_input_order_and_backend(generate_case):
    rng = random.Random(1)
    for case, steps, _ in generate_problems(generate_case, CASE_COUNT):
        other = Case(*shuffle_nested((case.ranks, case.capacity, case.groups), rng))
        other_steps = [shuffle_nested(step, rng) for step in steps]
        assert run_lottery(case, steps, "rankmax") == run_lottery(
            other, other_steps, "rankmax_igraph"
        )


def generate_school_case(seed, size=200, post_count=25):
    """Return a case with ties, lower quotas, and one to three applicants per distinct list."""
    rng, ranks = random.Random(seed), {}
    posts = [f"p{j}" for j in range(post_count)]
    while len(ranks) < size:
        listed = rng.choices(posts, range(1, post_count + 1), k=6)
        row = {post: rng.randint(1, 3) for post in listed}
        ranks |= {f"a{len(ranks) + i}": row for i in range(rng.randint(1, 3))}
    capacity = {
        post: (rng.randint(0, 1), rng.randint(3, 2 * size // post_count)) for post in posts[5:]
    }
    return Case(ranks, capacity, {"g": (size // 8, posts[-5:])})


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["rank-maximal", "maximum", ["maximum", "even-posts"]])
@pytest.mark.parametrize("seed", range(3))
def test_large_case_is_order_independent_and_treats_twins_equally(seed, criterion, backend):
    case = generate_school_case(seed)
    kinds = {a: len(row) % 2 for a, row in case.ranks.items()}
    steps = [("PerPost", (kinds, 6)), *([criterion] if isinstance(criterion, str) else criterion)]
    marginals, samples = run_lottery(case, steps, "rankmax")
    rng = random.Random(seed)
    other = Case(*shuffle_nested((case.ranks, case.capacity, case.groups), rng))
    assert (marginals, samples) == run_lottery(
        other, [shuffle_nested(step, rng) for step in steps], backend
    )
    assert rm.is_rank_maximal(case.to_graph(), samples[0], criterion=to_criterion(steps))
    first = {}
    for (a, p), marginal in marginals.items():
        assert marginal == pytest.approx(
            first.setdefault((id(case.ranks[a]), p), marginal), abs=1e-5
        )
    assert len(first) < len(marginals)


@pytest.mark.parametrize("seed", range(3))
def test_large_case_matches_edge_linear_program(seed):
    case = Case(generate_school_case(seed, 60, 12).ranks, {f"p{j}": 2 + j % 4 for j in range(12)})
    G, pairs = case.to_graph(), [(a, p) for a, row in case.ranks.items() for p in row]
    size = len(rm.rank_maximal_matching(G, criterion="maximum"))
    matrix = np.array([[node in pair for pair in pairs] for node in G] + [[-1] * len(pairs)])
    table = np.transpose([sum_rank_prefixes(case, [pair]) for pair in pairs])
    expected = solve_leximin_lp(table, matrix, [case.get_bounds(node)[1] for node in G] + [-size])
    assert sum_rank_prefixes(case, compute_marginals(G, criterion="maximum")) == pytest.approx(
        expected, abs=TOLERANCE
    )


def test_premature_contraction_is_detected():
    case, results = generate_school_case(1), []
    expected = sum_rank_prefixes(case, compute_marginals(case.to_graph(), criterion="maximum"))

    def record_result(*arguments, **options):
        results.append(find_nearby_circulation(*arguments, **options))
        return results[-1]

    overrides = {
        "_ABUNDANT_CAPACITY": 1,
        "_INITIAL_PHASES": 1,
        "find_nearby_circulation": record_result,
    }
    with mock.patch.multiple(scaling, **overrides):
        marginals = compute_marginals(case.to_graph(), criterion="maximum")
    assert any(flow is None for flow in results)
    assert sum_rank_prefixes(case, marginals) == pytest.approx(expected, abs=TOLERANCE)


def test_twins_are_equal_when_fitting_does_not_converge():
    n = 700
    preferences = {(i, k): [{max(i - 1, 0), min(i, n - 1)}] for i in range(n + 1) for k in "ab"}
    marginals = compute_marginals(rm.Instance.from_preferences(preferences, capacity=2))
    # Everyone is matched with probability n / (n + 1), which determines all marginals.
    exact = {((i, k), p): (n - i if p == i else i) / (n + 1) for (i, k), p in marginals}
    assert marginals == pytest.approx(exact, abs=1e-3)


def test_marginals_within_ties_maximize_entropy():
    preferences = {"ann": [["x", "y", "z"]], "bob": [["x", "w"]], "cy": [["u", "v", "w", "t"]]}
    marginals = compute_marginals(rm.Instance.from_preferences(preferences, capacity=3))
    assert marginals == pytest.approx(
        {(a, p): 1 / len(preferences[a][0]) for a, p in marginals}, abs=TOLERANCE
    )
    # ann takes two of three posts, and competes with bob for x.
    preferences = {"ann": [["x", "y", "z"]], "bob": [["x", "u"]]}
    marginals = compute_marginals(
        rm.Instance.from_preferences(preferences, quota={"ann": 2, "bob": 1})
    )
    # With x saturated, maximum entropy equalizes the odds x:y of ann and x:u of bob.
    assert marginals["ann", "x"] + marginals["bob", "x"] == pytest.approx(1, abs=TOLERANCE)
    assert marginals["ann", "y"] == pytest.approx(marginals["ann", "z"], abs=TOLERANCE)
    ratios = (
        marginals["ann", "x"] / marginals["ann", "y"],
        marginals["bob", "x"] / marginals["bob", "u"],
    )
    assert ratios[0] == pytest.approx(ratios[1], abs=1e-4)


def test_pair_outside_leximin_support_has_zero_probability():
    preferences = {a: ["x"] for a in "abc"} | {a: [["x", "y"]] for a in "def"}
    marginals = compute_marginals(rm.Instance.from_preferences(preferences))
    assert [marginals[a, "x"] for a in "def"] == [0, 0, 0]
    assert sorted(marginals.values())[3:] == pytest.approx([1 / 3] * 6, abs=TOLERANCE)


def test_prefix_probabilities_survive_bad_fitting(monkeypatch):
    case = generate_school_case(1)
    expected = sum_rank_prefixes(case, compute_marginals(case.to_graph()))
    monkeypatch.setattr(max_entropy, "_fit_flow", lambda network, flow, *_: np.zeros(len(flow)))
    assert sum_rank_prefixes(case, compute_marginals(case.to_graph())) == pytest.approx(
        expected, abs=TOLERANCE
    )
    assert all(
        rm.is_rank_maximal(case.to_graph(), sample)
        for sample in sample_matchings(case.to_graph(), 5)
    )


def test_scaled_loads_may_exceed_32_bits():
    preferences = dict.fromkeys(range(2500), ("x", "y"))
    instance = rm.Instance.from_preferences(preferences, capacity={"x": 2100, "y": 300})
    marginals = compute_marginals(instance)
    frequency = {"x": 2100 / 2500, "y": 300 / 2500}
    assert marginals == pytest.approx({(a, p): frequency[p] for a, p in marginals}, abs=TOLERANCE)
    assert sum(marginals.values()) == 2400
    assert Counter(post for _, post in sample_matchings(instance, 1)[0]) == {"x": 2100, "y": 300}


def test_samples_are_independent():
    instance = rm.Instance.from_preferences(dict.fromkeys("abc", ("x",)))
    winners = [a for [(a, _)] in sample_matchings(instance, 4501)]
    for lag in 1, 50:
        frequencies = Counter(zip(winners, winners[lag:]))
        assert len(frequencies) == 9
        assert all(400 < n < 600 for n in frequencies.values())


def test_first_samples_are_independent_of_k_and_n_jobs():
    G = generate_school_case(1, 60, 10).to_graph()
    assert sample_matchings(G, 120, n_jobs=2)[:70] == sample_matchings(G, 70)
    assert sample_matchings(G, 0) == []


@pytest.mark.parametrize("preferences", [{}, {"a": []}, {"a": ["x"], "b": ["y", "x"]}])
def test_unique_optimum_has_probability_one(preferences):
    instance = rm.Instance.from_preferences(preferences)
    unique_matching = rm.rank_maximal_matching(instance)
    assert (compute_marginals(instance), sample_matchings(instance, 2)) == (
        dict.fromkeys(unique_matching, 1),
        [unique_matching, unique_matching],
    )
    assert build_lottery(instance).find_minimum_probability() == (
        (1, 1) if unique_matching else None
    )


def build_lottery(G, criterion="rank-maximal", ignored=()):
    problem = read_problem_data(G, None, "rank", "capacity")
    pairs = problem.get_pairs(np.arange(problem.network.edge_count))
    is_counted = np.array([pair not in ignored for pair in pairs], bool)
    return LeximinLottery(compute_optimal_face(problem, criterion), problem, is_counted)


@pytest.mark.slow
def test_uncounted_edges_are_excluded_from_prefixes():
    rng = random.Random(1)
    for case, steps, optima in generate_problems(generate_contested_case, CASE_COUNT // 2):
        pairs = [(a, p) for a, row in case.ranks.items() for p in row]
        ignored = {(a, p) for a, p in pairs if a == "a2" or rng.random() < 0.2}
        lottery = build_lottery(case.to_graph(), steps, ignored)
        problem = read_problem_data(case.to_graph(), None, "rank", "capacity")
        marginals = dict(zip(problem.get_pairs(np.arange(len(pairs))), lottery.compute_marginals()))
        ranks = {
            a: {p: row[p] for p in row if (a, p) not in ignored} for a, row in case.ranks.items()
        }
        counted = replace(case, ranks=ranks)
        expected = find_leximin_mixture([sum_rank_prefixes(counted, m) for m in optima])
        assert sum_rank_prefixes(counted, marginals) == pytest.approx(expected, abs=TOLERANCE)
        prefix_ranks = list(chain(*(sorted(set(row.values())) for row in ranks.values())))
        minimum = min(
            (round(c, 7), rank) for c, rank in zip(expected, prefix_ranks) if c > TOLERANCE
        )
        assert lottery.find_minimum_probability() == pytest.approx(minimum, abs=TOLERANCE)
        with open_session(1, None, False) as session:
            [free_edges] = lottery.sample(1, session)
        assert problem.get_pair_set(free_edges) | frozenset.intersection(*optima) in optima


@pytest.mark.slow
def test_constraints_on_rank_prefixes_are_laminar():
    """These constraints express a rule such as "at least one post of rank 2 or better"."""
    rng = random.Random(2)
    for case, _, optima in generate_problems(generate_contested_case, CASE_COUNT // 2):
        steps, feasible_matching = [], rng.choice(optima)
        for a in "a0", "a1", "a2":
            order = sorted(case.ranks[a], key=case.ranks[a].get)
            for length in range(1, len(order) + 1):
                lower = rng.randint(0, sum((a, p) in feasible_matching for p in order[:length]))
                limit = {"best": {a: (lower, rng.randint(max(lower, 1), 2))}}
                steps += [("PerApplicant", (dict.fromkeys(order[:length], "best"), limit))]
        steps = [*rng.sample(steps, len(steps) // 2), "maximum"]
        if optima := case.enumerate_optima(steps):
            marginals = compute_marginals(case.to_graph(), criterion=to_criterion(steps))
            expected = find_leximin_mixture([sum_rank_prefixes(case, m) for m in optima])
            assert sum_rank_prefixes(case, marginals) == pytest.approx(expected, abs=TOLERANCE)


@pytest.mark.parametrize(
    "function", [rm.rank_maximal_probabilities, rm.sample_rank_maximal_matchings]
)
def test_invalid_arguments_raise(function):
    instance = rm.Instance.from_preferences({"ann": [["a", "b"], ["c", "d"]]}, quota=2)
    with pytest.raises(ValueError, match=r"lottery.*'fair'"):
        function(instance, lottery="fair")
    with pytest.raises(ValueError, match="'mcmc'"):
        function(instance, lottery="even", method="mcmc")
    with pytest.raises(nx.AmbiguousSolution, match="top_nodes"):
        function(nx.path_graph(3), rank=None, lottery="even")
    steps = [rm.PerApplicant({"a": "am", "b": "pm", "c": "am", "d": "pm"}, 1), "maximum"]
    with pytest.raises(CrossingRanksError) as caught:
        function(instance, criterion=steps, lottery="even")
    assert (caught.value.applicant, caught.value.rank) == ("applicant 'ann'", 1)
    assert function(instance, criterion=steps, lottery="uniform")
    assert function(instance, criterion=steps[:1], lottery="even", method="exact")


def test_wpi_2017_minimum_first_choice_probability(data, backend):
    directory = data / "wpi/2017"
    instance = rm.read_table(
        directory / "student_preference.csv",
        layout="scores",
        capacity=directory / "project_capacity.csv",
    )
    first, rank = Counter(), {(a, p): rank for a, p, rank in instance.edges}
    for pair, marginal in compute_marginals(instance, backend=backend).items():
        first[pair[0]] += marginal * (rank[pair] == 1)
    assert min((+first).values()) == pytest.approx(94 / 133, abs=1e-6)
    assert build_lottery(instance).find_minimum_probability() == pytest.approx(
        (94 / 133, 1), abs=1e-6
    )
    assert rm.is_rank_maximal(instance, sample_matchings(instance, 1, backend=backend)[0])
