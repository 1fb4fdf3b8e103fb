"""Heuristic orderings for variable elimination: minimum degree, minimum fill and sweeps."""

import heapq
import random
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import log2

from ..components import BipartiteComponent
from .plan import MAX_AXES, STEP_COST, UNIT_TABLE, BudgetExceededError, EliminationPlan, Table
from .twins import Counts, QuotientGraph, build_quotient

type _Strategy = Callable[[EliminationPlan], None]

# A node's score adds this much for each doubling of its table, and for each fill edge. A node
# with more than MAX_AXES neighbors is scaled by the third weight, so that it comes last.
_BIT_WEIGHT, _FILL_WEIGHT, _INFEASIBLE_WEIGHT = 100, 1000, 2**40
# Above these edge counts, planning is too slow for minimum fill, and for a retry without twins.
_MAX_EDGES_FOR_MIN_FILL, _MAX_EDGES_FOR_RETRY = 40_000, 5000
# Tie-breaking can change the cost of bucket elimination tenfold. So a plan within this factor of
# the budget is retried with random tie-breaking, at most this many times.
_RESTART_FACTOR, _MAX_RESTARTS = 10, 16
_PLANNING_COST = 60_000  # predicted nanoseconds per edge


def _plan_buckets(plan: EliminationPlan, *, min_fill: bool, seed: int | None = None) -> None:
    """Plan bucket elimination, which joins all tables of one node at a time. Suits near-trees."""
    # Computing the whole order first detects an infeasible width early.
    order = _find_greedy_order(plan.graph, min_fill, seed)
    buckets: list[dict[int, Table]] = [{} for _ in order]
    is_added = [False] * len(plan.graph.edges)
    for node in order:
        table = UNIT_TABLE
        for factor in sorted(buckets[node].values(), key=lambda factor: factor.cell_count):
            for axis_node in factor.axes:
                del buckets[axis_node][factor.step]
            table = plan.join_tables(table, factor)
        for edge in plan.graph.adjacency[node].values():
            if not is_added[edge]:
                is_added[edge] = True
                table = plan.add_edge(table, edge)
        for axis_node in table.axes:
            buckets[axis_node][table.step] = table


def _compute_axis_weights(graph: QuotientGraph) -> list[int]:
    """Return the scaled logarithm of each axis length, rounded so that sums are exact."""
    max_loads = map(min, graph.max_load, graph.incident_capacity, strict=True)
    return [round(_BIT_WEIGHT * log2(max_load + 1)) for max_load in max_loads]


def _find_greedy_order(graph: QuotientGraph, min_fill: bool, seed: int | None) -> list[int]:
    """Order the nodes by minimum weighted degree, or by minimum fill.

    Ties are broken by node index, or randomly if `seed` is given.
    """
    neighbors, weight = list(map(set, graph.adjacency)), _compute_axis_weights(graph)
    degree = [sum(map(weight.__getitem__, adjacent)) for adjacent in neighbors]

    def compute_score(node: int) -> int:
        adjacent = neighbors[node]
        if not min_fill or len(adjacent) < 3:
            return degree[node]
        if len(adjacent) > MAX_AXES:
            return degree[node] * _INFEASIBLE_WEIGHT
        fill = sum(len(adjacent - neighbors[neighbor]) - 1 for neighbor in adjacent)
        return degree[node] + _FILL_WEIGHT * fill

    nodes = range(len(neighbors))
    scores = list(map(compute_score, nodes))
    rng = random.Random(seed or 0)
    tie_breakers = [0 if seed is None else rng.random() for _ in nodes]
    heap, order = sorted(zip(scores, tie_breakers, nodes)), []
    while heap:
        score, _, node = heapq.heappop(heap)
        if score != scores[node]:  # a stale entry
            continue
        if len(neighbors[node]) > MAX_AXES:
            raise BudgetExceededError
        scores[node] = -1
        order.append(node)
        for neighbor in neighbors[node]:
            added = neighbors[node] - neighbors[neighbor] - {neighbor}
            neighbors[neighbor] |= added
            neighbors[neighbor].remove(node)
            degree[neighbor] += sum(map(weight.__getitem__, added)) - weight[node]
        for neighbor in neighbors[node]:
            scores[neighbor] = compute_score(neighbor)
            heapq.heappush(heap, (scores[neighbor], tie_breakers[neighbor], neighbor))
    return order


def _plan_sweep(plan: EliminationPlan, *, right_side: bool) -> None:
    """Add one side's nodes to a single table, greedily minimizing its size (a path decomposition).

    Suits grids and dense graphs.
    """
    adjacency, weight = plan.graph.adjacency, _compute_axis_weights(plan.graph)
    remaining_degree = list(map(len, adjacency))
    # The weight of the axes that adding a node would open, minus that of those it would close.
    growth = {
        node: sum(
            weight[neighbor] for neighbor in adjacency[node] if remaining_degree[neighbor] > 1
        )
        for node, is_right in enumerate(plan.graph.is_right)
        if is_right == right_side
    }
    heap = [(0, 0, min(growth, key=growth.__getitem__))]
    table = UNIT_TABLE
    while heap:
        *_, node = heapq.heappop(heap)
        if growth.pop(node, None) is None:
            continue
        for neighbor in sorted(adjacency[node], key=remaining_degree.__getitem__):
            table = plan.add_edge(table, adjacency[node][neighbor])
            is_opened = remaining_degree[neighbor] == len(adjacency[neighbor])
            remaining_degree[neighbor] -= 1
            if change := is_opened + (remaining_degree[neighbor] == 1):
                for pending in filter(growth.__contains__, adjacency[neighbor]):
                    growth[pending] -= change * weight[neighbor]
                    heapq.heappush(heap, (growth[pending], len(plan.steps), pending))


_SWEEPS = partial(_plan_sweep, right_side=False), partial(_plan_sweep, right_side=True)
_STRATEGIES: tuple[_Strategy, ...] = (
    partial(_plan_buckets, min_fill=False),
    *_SWEEPS,
    partial(_plan_buckets, min_fill=True),
)


def find_cheapest_plan(
    component: BipartiteComponent,
    budget: float,
    max_bytes: float,
    stub_counts: dict[int, Counts] | None = None,
) -> EliminationPlan | None:
    """Return the cheapest plan found within `budget` nanoseconds and `max_bytes` of tables."""
    best: EliminationPlan | None = None
    best_is_sweep = False

    def try_strategy(graph: QuotientGraph, strategy: _Strategy) -> None:
        nonlocal best, best_is_sweep
        plan = EliminationPlan(graph, best.cost if best else _RESTART_FACTOR * budget, max_bytes)
        with suppress(BudgetExceededError):
            strategy(plan)
            best, best_is_sweep = plan, strategy in _SWEEPS

    edge_count = component.edge_count
    for merge_twins in True, False:
        graph = build_quotient(component, merge_twins=merge_twins, stub_counts=stub_counts)
        if len(graph.edges) * STEP_COST > budget:
            break
        allows_min_fill = len(graph.edges) <= _MAX_EDGES_FOR_MIN_FILL
        for strategy in _STRATEGIES if allows_min_fill else _STRATEGIES[:-1]:
            try_strategy(graph, strategy)
            if best and best.cost < min(budget, 5 * _PLANNING_COST * edge_count):
                return best  # further planning would cost more than it could save
        if len(graph.members) == component.node_count or edge_count > _MAX_EDGES_FOR_RETRY:
            break
    if edge_count <= _MAX_EDGES_FOR_MIN_FILL and not best_is_sweep:
        for seed in range(_MAX_RESTARTS):
            # Restarts may take up to a third of the predicted counting time.
            if best and 3 * (seed + 1) * _PLANNING_COST * edge_count < min(best.cost, budget):
                try_strategy(best.graph, partial(_plan_buckets, min_fill=True, seed=seed))
    return best if best and best.cost <= budget else None
