"""Workloads that call every function of every kernel. As a script, it pickles the results."""

import pickle
import sys
import threading
from unittest import mock

import networkx as nx
import numpy as np

import nx_rankmax as rm
from nx_rankmax.allocation.timetable import build_timetable_problem
from nx_rankmax.counting.exact import glynn
from nx_rankmax.counting.session import open_session
from nx_rankmax.flow import compiled_engine
from nx_rankmax.flow.engine import get_all_nodes
from nx_rankmax.flow.min_cost import lexicographic
from nx_rankmax.flow.residual import build_residual_graph
from nx_rankmax.sampling.mcmc.cycle_chain import build_walk
from nx_rankmax.sampling.mcmc.cycle_kernel import CycleChain
from nx_rankmax.timetabling.annealing import CoolingSchedule, anneal_timetable
from nx_rankmax.timetabling.surrogate import build_surrogate
from nx_rankmax.utils import kernels

CRITERIA = "rank-maximal", "greedy-maximum", "generous-maximum", "minimum-cost"
SCENARIOS = {}


def register_scenario(function):
    SCENARIOS[function.__name__] = function
    return function


def generate_edges(applicants, posts, length, ranks, seed=1):
    rng = np.random.default_rng(seed)
    weights = 1 / np.arange(1, posts + 1) ** 0.7
    lists = [rng.choice(posts, length, False, weights / weights.sum()) for _ in range(applicants)]
    applicant = np.repeat(np.arange(applicants), length)
    return applicant, np.concatenate(lists), rng.integers(1, ranks + 1, len(applicant))


def solve_all(G, criteria=CRITERIA):
    return [
        (rm.rank_maximal_matching(G, criterion=value), rm.rank_maximal_pairs(G, criterion=value))
        for value in criteria
    ]


@register_scenario
@mock.patch.object(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", 100)
def solve_unit_capacities():
    return [
        solve_all(rm.Instance.from_edges(*generate_edges(400, 400, 4, ranks)))
        for ranks in (3, 1000)
    ]


@register_scenario
@mock.patch.object(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", 100)
@mock.patch.object(lexicographic, "_AUCTION_MIN_COST_RANGE", 64)  # prevents auctions
def solve_lower_quotas():
    columns = generate_edges(300, 15, 5, 50)
    limits = {"capacity": 20}, {"capacity": (10, 45), "quota": 2}
    criteria = *CRITERIA, ["maximum", "even-posts"]
    return [solve_all(rm.Instance.from_edges(*columns, **value), criteria) for value in limits]


@register_scenario
def solve_wide_costs():
    rng = np.random.default_rng(1)
    results = []
    for max_cost in 2**31, 2**33, 2**48, 2**63:
        for shape, seats in ((50, 50), 1), ((200, 10), 20):
            instance = rm.Instance.from_matrix(rng.integers(max_cost, size=shape), capacity=seats)
            results += solve_all(instance, ["minimum-cost"])
    with mock.patch.object(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", 100):  # forces an auction
        instance = rm.Instance.from_edges(*generate_edges(600, 30, 4, 2**42), capacity=20)
        results += solve_all(instance, ["minimum-cost"])
    return results + solve_all(rm.Instance.from_matrix(rng.random((40, 40))), ["minimum-cost"])


@register_scenario
def solve_dense_matrices():
    rng = np.random.default_rng(1)
    results = []
    for shape in (45, 45), (37, 55), (55, 37):
        extremes = rng.choice([0, 2**28 - 1], shape, p=[0.05, 0.95])
        with_non_edges = np.where(rng.random(shape) < 0.4, np.nan, rng.random(shape))
        for matrix in rng.integers(9, size=shape), extremes, with_non_edges:
            results += solve_all(rm.Instance.from_matrix(matrix), ["minimum-cost"])
    return results


@register_scenario
def read_wide_labels_and_bounds():
    applicant, post, rank = generate_edges(60, 40, 3, 4)
    results = []
    for transform in (lambda x: x + 2**31 - 9), (lambda x: x << 32), (lambda x: -(2**62) - x):
        instance = rm.Instance.from_edges(*map(transform, (applicant, post, rank)), capacity=2**32)
        results += [instance.applicants, instance.posts, instance.edges, solve_all(instance)]
    return results


@register_scenario
def read_graphs():
    applicant, post, rank = (column.tolist() for column in generate_edges(300, 200, 3, 4))
    results = []
    for name in (lambda x: f"n{x}"), (lambda x: x << 32), (lambda x: (x, -x)), (lambda x: -x):
        left = [name(value + 1) for value in applicant]
        right = [name(value + 999) for value in post]
        results += solve_all(rm.Instance.from_edges(left, right, rank), CRITERIA[:1])
        for G in nx.DiGraph(), nx.Graph():
            G.add_weighted_edges_from(zip(left, right, rank), weight="rank")
            results += [rm.rank_maximal_matching(value, left) for value in (G, G.subgraph(G))]
    return results


@register_scenario
def read_preference_lists():
    preferences = {"a": ["x", {"z", "y"}, 7], "b": iter([["x", "y"], [], 7]), "c": (), "d": ["x"]}
    instance = rm.Instance.from_preferences(preferences, quota=2)
    return instance.edges, solve_all(instance)


@register_scenario
def color_graphs():
    G = nx.disjoint_union(nx.cycle_graph(6), nx.path_graph(3))
    G.add_node(9)
    G.nodes[1]["bipartite"] = 0
    instance = rm.Instance.from_networkx(G, rank=None)
    assert instance.applicants == (1, 3, 5, 6, 8, 9)
    return instance.posts


@register_scenario
def find_reachable_nodes():
    tail, head, ones = np.array([0, 1, 3]), np.array([1, 2, 2]), np.ones(3, int)
    graph = build_residual_graph(np.array([1, -1, 0, 0]), tail, head, ones, np.zeros_like(ones))
    nodes = get_all_nodes(graph)
    reached = [compiled_engine.find_reachable(graph, nodes, backward) for backward in (False, True)]
    assert [array.tolist() for array in reached] == [[0, 1, 2], [1, 0]]
    return [array.tolist() for array in reached]


@register_scenario
def augment_wide_flows():
    # Eight parallel arcs of maximum capacity, followed by a path of long arcs.
    tail, head = np.array([0] * 8 + [1, 2]), np.array([1] * 8 + [2, 3])
    capacity = np.full(10, 2**31 - 1)
    graph = build_residual_graph(
        np.array([2**40, -(2**40), 0, 0]), tail, head, capacity, np.zeros_like(capacity)
    )
    distance = compiled_engine.compute_distances(graph, np.full(10, 2**45)).tolist()
    compiled_engine.augment(graph, get_all_nodes(graph))
    assert distance == [0, 2**45, 2**46, 3 * 2**45]
    assert graph.excess[0] == 2**40 - 8 * (2**31 - 1)
    return graph.flow.tolist()


@register_scenario
def check_popularity():
    instance = rm.Instance.from_edges(*generate_edges(80, 30, 4, 3), capacity=2)
    return rm.is_popular_rank_maximal(instance, rm.rank_maximal_matching(instance))


@register_scenario
def compute_wide_permanents():
    matrices = np.ones((14, 14), bool), np.random.default_rng(1).random((12, 12)) < 0.7
    with open_session(0, None, False) as session:
        results = [glynn.compute_permanent(value, session) for value in matrices]
        results += [glynn.compute_minors(value[1:, 1:], session).tolist() for value in matrices]
    assert results[0] == 87_178_291_200
    return results


@register_scenario
def estimate_counts():
    square = rm.Instance.from_networkx(nx.cycle_graph(4), rank=None)
    cube = rm.Instance.from_networkx(nx.hypercube_graph(3), rank=None)
    many_to_many = rm.Instance.from_edges(*generate_edges(4, 4, 3, 1), capacity=2, quota=2)
    cases = (square, "jsv"), (cube, "rejection"), (square, "annealing"), (many_to_many, "annealing")
    return [
        rm.estimate_rank_maximal_count(instance, method=method, epsilon=0.5, seed=1)
        for instance, method in cases
    ]


@register_scenario
def sample_by_mcmc():
    limits = {}, {"capacity": 3}, {"capacity": (1, 4), "quota": 2}
    instances = [rm.Instance.from_edges(*generate_edges(8, 7, 3, 1), **value) for value in limits]
    return [
        rm.sample_rank_maximal_matchings(value, k=3, method="mcmc", seed=1) for value in instances
    ]


@register_scenario
def run_chain_with_wide_sums():
    """Two nodes on each side, with loads so large that the flow sums exceed 2**32."""

    class Square:
        left, right = np.array([0, 0, 1, 1]), np.array([2, 3, 2, 3])
        is_right, node_count = np.arange(4) > 1, 4
        capacity = max_load = np.full(4, 2**31 - 2)

    walk = build_walk(Square, np.ones(4))
    chain = CycleChain(walk, Square.capacity // 2, 80, np.random.default_rng(1))
    chain.run(2**32 - 30, 2**32 + 30, 3)
    assert sum(chain.flow_sums) == 20 * 2 * (2**31 - 2)
    return list(chain.flow_sums), chain.step_count


@register_scenario
def run_networkx_functions():
    G = nx.bipartite.random_graph(30, 34, 0.15, seed=1)
    for u, v, data in G.edges(data=True):
        data["weight"] = (u * v % 17) / 7
    square = nx.complete_bipartite_graph(20, 20)
    nx.set_edge_attributes(square, {(u, v): u * v / 7 for u, v in square.edges}, "weight")
    return [
        nx.bipartite.maximum_matching(G, range(30), backend="rankmax"),
        nx.max_weight_matching(G, backend="rankmax"),
        nx.min_weight_matching(G, backend="rankmax"),
        nx.bipartite.minimum_weight_full_matching(square, backend="rankmax"),
        nx.max_weight_matching(nx.Graph([(0, 1, {"weight": 10**30})]), backend="rankmax"),
    ]


@register_scenario
def sample_leximin():
    limits = {}, {"capacity": (1, 3)}, {"capacity": 5, "quota": 2}
    return [
        (
            rm.rank_maximal_probabilities(instance, **options),
            rm.sample_rank_maximal_matchings(instance, k=3, seed=1, **options),
        )
        for instance in (
            rm.Instance.from_edges(*generate_edges(40, 12, 4, 3), **value) for value in limits
        )
        for options in ({"lottery": "even", "criterion": c} for c in ("rank-maximal", "maximum"))
    ]


@register_scenario
def anneal_timetables():
    """Four rounds use the masks of subsets, and seven the augmenting paths."""
    instance = rm.Instance.from_edges(*generate_edges(12, 9, 8, 1), capacity=(1, 6))
    results = []
    for round_count in 4, 7:
        allocator = rm.Allocator(instance, rounds=round_count, rooms={"a": 3, "b": 6}, fill=True)
        problem = build_timetable_problem(allocator._problem, allocator._cache.root.model)
        surrogate = build_surrogate(problem, problem.data.network.rank_index == 0, 4)
        initial, rng = np.full((9, round_count), -1), np.random.default_rng(1)
        schedule = CoolingSchedule(100, 1, 0.3)
        timetable, value = anneal_timetable(problem, surrogate, initial, schedule, rng)
        results.append((timetable.tolist(), value))
    return results


if __name__ == "__main__":
    called = set()

    def record_call(frame, event, _):
        called.add((frame.f_globals.get("__name__"), frame.f_code.co_name))

    threading.settrace(record_call)
    sys.settrace(record_call)
    results = {name: run() for name, run in SCENARIOS.items()}
    sys.settrace(None)
    with open(sys.argv[1], "wb") as file:
        pickle.dump((kernels.is_compiled(), results, called), file)
