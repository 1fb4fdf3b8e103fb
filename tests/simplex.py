"""An oracle for any criterion: NetworkX's network simplex with big-integer weights.

It handles sizes that brute force cannot, and shares no code with the package.
"""

from collections import Counter
from fractions import Fraction
from math import lcm

import networkx as nx

from .brute_force import EVEN_STEPS, KIND_STEPS, complete_criterion, get_step_name, to_bounds


def _build_objectives(case, step):
    """Return the step's objectives by priority: gains on edges and on a node's k-th unit."""
    name, data = (step, None) if isinstance(step, str) else step
    ranks = {(a, p): rank for a, row in case.ranks.items() for p, rank in row.items()}
    size, by_rank = dict.fromkeys(ranks, 1), {rank: {} for rank in case.distinct_ranks}
    for edge, rank in ranks.items():
        by_rank[rank][edge] = 1
    match name:
        case "rank-maximal":
            return list(by_rank.values())
        case "maximum" | "bottleneck":
            return [size]
        case "greedy-maximum":
            return [size, *by_rank.values()]
        case "generous-maximum":
            return [size, *(dict.fromkeys(edges, -1) for edges in reversed(by_rank.values()))]
        case "minimum-cost":
            return [size, {edge: -rank for edge, rank in ranks.items()}]
        case "Priority":
            return [
                {edge: 1 for edge in edges if data.get(edge[0]) == number}
                for number in [*sorted(set(data.values())), None]
                for edges in by_rank.values()
            ]
        case "Cost":
            scale = lcm(*(Fraction(str(cost)).denominator for cost in data.values()))
            return [{edge: int(-Fraction(str(cost)) * scale) for edge, cost in data.items()}]
        case "Keep" | "Require" | "Forbid":
            return [dict.fromkeys(data, -1 if name == "Forbid" else 1)]
        case "PerPost" | "PerApplicant":
            constraints = [
                edges for _, _, edges, _ in case.iter_kind_constraints(step) if data[1] is None
            ]
            units = range(max(map(len, constraints), default=0))
            return [
                {("unit", (name, edge_set), k): 1 for edge_set in constraints if k < len(edge_set)}
                for k in units
            ]
    nodes = dict(zip(EVEN_STEPS, (case.posts, case.groups, case.ranks)))[name]
    max_load = {node: upper for node, (_, upper) in _get_node_bounds(case).items()}
    units = range(max((max_load[node] for node in nodes), default=0))
    return [{("unit", node, k): 1 for node in nodes if k < max_load[node]} for k in units]


def _get_node_bounds(case):
    groups = {name: to_bounds(bounds) for name, (bounds, _) in case.groups.items()}
    return {node: case.get_bounds(node) for node in case.get_nodes()} | groups


def _build_constraints(case, steps):
    """Map each (step name, edge set) to its node and bounds, largest edge set first."""
    constraints = {}
    for step in steps:
        for node, _, edges, bounds in (
            case.iter_kind_constraints(step) if get_step_name(step) in KIND_STEPS else ()
        ):
            _, lower, upper = constraints.get((step[0], edges), (node, 0, len(edges)))
            constraints[step[0], edges] = node, max(lower, bounds[0]), min(upper, bounds[1])
    return dict(sorted(constraints.items(), key=lambda item: -len(item[0][1])))


def _maximize(case, objectives, constraints):
    weight, scale = Counter(), 1
    for gains in reversed(objectives):
        for key, gain in gains.items():
            weight[key] -= gain * scale
        scale *= sum(map(abs, gains.values())) + 1
    G = nx.MultiDiGraph()
    G.add_nodes_from(["root", *_get_node_bounds(case), *constraints], demand=0)
    ends = {(a, p): [a, p] for a, row in case.ranks.items() for p in row}
    group_of = {post: name for name, (_, posts) in case.groups.items() for post in posts}
    arcs = [
        (node, ("root", node) if node in case.ranks else (node, group_of.get(node, "root")), bounds)
        for node, bounds in _get_node_bounds(case).items()
    ]
    for node, (parent, *bounds) in constraints.items():
        side = int(node[0] == "PerPost")
        for edge in node[1]:
            parent, ends[edge][side] = ends[edge][side], node
        arcs.append((node, (node, parent) if side else (parent, node), bounds))
    for edge, (tail, head) in ends.items():
        G.add_edge(tail, head, edge, capacity=1, weight=weight[edge])
    for node, (tail, head), (lower, upper) in arcs:
        G.nodes[tail]["demand"] += lower
        G.nodes[head]["demand"] -= lower
        for k in range(lower, upper):
            G.add_edge(tail, head, capacity=1, weight=weight["unit", node, k])
    _, flow = nx.network_simplex(G)
    return frozenset(edge for edge, (tail, head) in ends.items() if flow[tail][head][edge])


def find_optimal_matching(case, criterion):
    """Return a lexicographically optimal matching.

    Require and Forbid are treated as objectives, so the caller must check that they hold. Limits by
    kind are hard constraints, regardless of their position.
    """
    objectives, constraints = [], _build_constraints(case, complete_criterion(criterion))
    for step in complete_criterion(criterion):
        objectives += _build_objectives(case, step)
        if step == "bottleneck":
            # A generous matching minimizes the worst rank, so penalize every worse edge.
            generous = _maximize(
                case, objectives + _build_objectives(case, "generous-maximum"), constraints
            )
            worst = max((case.ranks[a][p] for a, p in generous), default=0)
            worse_edges = [(a, p) for a, row in case.ranks.items() for p in row if row[p] > worst]
            objectives.append(dict.fromkeys(worse_edges, -1))
    return _maximize(case, objectives, constraints)


def assert_optimal(case, criterion, *matchings):
    optimum = find_optimal_matching(case, criterion)
    for matching in map(frozenset, matchings):
        assert case.satisfies_upper_bounds(matching)
        assert case.satisfies_lower_bounds(matching)
        for step in complete_criterion(criterion):
            assert case.evaluate_step(step, matching) == case.evaluate_step(step, optimum), step
