"""The documented properties of the exchange graph, against brute force."""

import io
import random
from collections import Counter

import networkx as nx
import pytest

import nx_rankmax as rm

from ..brute_force import random_case, random_case_with_kinds, random_case_with_steps
from ..oracle_checks import to_criterion

FAMILIES = {
    "unconstrained": lambda rng: (random_case(rng, size=4), ["rank-maximal"]),
    "minimums and steps": lambda rng: random_case_with_steps(rng, size=4),
    "kinds": lambda rng: random_case_with_kinds(rng, size=4),
}


def apply_arcs(X, matching, arcs):
    """Apply `arcs` to `matching`. Each must add an unmatched pair or remove a matched one."""
    pairs = set(matching)
    for data in (X.edges[arc] for arc in arcs):
        if "post" in data:
            pair = data["applicant"], data["post"]
            assert data["change"] == (-1 if pair in matching else 1)
            pairs ^= {pair}
    return frozenset(pairs)


def check_cycles(X, matching, optima, coverage):
    covered_arcs = set()
    for cycle in nx.simple_cycles(X):
        arcs = list(nx.utils.pairwise(cycle, cyclic=True))
        exchanged = apply_arcs(X, matching, arcs)
        assert exchanged in optima
        assert (exchanged == matching) == (len(cycle) == 2)
        coverage["two arcs" if len(cycle) == 2 else "longer"] += 1
        if len(cycle) > 2:
            covered_arcs.update(arcs)
            coverage.update({X.nodes[node]["role"] for node in cycle})
    assert covered_arcs == set(X.edges)
    pairs = [(data["applicant"], data["post"]) for data in X.edges.values() if "post" in data]
    assert sorted(pairs) == sorted(frozenset.union(*optima) - frozenset.intersection(*optima))


def check_arcs(X, case, matching, optima):
    """Check arc directions, and that a load has an arc exactly if some optimum changes it so."""
    for (tail, head), data in X.edges.items():
        if "post" in data:
            assert data["rank"] == case.ranks[data["applicant"]][data["post"]]
            for node, side in zip((tail, head)[:: data["change"]], ("applicant", "post")):
                assert node == data[side] or node.rstrip("'").endswith(f"{side} '{data[side]}")
    parent_and_members = {node: ("hub", {node}) for node in case.get_nodes()}
    for name, (_, posts) in case.groups.items():
        parent_and_members |= {
            post: (f"group {name!r}", {post}) for post in posts if post in case.posts
        }
        parent_and_members[f"group {name!r}"] = "hub", set(posts)
    for node, (parent, members) in parent_and_members.items():
        current_load, *loads = (
            sum(len(members & {*p}) for p in pairs) for pairs in [matching, *optima]
        )
        increase_arc = (parent, node) if node in case.ranks else (node, parent)
        for arc, change, possible in (
            (increase_arc, 1, max(loads) > current_load),
            (increase_arc[::-1], -1, min(loads) < current_load),
        ):
            assert X.get_edge_data(*arc) == ({"change": change} if possible else None)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_cycles_correspond_to_optimal_exchanges(family, backend):
    coverage = Counter()
    for seed in range(200):
        rng = random.Random(seed)
        case, steps = FAMILIES[family](rng)
        optima = case.enumerate_optima(steps)
        for matching in rng.sample(optima, min(len(optima), 2)):
            X = rm.exchange_graph(
                case.to_graph(), matching, criterion=to_criterion(steps), backend=backend
            )
            check_cycles(X, matching, optima, coverage)
            check_arcs(X, case, matching, optima)
    assert {"two arcs", "longer", "hub", "group"} <= set(coverage)
    assert ("class" in coverage) == (family == "kinds")


def test_node_names_are_unique_and_survive_graphml():
    lists = {1: [[1, "hub"]], 2: [[1, "hub"]], 3: [[1, "hub"]]}
    instance = rm.Instance.from_preferences(lists, capacity=3, groups={("a", 1): (2, [1])})
    kinds = dict.fromkeys([1, 2, 3], ("x", 1))
    steps = [rm.PerPost(kinds, 2), rm.PerPost({1: ("x", 1), 2: ("x", 1)}, 1)]
    X = rm.exchange_graph(
        instance, rm.rank_maximal_matching(instance, criterion=steps), criterion=steps
    )
    roles = Counter(role for _, role in X.nodes(data="role"))
    assert roles == {"applicant": 3, "post": 2, "group": 1, "class": 4, "hub": 1}
    assert list(X)[:5] == list(instance.to_networkx())
    nx.write_graphml(X, file := io.BytesIO())
    reloaded = nx.read_graphml(io.BytesIO(file.getvalue()))
    assert dict(reloaded.edges) == {(str(u), str(v)): data for (u, v), data in X.edges.items()}

    instance = rm.Instance.from_preferences({"ann": [["hub", "x"]]})
    X = rm.exchange_graph(instance, {"ann": "x"})
    assert nx.find_cycle(X, "ann") == [("ann", "hub"), ("hub", "hub'"), ("hub'", "x"), ("x", "ann")]


def test_invalid_arguments_raise():
    instance = rm.Instance.from_preferences({"ann": ["x", "y"]}, capacity=2)
    with pytest.raises(nx.NetworkXError, match="not rank-maximal"):
        rm.exchange_graph(instance, {"ann": "y"})
    with pytest.raises(nx.AmbiguousSolution):
        rm.exchange_graph(nx.path_graph(2), {0: 1}, rank=None)
    with pytest.raises(nx.NetworkXError, match="exchange_graph takes any limits"):
        rm.switching_graph(instance, {"ann": "x"})
    assert list(rm.exchange_graph(nx.Graph(), {}).nodes(data="role")) == [("hub", "hub")]
