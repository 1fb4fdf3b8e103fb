"""One property test for each result of the paper, named after it."""

from collections import Counter
from itertools import pairwise, permutations
from math import factorial

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.algorithms.common import compute_optimal_face
from nx_rankmax.counting.approximate.jsv import reduce_to_perfect_matchings
from nx_rankmax.counting.components import build_components, iter_distinct_components
from nx_rankmax.flow import compiled_engine as compiled

from .brute_force import Case, one_to_one_cases
from .examples import FALSE_PATH, FIGURE_1, FIGURE_1_MATCHING


def build_case(edges):
    """Return the case with the given (applicant, post, rank) triples."""
    ranks = {}
    for applicant, post, rank in edges:
        ranks.setdefault(applicant, {})[post] = rank
    return Case(ranks)


def list_edges(case):
    return [(a, p, rank) for a, row in case.ranks.items() for p, rank in row.items()]


def add_last_resorts(case):
    last = max(case.distinct_ranks, default=0) + 1
    return Case({a: row | {rm.LastResort(a): last} for a, row in case.ranks.items()})


def label_nodes(nodes, edges, matching):
    """Label nodes as in Definition 1, by following alternating paths from unmatched nodes."""
    graph, mate = nx.Graph(edges), dict(matching) | {p: a for a, p in matching}
    label = {node: "even" for node in nodes if node not in mate}
    queue = list(label)
    for node in queue:
        for other in graph.adj.get(node, ()):
            if other not in label:
                label[other], label[mate[other]] = "odd", "even"
                queue.append(mate[other])
    return {node: label.get(node, "unreachable") for node in nodes}


def enumerate_maximum_matchings(edges):
    return build_case((a, p, 1) for a, p in edges).enumerate_optima()


def run_irving_phases(case):
    """Run the phases as published. Yield the rank, the edges before pruning, and the labels."""
    case = add_last_resorts(case)
    nodes, edges, closed = list(case.to_graph()), [], set()
    for rank in case.distinct_ranks:
        edges = edges + [
            (a, p) for a, p, r in list_edges(case) if r == rank and not {a, p} & closed
        ]
        label = label_nodes(nodes, edges, enumerate_maximum_matchings(edges)[0])
        yield rank, edges, label
        closed |= {node for node in nodes if label[node] != "even"}
        edges = [
            (a, p)
            for a, p in edges
            if {label[a], label[p]} not in ({"odd"}, {"odd", "unreachable"})
        ]
    yield None, edges, None


def compute_path_weight(S, posts):
    return sum(S.edges[arc]["weight"] for arc in pairwise(posts))


def find_paths_to_sinks(S):
    sinks = [post for post, sink in S.nodes(data="sink") if sink]
    return [path for post in S if post not in sinks for path in nx.all_simple_paths(S, post, sinks)]


def find_switches(S):
    return [path for path in find_paths_to_sinks(S) if compute_path_weight(S, path) == 0] + list(
        nx.simple_cycles(S)
    )


def build_switching_example(case):
    G = case.to_graph()
    matching = case.enumerate_optima()[-1]
    return G, matching, rm.switching_graph(G, matching)


def test_figure_1(backend):
    G = FIGURE_1.to_graph()
    S = rm.switching_graph(G, FIGURE_1_MATCHING, backend=backend)
    assert [post for post, sink in S.nodes(data="sink") if sink] == ["p4"]
    assert set(S.edges) == {("p3", "p2"), ("p2", "p4"), *permutations(["p5", "p6", "p7"], 2)}
    assert S.edges["p3", "p2"] == {"weight": -1, "applicant": "a1"}
    assert [path for path in find_paths_to_sinks(S) if compute_path_weight(S, path) == 0] == [
        ["p3", "p2", "p4"]
    ]
    after = rm.apply_switch(G, FIGURE_1_MATCHING, ["p3", "p2", "p4"], backend=backend)
    assert dict(after) == FIGURE_1_MATCHING | {"a1": "p2", "a2": "p4"}


@pytest.mark.parametrize(("ranks", "step"), [((10, 40), 30), ((0.5, 7.5), 1), ((1.0, 3.0), 2)])
def test_definition_4_weights(ranks, step):
    G = Case({"a": dict(zip("xy", ranks)), "b": dict(zip("xy", ranks))}).to_graph()
    assert rm.switching_graph(G, {"a": "x", "b": "y"}).edges["x", "y"]["weight"] == step


@given(one_to_one_cases())
def test_lemma_1(case):
    G, edges = case.to_graph(), [(a, p) for a, p, _ in list_edges(case)]
    reduced = rm.reduced_graph(G, rank=None)
    label = {node: next(iter(reduced.nodes[node]["labels"].values())) for node in G if edges}
    size = Counter(label.values())
    for matching in enumerate_maximum_matchings(edges) if edges else ():
        assert label_nodes(G, edges, matching) == label
        assert len(matching) == size["odd"] + size["unreachable"] / 2
        assert all({label[a], label[p]} in ({"odd", "even"}, {"unreachable"}) for a, p in matching)
    assert not any({label[a], label[p]} in ({"even"}, {"even", "unreachable"}) for a, p in edges)


@given(one_to_one_cases(4))
def test_invariants_i1_i2_i3(case):
    extended = add_last_resorts(case)
    optimal_signature = extended.compute_signature(extended.enumerate_optima()[0])
    *phases, _ = run_irving_phases(case)
    for phase, (rank, edges, _) in enumerate(phases, 1):
        prefix_case = build_case(edge for edge in list_edges(extended) if edge[2] <= rank)
        assert all(matching <= set(edges) for matching in prefix_case.enumerate_optima())  # I1
        result = rm.rank_maximal_matching(prefix_case.to_graph())
        assert result in prefix_case.enumerate_optima()
        assert result in enumerate_maximum_matchings(edges)  # I2
        assert prefix_case.compute_signature(result) == optimal_signature[:phase]  # I3


@given(one_to_one_cases(4))
def test_invariant_i4(case):
    """The brute-force phases choose different matchings, but build the same graph."""
    *phases, (_, edges, _) = run_irving_phases(case)
    for backend in "rankmax", "rankmax_igraph":
        reduced = rm.reduced_graph(case.to_graph(), backend=backend)
        assert set(map(frozenset, reduced.edges)) == set(map(frozenset, edges))
        for node, labels in reduced.nodes(data="labels"):
            assert labels == {rank: label[node] for rank, _, label in phases}


@given(one_to_one_cases(4))
def test_lemma_2(case):
    G, matching, S = build_switching_example(case)
    others = set(case.enumerate_optima()) - {matching}
    assert bool(find_switches(S)) == bool(others)
    for posts in find_switches(S)[:20]:
        assert rm.apply_switch(G, matching, posts) in others


@given(one_to_one_cases())
def test_lemma_3(case):
    squared = build_case(
        (a, p, rank**2) for a, p, rank in list_edges(case)
    )  # any monotone scale is valid
    for variant in case, squared:
        *_, S = build_switching_example(variant)
        assert all(compute_path_weight(S, [*cycle, cycle[0]]) == 0 for cycle in nx.simple_cycles(S))


@given(one_to_one_cases())
def test_lemma_4(case):
    G, matching, S = build_switching_example(case)
    labels = {post: list(rm.reduced_graph(G).nodes[post]["labels"].values()) for post in S}
    always_even = {post for post in S if set(labels[post]) == {"even"}}
    sinks = {post for post, sink in S.nodes(data="sink") if sink}
    assert sinks == {post for post in always_even if not S.out_degree(post)}
    assert {post for post in S if post in G} - {post for _, post in matching} <= sinks
    for posts in nx.weakly_connected_components(S):
        last = {labels[post][-1] for post in posts}
        assert last == {"even" if posts & sinks else "unreachable"}
    for path in find_paths_to_sinks(S):
        assert (compute_path_weight(S, path) == 0) == (path[0] in always_even)


@given(one_to_one_cases(4))
def test_theorem_1(case):
    G, matching, S = build_switching_example(case)
    for other in case.enumerate_optima()[:10]:
        old, new = (
            {a: dict(m).get(a, rm.LastResort(a)) for a in case.ranks} for m in (matching, other)
        )
        moves = nx.DiGraph((old[a], new[a]) for a in case.ranks if old[a] != new[a])
        assert set(moves.edges) <= set(S.edges)
        reached = matching
        for posts in nx.weakly_connected_components(moves):
            first = min(posts, key=moves.in_degree)
            reached = rm.apply_switch(G, reached, nx.dfs_preorder_nodes(moves, first))
        assert reached == other


@given(one_to_one_cases())
def test_theorem_2(case):
    G, matching, S = build_switching_example(case)
    arcs = {
        arc for posts in find_switches(S) for arc in pairwise([*posts, posts[0]]) if arc in S.edges
    }
    moves = {(S.edges[arc]["applicant"], arc[1]) for arc in arcs if arc[1] in G}
    assert rm.rank_maximal_pairs(G) == matching | moves == frozenset.union(*case.enumerate_optima())


def compute_permanent(rows):
    """Compute the permanent by dynamic programming over the sets of used columns."""
    counts = {frozenset(): 1}
    for row in rows:
        next_counts = Counter()
        for used, count in counts.items():
            next_counts.update({used | {column}: count for column in row if column not in used})
        counts = next_counts
    return sum(counts.values())


@st.composite
def cubic_graphs(draw):
    """Draw each left node's three neighbours, from three disjoint perfect matchings."""
    rng, n = draw(st.randoms(use_true_random=True)), draw(st.integers(3, 7))
    while True:
        rows = list(zip(*(rng.sample(range(n), n) for _ in range(3))))
        if all(len(set(row)) == 3 for row in rows):
            return rows


def reduce_with_ties(rows):
    return rm.Instance.from_preferences({x: [list(row)] for x, row in enumerate(rows)})


def reduce_without_ties(rows):
    """Post y has rank y + 1 on every list; dummy posts, matched to their owners, pad the lists."""
    n = len(rows)
    lists = {("owner", i): [("dummy", i)] for i in range(n - 3)}
    for x, row in enumerate(rows):
        dummies = (("dummy", i) for i in range(n - 3))
        lists[x] = [y if y in row else next(dummies) for y in range(n)]
    return rm.Instance.from_preferences(lists)


@pytest.mark.slow
@given(cubic_graphs())
def test_lemma_5(rows):
    instance, n = reduce_without_ties(rows), len(rows)
    enumerated = list(rm.all_rank_maximal_matchings(instance))
    assert list(rm.matching_signature(instance, enumerated[0]).values()) == [n - 2] + [1] * (n - 1)
    perfect = set(
        enumerate_maximum_matchings((x, f"y{y}") for x, row in enumerate(rows) for y in row)
    )
    assert {
        frozenset((x, f"y{y}") for x, y in pairs if x in range(n)) for pairs in enumerated
    } == perfect
    assert len(enumerated) == len(perfect)


@pytest.mark.parametrize("reduction", [reduce_with_ties, reduce_without_ties])
@given(rows=cubic_graphs())
def test_theorem_3(reduction, rows):
    assert rm.count_rank_maximal_matchings(reduction(rows)) == compute_permanent(rows)


@pytest.mark.parametrize("reduction", [reduce_with_ties, reduce_without_ties])
def test_theorem_3_on_the_heawood_graph(reduction):
    rows = [[y // 2 for y in nx.heawood_graph()[x]] for x in range(0, 14, 2)]
    assert rm.count_rank_maximal_matchings(reduction(rows)) == 24


@pytest.mark.slow
@settings(max_examples=10)
@given(cubic_graphs().filter(lambda rows: len(rows) < 6))
def test_theorem_4(rows):
    estimate = rm.estimate_rank_maximal_count(
        reduce_with_ties(rows), method="jsv", delta=1e-4, epsilon=0.2, seed=1
    )
    assert estimate.low <= compute_permanent(rows) <= estimate.high <= 1.2 * estimate.value + 1


@given(one_to_one_cases(4))
def test_lemma_6(case):
    count = len(case.enumerate_optima())
    # As published, on the whole instance.
    G, extended = case.to_graph(), add_last_resorts(case)
    labels = dict(rm.reduced_graph(G).nodes(data="labels"))
    posts = [node for node in extended.to_graph() if node not in case.ranks]
    even = [p for p in posts if p not in labels or set(labels[p].values()) == {"even"}]
    k, last = len(posts) - len(case.ranks), max(extended.distinct_ranks) + 1
    padded = Case(extended.ranks | {("dummy", i): dict.fromkeys(even, last) for i in range(k)})
    reduced = rm.reduced_graph(padded.to_graph())
    assert compute_permanent(
        [set(posts) & set(reduced[a]) for a in padded.ranks]
    ) == count * factorial(k)
    # As the estimator applies it, on each component.
    optima, product = compute_optimal_face(rm.Instance.from_networkx(G)._problem, "rank-maximal"), 1
    for component, copies in iter_distinct_components(build_components(optima, compiled)):
        matrix, dummies = reduce_to_perfect_matchings(component)
        component_count, remainder = divmod(
            compute_permanent([row.nonzero()[0] for row in matrix]), factorial(dummies)
        )
        assert remainder == 0
        product *= component_count ** len(copies)
    assert product == count


def count_votes_against(S, posts):
    weights = [S.edges[arc]["weight"] for arc in pairwise([*posts, posts[0]]) if arc in S.edges]
    return sum((value > 0) - (value < 0) for value in weights)


@given(one_to_one_cases())
def test_lemma_7(case):
    G, matching, S = build_switching_example(case)
    popular = all(count_votes_against(S, posts) >= 0 for posts in find_switches(S))
    assert rm.is_popular_rank_maximal(G, matching) == popular
    assert (case.compute_margin(matching, case.enumerate_optima()) == 0) == popular


def test_lemma_7_is_false_for_other_paths_to_a_sink():
    G, matching = FALSE_PATH.to_graph(), dict(zip("abcdef", "pqruvs"))
    S = rm.switching_graph(G, matching)
    assert any(count_votes_against(S, path) < 0 for path in find_paths_to_sinks(S))
    assert FALSE_PATH.compute_margin(set(matching.items()), FALSE_PATH.enumerate_optima()) == 0
    assert rm.is_popular_rank_maximal(G, matching)
