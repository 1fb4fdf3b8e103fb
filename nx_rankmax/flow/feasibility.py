"""The face of all matchings that satisfy the lower quotas, or a certificate that there is none."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..problem.data import ProblemData
from ..problem.network import Network
from ..utils.arrays import IntArray, sum_by_index
from ..utils.text import format_count, format_list
from .engine import Engine, find_connected_components
from .face_operations import InfeasibleCut, tighten_bounds
from .optimal_face import OptimalFace

_MAX_REPORTED_SETS = 3


class DeficientSet(NamedTuple):
    """Nodes whose lower bounds add up to more than they can receive."""

    nodes: IntArray
    max_load: int
    saturated_nodes: IntArray
    """The nodes whose upper bounds limit `max_load`."""


class InfeasibleMinimumsError(nx.NetworkXUnfeasible):
    """No matching satisfies the lower bounds of `problem`, as `deficient_sets` prove."""

    def __init__(self, problem: ProblemData, deficient_sets: list[DeficientSet]) -> None:
        self.problem, self.deficient_sets = problem, deficient_sets
        remedy = (
            "let posts close with close_posts"
            if self.closing_may_help
            else "add seats or choices (close_posts waives the minimums of posts only)"
        )
        super().__init__(f"{self.cause}. Lower a minimum, or {remedy}")

    @property
    def closing_may_help(self) -> bool:
        """Whether every deficient set includes a minimum of a post."""
        network = self.problem.network
        owner = network.get_owners(np.arange(network.root_node))
        is_post = (network.applicant_count <= owner) & (owner < network.first_group_node)
        return all(is_post[deficient.nodes].any() for deficient in self.deficient_sets)

    @property
    def cause(self) -> str:
        """The message without the remedy, which differs between Python and the command."""
        reported = self.deficient_sets[:_MAX_REPORTED_SETS]
        parts = [_format_deficient_set(self.problem, *deficient) for deficient in reported]
        if omitted_count := len(self.deficient_sets) - len(reported):
            parts.append(f"and at least {format_count(omitted_count, 'more shortfall')}")
        return f"the minimums cannot be met: {'; '.join(parts)}"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the public base class, since the fields are private types."""
        return nx.NetworkXUnfeasible, self.args


def build_feasible_face(problem: ProblemData, engine: Engine) -> OptimalFace:
    """Return the face of all matchings within the lower and upper bounds."""
    network = problem.network
    free_arcs = np.flatnonzero(network.capacity)
    face = OptimalFace.from_capacities(network, np.zeros_like(network.capacity), free_arcs)
    if not network.lower_bound.any():
        return face
    # Check the degrees first, because a lower bound above the degree may not fit int32.
    degrees = network.compute_loads(network.edge_arcs)
    deficient_sets = [
        DeficientSet(nodes, int(degrees[nodes[0]]), np.zeros(0, int))
        for nodes in np.argwhere(network.lower_bound > degrees)
    ]
    if not deficient_sets:
        lower_bounds = np.zeros(network.arc_count, np.int32)
        lower_bounds[network.load_arcs] = network.lower_bound
        result = tighten_bounds(face, lower_bounds[free_arcs], face.upper_bounds, engine)
        if isinstance(result, OptimalFace):
            return result
        deficient_sets = list(_iter_deficient_sets(network, result, engine))
    deficient_sets.sort(key=lambda deficient: len(deficient.nodes))
    raise InfeasibleMinimumsError(problem, deficient_sets)


def _iter_deficient_sets(
    network: Network, cut: InfeasibleCut, engine: Engine
) -> Iterator[DeficientSet]:
    """Yield the connected components of a set that violates Hoffman's circulation condition.

    After the maximum flow there are two such sets: the nodes reachable from the remaining
    excess, and those that reach the remaining deficit. At most one contains the root. The other
    is deficient only because of its own lower bounds, so it identifies the right nodes.
    """
    sides = [(cut.get_side(engine, backward), backward) for backward in (False, True)]
    is_inside, backward = min(sides, key=lambda side: (side[0][network.root_node], side[0].sum()))
    tail, head, node_count = network.tail, network.head, network.node_count
    is_internal = is_inside[tail] & is_inside[head]
    component = find_connected_components(engine, node_count, tail[is_internal], head[is_internal])
    # Lower bounds force flow across the cut in one direction, and capacities limit the other.
    inner, outer = (tail, head) if backward else (head, tail)
    is_entering = is_inside[inner] & ~is_inside[outer]
    demanding = np.flatnonzero(is_entering[network.load_arcs] & (network.lower_bound > 0))
    demanding_component = component[inner[network.load_arcs]][demanding]
    leaving_arcs = np.flatnonzero(is_inside[outer] & ~is_inside[inner])
    leaving_component = component[outer[leaving_arcs]]
    max_loads = sum_by_index(leaving_component, network.capacity[leaving_arcs], node_count)
    is_load_arc = ~network.is_edge(leaving_arcs)
    saturated = network.get_load_nodes(leaving_arcs[is_load_arc])
    saturated_component = leaving_component[is_load_arc]
    order = np.argsort(demanding_component, kind="stable")
    indices, starts = np.unique(demanding_component[order], return_index=True)
    for index, nodes in zip(indices, np.split(demanding[order], starts[1:])):
        if network.lower_bound[nodes].sum() > max_loads[index]:
            yield DeficientSet(
                nodes, int(max_loads[index]), saturated[saturated_component == index]
            )


def _format_deficient_set(
    problem: ProblemData, nodes: IntArray, max_load: int, saturated: IntArray
) -> str:
    network = problem.network
    demand = format_count(sum(network.lower_bound[nodes].tolist()), "partner")
    if max(nodes.max(), saturated.max(initial=0)) < network.first_constraint_node:
        # Without constraint nodes, only a saturated group is not evident from the preferences.
        saturated, preposition = saturated[saturated >= network.first_group_node], "within"
    else:
        saturated = saturated[network.compute_loads(network.edge_arcs)[saturated] > 0]
        preposition = "within the limits of" if len(saturated) > 1 else "within the limit of"
    if nodes.min() >= network.first_constraint_node:
        indices = (nodes - network.first_constraint_node).tolist()
        kind, *other_kinds = {problem.constraint_labels[index] for index in indices}
        if not other_kinds:
            nodes, demand = network.get_owners(nodes), f"{demand} of kind {kind!r}"
    names = format_list(nodes.tolist(), 10, formatter=problem.describe_node)
    demand = f"needs {demand}" if len(nodes) == 1 else f"need {demand} between them"
    message = f"{names} {demand}, and can get at most {max_load}"
    if len(saturated):
        limits = format_list(saturated.tolist(), 10, formatter=problem.describe_node)
        message += f" {preposition} {limits}"
    return message
