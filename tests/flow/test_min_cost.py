"""Minimum-cost flows on instances large enough for long searches and primal-dual phases."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.flow.min_cost import cost_scaling, lexicographic
from nx_rankmax.modeling import assignment

from ..brute_force import Case, get_step_name, random_steps
from ..oracle_checks import to_criterion
from ..simplex import assert_optimal, find_optimal_matching


@pytest.fixture(autouse=True)
def disable_dense_solver(monkeypatch):
    monkeypatch.setattr(assignment, "solve_dense", lambda matrix, **options: None)


def build_medium_case(rng, applicant_count):
    posts = [f"p{i}" for i in range(rng.choice([3, 8, applicant_count // 2, applicant_count]))]
    capacity_per_post, max_rank = -(-applicant_count // len(posts)), rng.choice([2, 6, 1000])
    weights = [(index + 1) ** -rng.choice([0, 0.8]) for index in range(len(posts))]
    case = Case(
        {
            f"a{i}": {post: rng.randint(1, max_rank) for post in rng.choices(posts, weights, k=5)}
            for i in range(applicant_count)
        }
    )
    lower_bound, extra_seats = rng.choice([0, capacity_per_post // 2]), rng.choice([0, 0, 2])
    case.capacity = dict.fromkeys(case.posts, (lower_bound, capacity_per_post + extra_seats))
    if rng.random() < 0.3:
        case.capacity |= {a: (int(rng.random() < 0.1), rng.randint(1, 3)) for a in case.ranks}
    if rng.random() < 0.4:
        case.groups = {
            f"g{i}": ((lower_bound, capacity_per_post + 1), case.posts[i : i + 2])
            for i in (0, 2, 4)
        }
        case.groups = {name: entry for name, entry in case.groups.items() if entry[1]}
    return case


def assert_matches_simplex(rng, applicant_count, backend):
    case = build_medium_case(rng, applicant_count)
    steps = [
        step for step in random_steps(rng, case) if get_step_name(step) not in ("Require", "Forbid")
    ]
    # A final random cost detects whether the earlier steps left exactly their optima.
    edges = [(a, p) for a, row in case.ranks.items() for p in row]
    steps.append(("Cost", {edge: rng.randint(-(10**9), 10**9) for edge in edges}))
    options = {"criterion": to_criterion(steps), "backend": backend}
    try:
        matching = rm.rank_maximal_matching(case.to_graph(), **options)
    except nx.NetworkXUnfeasible:
        with pytest.raises(nx.NetworkXUnfeasible):
            find_optimal_matching(case, steps)
    else:
        assert_optimal(case, steps, matching)


@pytest.mark.slow
@given(rng=st.randoms(use_true_random=True))
def test_criteria_match_big_integer_weights(rng):
    assert_matches_simplex(rng, 150, None)


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 2)
@given(rng=st.randoms(use_true_random=True))
def test_frequent_primal_dual_phases_and_rebuilds_stay_optimal(rng, backend):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "_SEARCH_BATCH_WORK": 0,
            "_MIN_SEARCH_BATCH_WORK": 20,
            "_PRIMAL_DUAL_WORK": 0.01,
        }.items():
            patch.setattr(lexicographic, name, value)
        patch.setattr(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", rng.choice([5, 500]))
        patch.setattr(lexicographic, "_REBUILD_WORK", rng.choice([0.1, 30]))
        assert_matches_simplex(rng, 40, backend)


@pytest.mark.parametrize("seed", range(3))
def test_augmentation_keeps_reduced_costs_nonnegative(seed, monkeypatch):
    """This invariant is the proof of optimality; a rare violation might not change the total."""
    solver_class, step_work = lexicographic.LevelSolver, []

    class CheckedSolver:
        def __init__(self, *arguments):
            self.solver = solver_class(*arguments)

        def __getattr__(self, name):
            return getattr(self.solver, name)

        def advance(self, batch_threshold, steps):
            step_work.append(self.solver.advance(10**9, 1))
            graph, potential = self.graph, np.asarray(self.paths.potential)
            reduced = self.paths.cost + potential.take(graph.tail) - potential.take(graph.head)
            residual_capacity = np.asarray(graph.residual_capacity)
            assert not (
                (reduced < 0) & (residual_capacity[0::2] > 0)
                | (reduced > 0) & (residual_capacity[1::2] > 0)
            ).any()
            return step_work[-1]

    monkeypatch.setattr(lexicographic, "LevelSolver", CheckedSolver)
    monkeypatch.setattr(lexicographic, "_PRIMAL_DUAL_WORK", 10**9)
    monkeypatch.setattr(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", 10**9)
    rng = random.Random(seed)
    applicant_count, capacity_per_post = [(1200, 1), (2400, 3), (3000, 20)][seed]
    rows = [
        (a, p)
        for a in range(applicant_count)
        for p in rng.sample(range(applicant_count // capacity_per_post), 8)
    ]
    costs = [rng.randrange(10**4) for _ in rows]
    instance = rm.Instance.from_edges(*zip(*rows), costs, capacity=capacity_per_post)
    rm.rank_maximal_matching(instance, criterion="minimum-cost")
    assert len(step_work) > 1000


@pytest.fixture
def auctions(monkeypatch):
    """Force an auction wherever costs vary; list the free arc counts before and after each."""
    fix_by_auction, free_arc_counts = cost_scaling.fix_by_auction, []

    def record_auction(face, *arguments):
        result = fix_by_auction(face, *arguments)
        free_arc_counts.append((len(face.free_arcs), len(result[0].free_arcs)))
        return result

    monkeypatch.setattr(lexicographic, "fix_by_auction", record_auction)
    monkeypatch.setattr(lexicographic, "_PRIMAL_DUAL_MIN_ARCS", 1)
    monkeypatch.setattr(lexicographic, "_AUCTION_MIN_DEGREE", 0)
    return free_arc_counts


def assert_exact_optimal_face(case, rng, backend=None):
    """A final random cost detects whether exactly the minimum-cost matchings were left."""
    tie_break = {(a, p): rng.randint(0, 5) for a, row in case.ranks.items() for p in row}
    steps = ["minimum-cost", ("Cost", tie_break)]
    result = rm.rank_maximal_matching(
        case.to_graph(), criterion=to_criterion(steps), backend=backend
    )
    assert_optimal(case, steps, result)


@pytest.mark.slow
@pytest.mark.parametrize("max_cost", [100, 10**6, 10**13])
@pytest.mark.parametrize("capacity_per_post", [8, 20, 90])
def test_auction_preserves_optimal_face(capacity_per_post, max_cost, backend, auctions):
    rng = random.Random(capacity_per_post)
    case = Case(
        {a: {-p: rng.randint(1, max_cost) for p in rng.sample(range(1, 11), 4)} for a in range(200)}
    )
    case.capacity = dict.fromkeys(case.posts, capacity_per_post)
    assert_exact_optimal_face(case, rng, backend)
    assert auctions[0][1] < auctions[0][0] / 4


HARD_COSTS = {
    "a line": lambda rng, x, y: 1 + abs(x - y),
    "products": lambda rng, x, y: x * y,
    "never": lambda rng, x, y: 10**9 if rng.random() < 0.3 else 1 + abs(x - y),
    "never, for most": lambda rng, x, y: 10**9 if x > 10 and y > 50 else 1 + abs(x - y),
    # In these, the digits that rounding loses decide between matchings that tie in the others.
    "full 64 bits": lambda rng, x, y: (abs(x - y) << 44) + rng.randint(1, 40),
    "past 64 bits": lambda rng, x, y: abs(x - y) * 10**20 // 7 + rng.randint(1, 10**7),
    "the digits of floats": lambda rng, x, y: int(Fraction(repr(abs(x / 7 - y / 7))) * 10**20),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("applicant_count", "posts", "capacity_per_post"), [(40, 40, 1), (36, 44, 1), (300, 4, 80)]
)
@pytest.mark.parametrize("family", HARD_COSTS)
def test_auction_solves_hard_cost_families(
    family, applicant_count, posts, capacity_per_post, auctions
):
    rng = random.Random(family)
    xs, ys = ([rng.randint(1, 100) for _ in range(size)] for size in (applicant_count, posts))
    cost = HARD_COSTS[family]
    case = Case({a: {~p: cost(rng, x, y) for p, y in enumerate(ys)} for a, x in enumerate(xs)})
    case.capacity = dict.fromkeys(case.posts, capacity_per_post)
    assert_exact_optimal_face(case, rng)
    assert auctions[0][1] < auctions[0][0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_auction_combines_with_other_steps(seed, auctions):
    assert_matches_simplex(random.Random(seed), 60, None)


@pytest.mark.parametrize(
    ("limit", "is_abandoned"), [("_FIRST_PHASE_WORK", False), ("_MAX_PHASE_WORK", True)]
)
def test_auction_respects_work_limits(limit, is_abandoned, auctions, monkeypatch):
    monkeypatch.setattr(cost_scaling, limit, 0)
    rng = random.Random(1)
    case = Case({a: {~p: rng.randint(1, 10**4) for p in range(20)} for a in range(20)})
    assert_exact_optimal_face(case, rng)
    assert (auctions[0][0] == auctions[0][1]) == is_abandoned


@pytest.mark.parametrize(
    ("method", "shape", "max_cost", "limits"),
    [
        ("exact", (70, 70), 60, {}),
        ("exact", (400, 10), 40, {"capacity": (30, 45)}),
        ("mcmc", (70, 80), 20, {}),
        (
            "mcmc",
            (400, 10),
            10,
            {"capacity": 45, "groups": {"g": (110, [0, 1, 2])}},
        ),
    ],
)
def test_seeded_draw_is_independent_of_initial_optimum(
    method, shape, max_cost, limits, monkeypatch
):
    rng, matchings, draws = random.Random(1), [], []
    matrix = [[int(max_cost * rng.random()) for _ in range(shape[1])] for _ in range(shape[0])]
    options = {"criterion": "minimum-cost"}
    for min_cost_range in 8, 10**9:  # with an auction, and without
        monkeypatch.setattr(lexicographic, "_AUCTION_MIN_COST_RANGE", min_cost_range)
        instance = rm.Instance.from_matrix(matrix, **limits)
        matchings.append(rm.rank_maximal_matching(instance, **options))
        draws.append(
            rm.sample_rank_maximal_matchings(instance, k=3, method=method, seed=1, **options)
        )
    assert matchings[0] != matchings[1]
    assert draws[0] == draws[1]


def test_kernel_calls_stay_within_signal_check_interval(monkeypatch):
    solver_class, call_work = lexicographic.LevelSolver, []

    class RecordingSolver:
        def __init__(self, *arguments):
            self.solver = solver_class(*arguments)

        def __getattr__(self, name):
            return getattr(self.solver, name)

        def advance(self, *arguments):
            call_work.append(self.solver.advance(*arguments))
            return call_work[-1]

    monkeypatch.setattr(lexicographic, "STEPS_PER_SIGNAL_CHECK", 1000)
    monkeypatch.setattr(lexicographic, "LevelSolver", RecordingSolver)
    G = nx.bipartite.random_graph(300, 300, 0.03, seed=1)
    nx.set_edge_attributes(G, {edge: hash(edge) for edge in G.edges}, "rank")
    rm.rank_maximal_matching(G, criterion="generous-maximum")
    # A call ends with the search that exceeds the interval, which scans the graph at most once.
    assert max(call_work) < 1000 + 2 * (G.size() + len(G)) < sum(call_work) / 3
