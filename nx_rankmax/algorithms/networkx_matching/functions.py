"""NetworkX's five matching functions, each in two stages.

A ``prepare_`` function has the signature of NetworkX's function. It reads and validates the
arguments, which decides whether the backend can run them, and returns the rest of the call.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from math import inf
from typing import Any

import networkx as nx

from ...utils.arrays import IntArray
from .graph_kernel import BipartiteGraph
from .graphs import UnsupportedInputError, read_colored_graph, read_sided_graph
from .solvers import Cardinality, find_maximum_matching, minimize_exact_cost, minimize_float_cost
lazy from ...problem.columns import is_finite_number, to_python_scalar
lazy from ...problem.costs import negate_exactly

type MateDict = dict[Any, Any]
type PairSet = set[tuple[Any, Any]]


def prepare_hopcroft_karp_matching(
    G: Any, top_nodes: Iterable[Any] | None = None
) -> Callable[[], MateDict]:
    if isinstance(top_nodes, Iterator):
        return partial(_call_with_node_list, "hopcroft_karp_matching", G, top_nodes)
    graph = read_sided_graph(G, top_nodes)
    return lambda: graph.build_mate_dict(find_maximum_matching(graph).data)


def prepare_minimum_weight_full_matching(
    G: Any, top_nodes: Iterable[Any] | None = None, weight: Hashable = "weight"
) -> Callable[[], MateDict]:
    if isinstance(top_nodes, Iterator):
        return partial(_call_with_node_list, "minimum_weight_full_matching", G, top_nodes, weight)
    graph = read_sided_graph(G, top_nodes)
    if not graph.top_count:
        raise nx.NetworkXError("row_order is empty list")
    solve = _prepare_solver(graph, weight, 1, Cardinality.FULL)

    def find_full_matching() -> MateDict:
        edges = solve()
        if len(edges) < graph.get_smaller_side_size():
            raise ValueError("cost matrix is infeasible")
        return graph.build_mate_dict(edges.data)

    return find_full_matching


def prepare_max_weight_matching(
    G: Any, maxcardinality: bool = False, weight: Hashable = "weight"
) -> Callable[[], PairSet]:
    graph = read_colored_graph(G)
    cardinality = Cardinality.MAXIMUM if maxcardinality else Cardinality.ANY
    solve = _prepare_solver(graph, weight, -1, cardinality)
    return lambda: graph.build_pair_set(solve().data)


def prepare_min_weight_matching(G: Any, weight: Hashable = "weight") -> Callable[[], PairSet]:
    graph = read_colored_graph(G)
    solve = _prepare_solver(graph, weight, 1, Cardinality.MAXIMUM)
    return lambda: graph.build_pair_set(solve().data)


PREPARE_FUNCTIONS: frozendict[str, Callable[..., Callable[[], Any]]] = frozendict(
    eppstein_matching=prepare_hopcroft_karp_matching,
    hopcroft_karp_matching=prepare_hopcroft_karp_matching,
    max_weight_matching=prepare_max_weight_matching,
    min_weight_matching=prepare_min_weight_matching,
    minimum_weight_full_matching=prepare_minimum_weight_full_matching,
)


def _call_with_node_list(name: str, G: Any, top_nodes: Iterator[Any], *args: Any) -> Any:
    """Run the function `name` with an iterator as `top_nodes`.

    Reading the iterator exhausts it, so the dispatcher could not fall back afterwards.
    """
    arguments = G, list(top_nodes), *args
    try:
        finish_call = PREPARE_FUNCTIONS[name](*arguments)
    except UnsupportedInputError:
        return getattr(nx.bipartite, name)(*arguments, backend="networkx")
    return finish_call()


def _prepare_solver(
    graph: BipartiteGraph, weight: Hashable, sign: int, cardinality: Cardinality
) -> Callable[[], IntArray]:
    """Return a function that finds the edges that minimize `sign` times the total `weight`."""
    # An edge of infinite cost is absent, unless the cardinality has priority over the cost.
    float_cost = graph.read_float_costs(weight, sign, cardinality is not Cardinality.MAXIMUM)
    if float_cost is not None:
        return partial(minimize_float_cost, graph, float_cost, cardinality)
    values = list(map(to_python_scalar, graph.read_weights(weight)))
    for value in values:
        if is_finite_number(value):
            continue
        if cardinality is Cardinality.FULL and isinstance(value, float) and value != inf:
            raise ValueError("matrix contains invalid numeric entries")
        if not isinstance(value, float) or abs(value) != inf:
            raise UnsupportedInputError(f"the weight {value!r} is not a real number")
    cost = values if sign > 0 else negate_exactly(values)
    return partial(minimize_exact_cost, graph, cost, cardinality)
