"""Each reduction preserves the loads of a matching, and `invert` undoes `apply`."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.modeling.bottleneck import BottleneckObjective
from nx_rankmax.modeling.constraints import Constraint
from nx_rankmax.modeling.diagnostics import CrossingSets
from nx_rankmax.modeling.edge_sets import EdgeSets
from nx_rankmax.modeling.laminar import LaminarReduction
from nx_rankmax.modeling.leximin import LeximinObjective
from nx_rankmax.modeling.objectives import LinearObjective
from nx_rankmax.modeling.renumbering import Renumbering
from nx_rankmax.modeling.rounds import RoundExpansion

ROUND_COUNT = 3


def build_problem(rng):
    """Return a complete problem with five applicants, four posts and two groups."""
    instance = rm.Instance.from_preferences(
        {applicant: rng.permutation(list("wxyz")).tolist() for applicant in "abcde"},
        capacity={post: (index, index + 2) for index, post in enumerate("wxyz")},
        quota={applicant: index + 1 for index, applicant in enumerate("abcde")},
        groups={"g": (6, ["w", "y"]), "h": (5, ["z"])},
    )
    return instance._problem


def build_sets(rng, network, name):
    """Return random disjoint sets at one applicant or post, with distinct labels."""
    side = rng.integers(2)
    endpoints = network.get_endpoints()[side]
    edges = np.flatnonzero((endpoints == endpoints.min()) & (rng.random(len(endpoints)) < 0.7))
    labels = rng.integers(2, size=len(edges))
    return EdgeSets.from_entries(edges, endpoints[edges], labels, [f"{name}0", f"{name}1"])


def find_crossings(families):
    sets = [
        (family.labels[family.label[row]], family.node[row], set(family.edge[family.row == row]))
        for family in families
        for row in range(len(family))
    ]
    return {
        CrossingSets(first_label, second_label, node)
        for (first_label, node, first), (second_label, other_node, second) in combinations(sets, 2)
        if node == other_node and first & second and first - second and second - first
    }


def test_laminar_reduction_carries_loads_or_reports_crossing():
    rng, outcomes = np.random.default_rng(0), Counter()
    problem = build_problem(rng)
    for _ in range(200):
        families = [build_sets(rng, problem.network, name) for name in "pqr"]
        reduction, crossings = LaminarReduction(families), find_crossings(families)
        reduced = reduction.apply(problem)
        outcomes[bool(crossings)] += 1
        if crossings:
            assert reduced in crossings
            continue
        edge_mask = rng.random(problem.network.edge_count) < 0.5
        flow = reduced.network.compute_flow(np.flatnonzero(edge_mask))
        for sets, arcs in zip(families, reduction.get_arcs(reduced.network), strict=True):
            assert flow[arcs].tolist() == sets.compute_loads(edge_mask).tolist()
        expected = problem.network.compute_flow(np.flatnonzero(edge_mask))
        assert reduction.invert(flow).tolist() == expected.tolist()
    assert min(outcomes[False], outcomes[True]) > 20


def describe_nodes(problem):
    """Return the bounds and the parent of each node, by label."""
    network, describe = problem.network, problem.get_role_and_label
    return {
        describe(node): (
            network.lower_bound[node],
            network.upper_bound[node],
            None if parent == network.root_node else describe(parent),
        )
        for node, parent in enumerate(network.parent.tolist())
    }


@pytest.mark.parametrize("seed", range(5))
def test_renumbering_preserves_problem(seed):
    rng = np.random.default_rng(seed)
    problem = build_problem(rng)
    orders = [rng.permutation(count) for count in (5, 4, 2)]
    renumbering = Renumbering.build(problem.network, *orders)
    renumbered, edges = renumbering.apply(problem), np.arange(problem.network.edge_count)
    assert renumbered.posts == tuple(problem.posts[index] for index in orders[1])
    assert describe_nodes(renumbered) == describe_nodes(problem)
    original_edges = renumbering.invert(edges)
    assert sorted(original_edges) == edges.tolist()
    assert renumbered.get_pairs(edges) == problem.get_pairs(original_edges)
    rank_index = renumbered.network.rank_index.tolist()
    assert rank_index == problem.network.rank_index[original_edges].tolist()
    keys = list(zip(renumbered.network.get_side_indices()[0].tolist(), rank_index))
    assert keys == sorted(keys)


def build_expansion(rng, network):
    """Return an expansion, and a random mask with at most one copy of each original edge."""
    is_active = np.ones((network.root_node, ROUND_COUNT), bool)
    is_active[network.post_nodes] = rng.random((network.post_count, ROUND_COUNT)) < 0.7
    expansion = RoundExpansion.build(network, is_active, is_active[network.get_endpoints()[1]])
    chosen_rounds = rng.integers(ROUND_COUNT, size=network.edge_count)
    return expansion, expansion.round_indices == chosen_rounds[expansion.original_edges]


@pytest.mark.parametrize("seed", range(5))
def test_round_expansion_preserves_pairs_and_objective_values(seed):
    rng = np.random.default_rng(seed)
    problem = build_problem(rng)
    network, all_edges = problem.network, np.arange(problem.network.edge_count)
    objectives = [
        LinearObjective(all_edges, rng.integers(-5, 6, len(all_edges)), source="cost"),
        BottleneckObjective(network.rank_index, source="bottleneck"),
        LeximinObjective.from_nodes(network, 0, network.applicant_count),
        LeximinObjective(build_sets(rng, network, "kind")),
    ]
    expansion, copy_mask = build_expansion(rng, network)
    expanded, expanded_objectives = expansion.apply(problem, objectives)
    copies = np.flatnonzero(copy_mask)
    edges, round_indices = expansion.invert(copies)
    assert expansion.copy_index[edges, round_indices].tolist() == copies.tolist()
    assert expanded.get_pairs(copies) == problem.get_pairs(edges)
    for objective, expanded_objective in zip(objectives, expanded_objectives, strict=True):
        assert expanded_objective.source == objective.source
        assert expanded_objective.evaluate(copy_mask) == objective.evaluate(
            np.isin(all_edges, edges)
        )


@pytest.mark.parametrize("per_round", [False, True])
def test_round_expansion_bounds_each_round_or_total(per_round):
    rng, violation_counts = np.random.default_rng(0), set()
    for _ in range(20):
        network = build_problem(rng).network
        posts = np.arange(network.node_count)[network.post_nodes]
        bounds = np.zeros_like(posts), np.full_like(posts, 2)
        constraint = Constraint(EdgeSets.from_nodes(network, posts), *bounds, per_round=per_round)
        expansion, copy_mask = build_expansion(rng, network)
        edges, round_indices = expansion.invert(np.flatnonzero(copy_mask))
        matched_posts = network.get_endpoints(edges)[1]
        loads = Counter(zip(matched_posts, round_indices) if per_round else matched_posts)
        expanded = constraint.expand_rounds(expansion)
        violation_count = expanded.find_violated_rows(copy_mask, expansion.network).sum()
        assert violation_count == sum(load > 2 for load in loads.values())
        violation_counts.add(violation_count)
    assert len(violation_counts) > 1
