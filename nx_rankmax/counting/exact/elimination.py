"""Exact counts, marginals and samples by variable elimination over partial loads.

Along the axis of a class of twins, an entry counts the flows that cover one fixed subset of that
many members. A join therefore multiplies by a binomial coefficient, and so does summing out the
axis.

References
----------
.. [1] R. Dechter, "Bucket elimination: a unifying framework for reasoning",
   Artificial Intelligence 113, 1999.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, product
from math import comb, factorial, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...utils.arrays import FloatArray, IntArray
from ..session import Session
from .plan import ABSENT_AXIS, Axis, EliminationPlan, JoinStep

type _Array = NDArray[Any]
type _Loads = tuple[int, ...]

_SAMPLE_COST = 3000  # predicted nanoseconds per step and sample


class _Term(NamedTuple):
    """The contribution of one entry of a step's small table to its result."""

    entry: tuple[int, ...]
    weight: int
    source: tuple[slice, ...]
    target: tuple[slice, ...]
    binomials: list[_Array]
    """Coefficients, each broadcast along one axis."""


class EliminationCounter:
    """An `ExactCounter` that executes the steps of an `EliminationPlan`."""

    def __init__(self, plan: EliminationPlan) -> None:
        self._graph, self._steps, self.cost = plan.graph, plan.steps, plan.cost
        self._class_sizes = list(map(len, plan.graph.members))
        self._tables: dict[int, _Array] = {-1: np.ones((), np.int64)}

    def count(self, session: Session) -> int:
        return self._run_forward_pass(session, keep_tables=False)

    def compute_marginals(self, session: Session) -> FloatArray:
        return self.compute_marginals_and_stubs(session)[0]

    def compute_marginals_and_stubs(self, session: Session) -> tuple[FloatArray, list[list[float]]]:
        """Return each edge's mean flow, and the distribution of each stub's flow.

        A backward pass computes the outside tables, which count the completions of each entry.
        """
        with session.track_progress(1 / 3):
            total = self._run_forward_pass(session, keep_tables=True)
        stubs = {edge: [0.0] * len(counts) for edge, counts in self._graph.stub_counts.items()}
        outside: dict[int, _Array] = {len(self._steps) - 1: np.ones(1, object)}
        means = [0.0] * len(self._graph.edges)
        for step in reversed(self._steps):
            large = self._get_large_table(step).astype(object)
            outside_result = outside.pop(step.result.step).reshape(
                _get_shape(step, step.result.axes)
            )
            outside_large = outside[step.large.step] = np.zeros(large.shape, object)
            small_shape = _get_shape(step, step.small.axes) if step.edge < 0 else []
            outside_small = outside[step.small.step] = np.zeros(small_shape, object)
            flow_sum = 0
            for term in self._iter_terms(step):
                block = _apply_binomials(outside_result[term.target], term)
                outside_large[term.source] += block * term.weight
                completions = (block * large[term.source]).sum()
                if step.edge < 0:
                    outside_small[term.entry] = completions
                else:
                    [flow] = term.entry
                    flow_sum += flow * term.weight * completions
                    if step.edge in stubs:
                        stubs[step.edge][flow] = term.weight * completions / total
            if step.edge >= 0:
                means[step.edge] = flow_sum / total
            session.advance_progress(2 / 3 * step.cost / self.cost)
        return self._graph.expand_means(means), list(stubs.values())

    def sample(self, session: Session, k: int) -> list[IntArray]:
        """Trace the steps backward, choosing each pair of entries in proportion to its count."""
        sample_cost = _SAMPLE_COST * len(self._steps)
        total_cost = self.cost + k * sample_cost
        with session.track_progress(self.cost / total_cost):
            self._run_forward_pass(session, keep_tables=True)
        rng = session.spawn_random()
        list_operands = cache(self._list_operands)
        samples = []
        for _ in range(k):
            loads: dict[int, _Loads] = {len(self._steps) - 1: ()}
            flows = [0] * len(self._graph.edges)
            for step in reversed(self._steps):
                operands, cumulative = list_operands(step.result.step, loads[step.result.step])
                large, small = operands[bisect_right(cumulative, rng.randrange(cumulative[-1]))]
                loads[step.large.step], loads[step.small.step] = large, small
                if step.edge >= 0:
                    flows[step.edge] = small[0]
            samples.append(self._graph.expand_flow(flows, rng))
            session.advance_progress(sample_cost / total_cost)
        return samples

    def _run_forward_pass(self, session: Session, *, keep_tables: bool) -> int:
        for step in self._steps:
            self._tables[step.result.step] = self._join_tables(step)
            for operand in step.large.step, step.small.step:
                if operand >= 0 and not keep_tables:
                    del self._tables[operand]
            session.advance_progress(step.cost / self.cost)
        return int(self._tables[len(self._steps) - 1].item())

    def _join_tables(self, step: JoinStep) -> _Array:
        large, terms = self._get_large_table(step), list(self._iter_terms(step))
        summed_axes = tuple(
            axis for axis, node in enumerate(step.joined_axes) if node not in step.result.axes
        )
        upper_bound = int(large.max()) * prod(large.shape[axis] for axis in summed_axes)
        upper_bound *= sum(
            term.weight * prod(binomial.max() for binomial in term.binomials) for term in terms
        )
        dtype = np.int64 if 0 < upper_bound < 2**63 else object
        large = large.astype(dtype, copy=False)
        result = np.zeros(_get_shape(step, step.result.axes), dtype)
        for term in terms:
            block = _apply_binomials(large[term.source], term)
            if any(block.shape[axis] > 1 for axis in summed_axes):
                block = block.sum(summed_axes, keepdims=True)
            result[term.target] += block if term.weight == 1 else block * term.weight
        return result

    def _get_large_table(self, step: JoinStep) -> _Array:
        return self._tables[step.large.step].reshape(_get_shape(step, step.large.axes))

    def _iter_small_entries(self, step: JoinStep) -> Iterator[tuple[tuple[int, ...], _Loads, int]]:
        """Yield the index, the loads on the joined axes and the value of each nonzero entry."""
        axes = step.small.axes
        if step.edge >= 0:
            edge, stub_counts = self._graph.edges[step.edge], self._graph.stub_counts.get(step.edge)
            joins_classes = self._class_sizes[edge.left] > 1 and self._class_sizes[edge.right] > 1
            for flow in range(axes[edge.left].low, edge.capacity + 1):
                loads = tuple(flow if node in axes else 0 for node in step.joined_axes)
                weight = factorial(flow) if joins_classes else 1
                if weight := stub_counts[flow] if stub_counts else weight:
                    yield (flow,), loads, weight
            return
        table = self._tables[step.small.step].reshape(_get_shape(step, axes))
        lows = [axes.get(node, ABSENT_AXIS).low for node in step.joined_axes]
        for index in map(tuple, np.argwhere(table).tolist()):
            yield index, tuple(offset + low for offset, low in zip(index, lows)), int(table[index])

    def _count_subsets(self, step: JoinStep, node: int, load: int, added: int) -> int:
        """Return the binomial factor for adding `added` to reach `load` at a class of twins."""
        size = self._class_sizes[node]
        if size == 1:
            return 1
        return comb(load, added) * (1 if node in step.result.axes else comb(size, load))

    def _iter_terms(self, step: JoinStep) -> Iterator[_Term]:
        axes = [
            (node, step.large.axes.get(node, ABSENT_AXIS), joined, node in step.result.axes)
            for node, joined in step.joined_axes.items()
        ]
        for entry, loads, weight in self._iter_small_entries(step):
            source, target, binomials = [], [], []
            for (node, large, joined, is_kept), added in zip(axes, loads):
                low = max(large.low + added, joined.low)
                stop = min(large.high + added, joined.high) + 1
                if low >= stop:
                    break
                source.append(slice(low - added - large.low, stop - added - large.low))
                target.append(
                    slice(low - joined.low, stop - joined.low) if is_kept else slice(None)
                )
                if self._class_sizes[node] > 1:
                    factors = [self._count_subsets(step, node, n, added) for n in range(low, stop)]
                    shape = (-1,) + (1,) * (len(axes) - len(source))
                    binomials.append(np.array(factors, object).reshape(shape))
            else:
                yield _Term(entry, weight, tuple(source), tuple(target), binomials)

    def _list_operands(
        self, step_index: int, result_loads: _Loads
    ) -> tuple[list[tuple[_Loads, _Loads]], list[int]]:
        """Return the pairs of entries that contribute to a result entry, and cumulative counts."""
        step = self._steps[step_index]
        nodes = step.joined_axes
        large, fixed_loads = self._get_large_table(step), dict(zip(step.result.axes, result_loads))
        ranges = [
            [fixed_loads[node]] if node in fixed_loads else range(axis.low, axis.high + 1)
            for node, axis in nodes.items()
        ]
        large_axes = [step.large.axes.get(node, ABSENT_AXIS) for node in nodes]
        operands, counts = [], []
        for _, added_loads, weight in self._iter_small_entries(step):
            feasible = [
                [load for load in loads if axis.low <= load - added <= axis.high]
                for loads, added, axis in zip(ranges, added_loads, large_axes)
            ]
            small = tuple(
                added for node, added in zip(nodes, added_loads) if node in step.small.axes
            )
            for loads in product(*feasible):
                sums = list(zip(nodes, loads, added_loads))
                large_loads = {node: load - added for node, load, added in sums}
                index = tuple(
                    load - axis.low for load, axis in zip(large_loads.values(), large_axes)
                )
                factor = prod(self._count_subsets(step, *arguments) for arguments in sums)
                counts.append(int(large[index]) * weight * factor)
                operands.append((tuple(large_loads[node] for node in step.large.axes), small))
        return operands, list(accumulate(counts))


def _get_shape(step: JoinStep, axes: dict[int, Axis]) -> list[int]:
    """Return the shape of a table with `axes`, broadcastable over the step's joined axes."""
    return [
        axes[node].high - axes[node].low + 1 if node in axes else 1 for node in step.joined_axes
    ]


def _apply_binomials(block: _Array, term: _Term) -> _Array:
    for binomial in term.binomials:
        block = block * binomial.astype(block.dtype)
    return block
