"""All counting and sampling methods, where loads vary between positive bounds."""

import random
from collections import Counter
from functools import cache
from itertools import product
from math import factorial, prod

import pytest

import nx_rankmax as rm
from nx_rankmax.algorithms.common import compute_optimal_face
from nx_rankmax.counting.approximate.tokens import build_token_model
from nx_rankmax.counting.components import build_components, iter_distinct_components
from nx_rankmax.counting.exact import counter
from nx_rankmax.flow import compiled_engine
from nx_rankmax.problem.instance import read_problem_data

from ..brute_force import (
    KIND_STEPS,
    Case,
    add_lower_bounds,
    get_step_name,
    random_case_with_kinds,
    random_steps,
)
from ..oracle_checks import to_criterion
from ..sampling.helpers import assert_uniform

KINDS = "applicants", "posts", "grouped posts", "groups", "one to one", "constraint nodes"


def generate_slack_case(rng, kind):
    """Return a case with many ties, and spare capacity on the side that `kind` names."""
    small_count, large_count = rng.randint(2, 4), rng.randint(4, 6)
    applicant_count, post_count = {
        "applicants": (small_count, large_count),
        "posts": (large_count, small_count),
    }.get(kind, (large_count, 4))
    ranks = {
        f"a{i}": {
            f"p{j}": rng.choice([1] * 6 + [2]) for j in range(post_count) if rng.random() < 0.6
        }
        for i in range(applicant_count)
    }
    case = Case(ranks)
    if kind != "one to one":
        slack_side, other_side = (
            (ranks, case.posts) if kind == "applicants" else (case.posts, ranks)
        )
        case.capacity = {node: rng.randint(2, 4) for node in slack_side}
        case.capacity |= {node: rng.choice([1, 1, 1, 1, 2]) for node in other_side}
    if "group" in kind or rng.random() < 0.3 * (kind == "applicants"):
        case.groups = {name: (rng.randint(2, 5), case.posts[i::2]) for i, name in enumerate("gh")}
    return add_lower_bounds(rng, case)


def compute_loads(kind, case, matching):
    load = Counter(node for pair in matching for node in pair)
    if kind == "groups":
        return [sum(load[post] for post in posts) for _, posts in case.groups.values()]
    return [load[node] for node in (case.ranks if kind == "applicants" else case.posts)]


def generate_case_with_binding_kinds(rng):
    """Return a case whose optima depend on its PerPost and PerApplicant steps."""
    while True:
        case, steps = random_case_with_kinds(rng)
        optima = case.enumerate_optima(steps)
        other_steps = [s for s in steps if get_step_name(s) not in KIND_STEPS]
        if 5 <= len(optima) <= 60 and optima != case.enumerate_optima(other_steps):
            return case, steps, optima


@cache
def generate_problems(kind):
    """Return (case, steps, optima) triples in which a load of `kind` varies but is never 0."""
    rng, problems = random.Random(kind), []
    if kind == "constraint nodes":
        return [generate_case_with_binding_kinds(rng) for _ in range(10)]
    while len(problems) < 5:
        case = generate_slack_case(rng, kind)
        steps = rng.choice([random_steps(rng, case), ["maximum", f"even-{kind.split()[-1]}"]])
        steps = random_steps(rng, case) if kind == "one to one" else steps
        optima = case.enumerate_optima(steps)
        loads = zip(*(compute_loads(kind, case, matching) for matching in optima))
        is_suitable = kind == "one to one" or any(0 < min(values) < max(values) for values in loads)
        if is_suitable and 5 <= len(optima) <= 80:
            problems.append((case, steps, optima))
    return problems


@pytest.mark.slow
@pytest.mark.parametrize("method", ["annealing", "rejection", "jsv"])
@pytest.mark.parametrize("kind", KINDS)
def test_estimate_contains_count_or_raises(kind, method):
    reasons = []
    for case, steps, optima in generate_problems(kind):
        try:
            estimate = rm.estimate_rank_maximal_count(
                case.to_graph(),
                criterion=to_criterion(steps),
                method=method,
                epsilon=0.15,
                delta=0.001,
                seed=1,
            )
        except rm.TooHardError as error:
            reasons.append(error.reason)
        else:
            assert estimate.low <= len(optima) <= estimate.high <= 1.18 * estimate.value + 1
    assert set(reasons) <= {"not_one_to_one", "no_reduction"}
    assert not reasons or (method != "annealing" and kind != "one to one")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "pruned", "mcmc"])
@pytest.mark.parametrize("kind", KINDS)
def test_counts_samples_and_marginals_match_brute_force(kind, method, monkeypatch):
    if method == "pruned":
        monkeypatch.setattr(counter, "_MIN_EDGES_FOR_PRUNING", 0)
        method = "exact"
    for case, steps, optima in generate_problems(kind):
        G, criterion = case.to_graph(), to_criterion(steps)
        assert rm.count_rank_maximal_matchings(G, criterion=criterion) == len(optima)
        assert_uniform(case, steps, method=method)
        pair_counts = Counter(pair for matching in optima for pair in matching)
        marginals = rm.rank_maximal_probabilities(G, criterion=criterion, method=method, seed=1)
        assert marginals == pytest.approx(
            {pair: n / len(optima) for pair, n in pair_counts.items()},
            abs=0.025 if method == "mcmc" else 1e-12,
        )


def test_annealing_with_constraint_on_subset_of_edges():
    """All applicants accept all five posts, three of which limit the number of seniors."""
    capacities, max_seniors = [10, 20, 30, 40, 50], {1: 3, 2: 4, 4: 5}
    preferences = {applicant: [list(range(5))] for applicant in range(150)}
    instance = rm.Instance.from_preferences(preferences, capacity=dict(enumerate(capacities)))
    step = rm.PerPost(dict.fromkeys(range(40), "senior"), {"senior": max_seniors})
    expected = sum(
        compute_multinomial(seniors)
        * compute_multinomial([n - senior_count for n, senior_count in zip(capacities, seniors)])
        for seniors in product(
            *(range(max_seniors.get(post, n) + 1) for post, n in enumerate(capacities))
        )
        if sum(seniors) == 40
    )
    estimate = rm.estimate_rank_maximal_count(
        instance, criterion=step, method="annealing", delta=0.001, seed=1
    )
    assert estimate.low <= expected <= estimate.high <= 1.12 * estimate.value


def test_token_model_has_each_constraint_in_one_layer():
    """Otherwise the initial distribution is far from feasible, which shows only at scale."""
    lists = {applicant: [["x", "y", "z"]] for applicant in range(9)}
    instance = rm.Instance.from_preferences(lists, capacity=4, groups={"g": (7, ["x", "y"])})
    steps = [rm.PerPost(dict.fromkeys(range(5), 1), 3), rm.PerPost({0: 2, 1: 2}, 1)]
    face = compute_optimal_face(read_problem_data(instance, None, "rank", "capacity"), steps)
    [(component, _)] = iter_distinct_components(build_components(face, compiled_engine))
    layers = Counter(
        index for layer in build_token_model(component).layers for index in set(layer) - {0}
    )
    assert len(layers) >= 10
    assert set(layers.values()) == {1}


def compute_multinomial(parts):
    return factorial(sum(parts)) // prod(map(factorial, parts))
