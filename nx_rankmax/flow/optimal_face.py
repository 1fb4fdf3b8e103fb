"""A compact description of all optimal matchings of a network."""

from typing import Self

import numpy as np

from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray
from ..utils.records import record


@record
class OptimalFace:
    """A face of the circulation polytope: the flows that satisfy these arc bounds.

    Its integral points are the matchings that are optimal for the objectives applied so far.
    Most arcs are *fixed* at their current flow, so bounds are stored only for the *free* arcs.
    """

    network: Network
    flow: IntArray
    """The flow on every arc, for one matching in the face."""
    free_arcs: IntArray
    """Ascending arc indices. After `fix_acyclic_arcs`, every edge among them varies in the face."""
    lower_bounds: IntArray
    upper_bounds: IntArray
    """The bounds on the flow of each free arc."""

    @classmethod
    def from_capacities(cls, network: Network, flow: IntArray, free_arcs: IntArray) -> Self:
        """Return the face in which `free_arcs` range from 0 to their capacity."""
        return cls(
            network,
            flow,
            free_arcs,
            np.zeros(len(free_arcs), np.int32),
            network.capacity[free_arcs],
        )

    def keep_free(self, is_free: BoolArray) -> Self:
        """Return the subface that fixes each free arc for which `is_free` is False."""
        [indices] = is_free.nonzero()
        lower, upper = self.lower_bounds.take(indices), self.upper_bounds.take(indices)
        return type(self)(self.network, self.flow, self.free_arcs.take(indices), lower, upper)

    def with_flow(self, free_arc_flow: IntArray) -> Self:
        flow = self.flow.copy()
        flow[self.free_arcs] = free_arc_flow
        return type(self)(self.network, flow, self.free_arcs, self.lower_bounds, self.upper_bounds)

    def get_arc_bounds(self) -> tuple[IntArray, IntArray]:
        """Return the lower and upper bounds of all arcs, fixed ones included."""
        return self.with_flow(self.lower_bounds).flow, self.with_flow(self.upper_bounds).flow

    def contains(self, edges: IntArray) -> bool:
        """Return True if the matching `edges` lies in the face."""
        (lower, upper), flow = self.get_arc_bounds(), self.network.compute_flow(edges)
        return bool(((lower <= flow) & (flow <= upper)).all())

    def compute_load_slack(self) -> tuple[IntArray, IntArray]:
        """Return upper bounds on the decrease and the increase of each node's load."""
        network, edges, (lower, upper) = self.network, self.free_edges, self.get_arc_bounds()
        load_arcs, is_matched = network.load_arcs, self.flow[edges] > 0
        return (
            network.compute_loads(edges[is_matched], self.flow[load_arcs] - lower[load_arcs]),
            network.compute_loads(edges[~is_matched], upper[load_arcs] - self.flow[load_arcs]),
        )

    @property
    def tail(self) -> IntArray:
        return self.network.tail.take(self.free_arcs)

    @property
    def head(self) -> IntArray:
        return self.network.head.take(self.free_arcs)

    @property
    def matched_edges(self) -> IntArray:
        return self.network.get_matched_edges(self.flow)

    @property
    def free_edges(self) -> IntArray:
        return self.free_arcs[: self.free_arcs.searchsorted(self.network.edge_count)]

    @property
    def fixed_matched_edges(self) -> IntArray:
        """The matched edges that are fixed."""
        return self.with_flow(self.lower_bounds).matched_edges

    @property
    def possible_edges(self) -> IntArray:
        """The edges that are matched or free, in ascending order."""
        return self.with_flow(self.upper_bounds).matched_edges
