"""Randomized rounding of a fractional circulation, one bit at a time.

The arcs with odd fixed-point flow have even degree at every node, so they decompose into closed
trails (an Euler partition). One unit is pushed around each trail in a random direction. All flows
are then even, and the unit doubles. This preserves every expected flow, and rounds each flow to
its floor or its ceiling.

References
----------
.. [1] R. Gandhi, S. Khuller, S. Parthasarathy and A. Srinivasan, "Dependent rounding and its
   applications to approximation algorithms", Journal of the ACM 53, 2006.
"""

import numpy as np

from ...counting import bit_generator
from ...utils.arrays import IntArray

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython


class DependentRounding:
    """The endpoints of the i-th odd arc are numbered ``2 * i`` (tail) and ``2 * i + 1`` (head)."""

    def __init__(
        self, tail: IntArray, head: IntArray, node_count: int, rng: np.random.Generator
    ) -> None:
        self.tail, self.head = tail.astype(np.int32).data, head.astype(np.int32).data
        self.rng, self.source = rng, bit_generator.get_source(rng)
        self.odd_arcs = np.zeros(len(tail), np.int32).data
        # A trail that enters a node by one endpoint leaves by its mate. The last is a dummy.
        self.mate = np.zeros(2 * len(tail) + 1, np.int32).data
        self.unpaired = np.full(node_count, 2 * len(tail), np.int32).data

    def round_flow(self, flow: memoryview, bits: int) -> None:
        """Round `flow` in place, from units of ``2**-bits`` to integers."""
        with cython.nogil:
            for _ in range(bits):
                odd_count = 0
                for arc in range(len(flow)):
                    self.odd_arcs[odd_count] = arc
                    odd_count += flow[arc] & 1
                    flow[arc] >>= 1
                for index in range(odd_count):
                    self._pair_endpoint(2 * index, self.tail[self.odd_arcs[index]])
                    self._pair_endpoint(2 * index + 1, self.head[self.odd_arcs[index]])
                for index in range(odd_count):
                    if self.odd_arcs[index] >= 0:
                        is_backward = bit_generator.next_double(self.source) < 0.5
                        self._push_around_trail(2 * index + is_backward, flow)

    def _pair_endpoint(self, endpoint: int, node: int) -> None:
        """Pair `endpoint` with the unpaired endpoint at `node`, or store it as that."""
        dummy, other = len(self.mate) - 1, self.unpaired[node]
        self.mate[endpoint], self.mate[other] = other, endpoint
        # Branch-free, since the branch would be unpredictable.
        self.unpaired[node] = dummy + (endpoint - dummy) * (other == dummy)

    def _push_around_trail(self, start: int, flow: memoryview) -> None:
        """Follow the trail from `start`. The shift rounded down, so forward arcs gain one unit."""
        endpoint = start
        while True:
            flow[self.odd_arcs[endpoint >> 1]] += 1 - (endpoint & 1)
            self.odd_arcs[endpoint >> 1] = -1
            endpoint = self.mate[endpoint ^ 1]
            if endpoint == start:
                return
