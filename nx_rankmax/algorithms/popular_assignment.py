"""Search for a popular optimum with the level-raising algorithm for popular assignments.

After slack nodes are added, the optima of a component are the perfect matchings between agents
on the left and seats on the right. Agents other than applicants are indifferent. A node with
load ``k`` represents ``k`` identical agents or seats.

References
----------
Telikepalli Kavitha, Tamás Király, Jannik Matuschke, Ildikó Schlotter and Ulrike
Schmidt-Kraepelin, "The popular assignment problem: when cardinality is more important than
popularity", SODA 2022.
"""

from typing import NamedTuple

import numpy as np

from ..counting.components import BipartiteComponent, add_slack_nodes, build_components
from ..flow.engine import Engine, get_all_nodes
from ..flow.optimal_face import OptimalFace
from ..flow.residual import build_residual_graph
from ..utils.arrays import BoolArray, IntArray, sum_by_index

_UNMATCHED_RANK = np.iinfo(np.int32).max


class _AssignmentGraph(NamedTuple):
    """An uncapacitated bipartite graph of agents and seats."""

    agent: IntArray
    seat: IntArray
    network_edge: IntArray
    """The network edge of each edge, or -1 for an auxiliary edge."""
    load: IntArray
    component: IntArray
    """The connected component of each node."""


def find_popular_matching(face: OptimalFace, engine: Engine) -> IntArray | None:
    """Return the edges of an optimum that is popular within `face`, or None if there is none.

    The acyclic arcs of `face` must already be fixed.
    """
    agent, seat, network_edge, load, component = _build_assignment_graph(
        build_components(face, engine)
    )
    node_count = len(load)
    # An applicant's only auxiliary edge represents being unmatched.
    rank = np.where(network_edge >= 0, face.network.rank_index[network_edge], _UNMATCHED_RANK)
    is_seat = np.zeros(node_count, bool)
    is_seat[seat] = True
    seat_count = sum_by_index(component, is_seat, node_count)
    dual_level = np.zeros(node_count, np.int64)
    matched_edges = [face.fixed_matched_edges]
    while len(agent):
        admissible = np.flatnonzero(
            _find_admissible_edges(agent, dual_level[seat], rank, node_count)
        )
        tail, head = agent[admissible], seat[admissible]
        capacity = np.minimum(load[tail], load[head])
        excess = np.where(is_seat, -load, load)
        graph = build_residual_graph(excess, tail, head, capacity, np.zeros_like(capacity))
        engine.augment(graph, get_all_nodes(graph))
        # All seats that some maximum matching leaves unmatched can be raised at once.
        raised = engine.find_reachable(graph, get_all_nodes(graph), True)
        raised = raised[is_seat[raised]]
        dual_level[raised] += 1
        # These levels are lower bounds on the smallest dual certificate of popularity, whose
        # levels are consecutive and start at 0 in each component.
        has_level_zero = sum_by_index(component, is_seat & (dual_level == 0), node_count) > 0
        raised_components = component[raised]
        is_in_range = dual_level[raised] < seat_count[raised_components]
        if not (has_level_zero[raised_components] & is_in_range).all():
            return None
        is_component_open = np.zeros(node_count, bool)
        is_component_open[raised_components] = True
        is_open = is_component_open[component[agent]]
        is_solved = (graph.flow > 0) & ~is_open[admissible]
        solved_edges = network_edge[admissible[is_solved]]
        matched_edges.append(solved_edges[solved_edges >= 0])
        agent, seat, rank = agent[is_open], seat[is_open], rank[is_open]
        network_edge = network_edge[is_open]
        load = np.where(is_component_open[component], load, 0)
    return np.concatenate(matched_edges)


def _build_assignment_graph(components: BipartiteComponent) -> _AssignmentGraph:
    """Remove edge capacities, so that any agent of a node can take any adjacent seat.

    An edge whose capacity ``c`` is below the loads of both endpoints is subdivided by a node of
    ``c`` new seats and a node of ``c`` new agents, who fill the new seats that stay unused.
    """
    balanced = add_slack_nodes(components)
    load, left, right = balanced.max_load, balanced.left, balanced.right
    capacitated = np.flatnonzero(balanced.capacity < np.minimum(load[left], load[right]))
    new_seats = len(load) + np.arange(len(capacitated))
    new_agents = new_seats + len(capacitated)
    agent = np.concatenate([left, new_agents, new_agents])
    seat = np.concatenate([right, new_seats, right[capacitated]])
    seat[capacitated] = new_seats
    network_edge = np.concatenate([balanced.network_edge, np.full(2 * len(capacitated), -1)])
    load = np.concatenate([load, np.tile(balanced.capacity[capacitated], 2)])
    new_components = np.tile(balanced.component[left[capacitated]], 2)
    component = np.concatenate([balanced.component, new_components])
    is_usable = load[seat] > 0
    return _AssignmentGraph(
        agent[is_usable], seat[is_usable], network_edge[is_usable], load, component
    )


def _find_admissible_edges(
    agent: IntArray, seat_level: IntArray, rank: IntArray, node_count: int
) -> BoolArray:
    """Select each agent's best edges at its top level, and its best strictly better ones below.

    "Below" is the next lower level only. The three arrays have one entry per edge.
    """
    top_level = np.zeros(node_count, np.int64)
    np.maximum.at(top_level, agent, seat_level)
    depth = top_level[agent] - seat_level

    def compute_best_rank(edge_mask: BoolArray) -> IntArray:
        best_rank = np.full(node_count, _UNMATCHED_RANK, rank.dtype)
        np.minimum.at(best_rank, agent[edge_mask], rank[edge_mask])
        return best_rank[agent]

    is_top, is_below = depth == 0, depth == 1
    top_rank = compute_best_rank(is_top)
    is_best_below = is_below & (rank == compute_best_rank(is_below))
    is_admissible: BoolArray = (is_top & (rank == top_rank)) | (is_best_below & (rank < top_rank))
    return is_admissible
