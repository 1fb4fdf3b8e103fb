"""Prove many small levels of one objective optimal with a single HiGHS run.

With distinct priorities there is a level for each applicant and rank. The polished incumbent is
optimal for most of them, but a run for each would solve the whole model thousands of times. One run
instead finds the first level of a block at which some matching is better than the incumbent.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ..problem.network import Network
from ..utils.arrays import BoolArray, IntArray, sum_by_index
from .clock import TimeBudget
from .incumbent import Incumbent
from .minimizer import BOUND_TOLERANCE
from .model import MAX_COST_BITS, MipModel, MipObjective, MipResult

# With fewer undecided levels, separate runs are as fast, and their reduced costs fix columns.
_MIN_UNDECIDED_COUNT = 8
# The number of undecided levels in a block starts at the first, as early blocks often have an
# improvement. Beyond the second, the time of a run grows faster than its size.
_BLOCK_SIZE, _MAX_BLOCK_SIZE = 32, 256
# The weights of the primal heuristic decay over this fraction of the undecided levels.
_WEIGHTED_FRACTION = 0.6
# Most blocks are infeasible, so HiGHS's primal heuristics and strong branching only cost time.
_OPTIONS = frozendict(
    mip_pscost_minreliable=0,
    mip_heuristic_run_rins=False,
    mip_heuristic_run_rens=False,
    mip_heuristic_run_root_reduced_cost=False,
    mip_heuristic_run_feasibility_jump=False,
    mip_detect_symmetry=False,
)


class LevelBlocks:
    """The levels of an objective, each of which maximizes its number of matched edges."""

    @staticmethod
    def is_applicable(levels: Sequence[MipObjective]) -> bool:
        if len(levels) < _BLOCK_SIZE:
            return False
        return bool((np.concatenate([level.cost for level in levels]) == -1).all())

    def __init__(
        self,
        levels: Sequence[MipObjective],
        network: Network,
        model: MipModel,
        incumbent: Incumbent,
        budget: TimeBudget,
    ) -> None:
        self._network, self._model = network, model
        self._incumbent, self._budget = incumbent, budget
        self._level_count, self._block_size = len(levels), _BLOCK_SIZE
        self._edges = np.concatenate([level.columns for level in levels])
        self._level = np.repeat(np.arange(len(levels)), [len(level.columns) for level in levels])
        self.is_enabled = True
        """False once few levels are undecided, or after a run that gave no usable result."""

    def prove_levels(self, start: int) -> int:
        """Improve the incumbent, and return the end of the levels from `start` that are optimal.

        The model must hold the levels before `start` at their optimal values.
        """
        incumbent = self._incumbent
        while self.is_enabled:
            edge_mask = incumbent.edge_mask
            undecided = self._find_undecided_levels(start, edge_mask)
            if len(undecided) < _MIN_UNDECIDED_COUNT or self._budget.is_expired:
                break
            block = undecided[: self._block_size]
            result = self._find_first_improvement(start, block, edge_mask)
            if result.is_infeasible:
                self._block_size = min(4 * self._block_size, _MAX_BLOCK_SIZE)
                return int(np.append(undecided, self._level_count)[len(block)])
            if result.edge_mask is None or not 0 < result.bound <= len(block) + BOUND_TOLERANCE:
                break
            index = max(ceil(result.bound - BOUND_TOLERANCE) - 1, 0)
            stop = int(block[index])
            # The solution ignores the later levels, so first try one that also weighs those.
            incumbent.update(self._solve_weighted(start, undecided[index:], result.edge_mask))
            if incumbent.edge_mask is edge_mask:
                incumbent.update(result.edge_mask)
            # The bound holds only if the incumbent did not improve before `stop`.
            before = self._count_matched(start, stop, edge_mask)
            after = self._count_matched(start, stop, incumbent.edge_mask)
            if incumbent.edge_mask is edge_mask or not np.array_equal(before, after):
                break
            if stop > start:
                return stop
        self.is_enabled = False
        return start

    def _find_first_improvement(
        self, start: int, block: IntArray, edge_mask: BoolArray
    ) -> MipResult:
        """Minimize the position in `block`, from 1, of a level that is better than in `edge_mask`.

        The binary column ``reached[i]`` is 1 if that level is ``block[i]`` or a later one. The
        levels up to ``block[i]`` must then be no worse.
        """
        model, rows, stop = self._model.copy(), np.arange(len(block)), int(block[-1]) + 1
        upper_bounds = np.append(np.ones_like(block), 0)
        reached = model.add_columns(upper_bounds, _reject_evaluation)
        model.add_rows((np.zeros(1, int), reached[:1], 1), lower=1)
        model.add_rows((rows, reached[:-1], 1), (rows, reached[1:], -1), lower=0)
        # load >= count * reached[i], plus reached[i] - reached[i + 1] for the level block[i].
        edges, row = self._get_entries(start, stop)
        counts, levels = self._count_matched(start, stop, edge_mask), np.arange(start, stop)
        counts[block - start] += 1
        is_used = counts > 0
        model.add_rows(
            (row, edges, 1),
            (
                levels[is_used] - start,
                reached[block.searchsorted(levels[is_used])],
                -counts[is_used],
            ),
            (block - start, reached[1:], 1),
            lower=0,
        )
        objective = MipObjective(reached, np.ones_like(reached), _reject_evaluation)
        return self._solve(model, objective)

    def _solve_weighted(
        self, start: int, undecided: IntArray, edge_mask: BoolArray
    ) -> BoolArray | None:
        """Keep the levels of `edge_mask` up to ``undecided[0]``, and weigh the later ones.

        Geometric weights approximate the lexicographic order, as most levels do not interact.
        """
        model, first = self._model.copy(), int(undecided[0]) + 1
        edges, row = self._get_entries(start, first)
        model.add_rows((row, edges, 1), lower=self._count_matched(start, first, edge_mask))
        count = max(_BLOCK_SIZE, int(_WEIGHTED_FRACTION * len(undecided)))
        stop = int(undecided[:count][-1]) + 1
        if stop <= first:
            return None
        edges, row = self._get_entries(first, stop)
        # An applicant's levels are close together, so their own order needs a separate factor.
        applicants = self._network.get_endpoints(edges)[0]
        best_row = np.full(self._network.applicant_count, stop)
        np.minimum.at(best_row, applicants, row)
        own_index = row - best_row[applicants]
        weights = 2 ** ((MAX_COST_BITS - 4) * (1 - row / (stop - first))) * 16 / (1 + own_index)
        objective = MipObjective(edges, -np.rint(weights).astype(np.int64), _reject_evaluation)
        return self._solve(model, objective, mip_max_nodes=1).edge_mask

    def _solve(self, model: MipModel, objective: MipObjective, **options: int) -> MipResult:
        deadline = self._budget.get_run_deadline()
        return model.solve_with_continuous_edges(objective, deadline, None, **_OPTIONS, **options)

    def _get_entries(self, start: int, stop: int) -> tuple[IntArray, IntArray]:
        """Return the edges of the levels in ``range(start, stop)``, and their row indices."""
        entries = slice(*self._level.searchsorted([start, stop]))
        return self._edges[entries], self._level[entries] - start

    def _count_matched(self, start: int, stop: int, edge_mask: BoolArray) -> IntArray:
        edges, row = self._get_entries(start, stop)
        return sum_by_index(row, edge_mask[edges], stop - start)

    def _find_undecided_levels(self, start: int, edge_mask: BoolArray) -> IntArray:
        """Return the levels with an unmatched edge whose endpoints are not saturated before it.

        A node is saturated once its edges in `edge_mask` are all certain. An edge is certain if it
        is fixed, or after its level if that level has no unmatched edge that could replace it.
        """
        network = self._network
        edges, row = self._get_entries(start, self._level_count)
        lower, upper = self._model.get_column_bounds(np.arange(network.edge_count))
        is_addable = ~edge_mask[edges] & (upper[edges] > 0)
        has_alternative = np.bincount(row, is_addable) > 0
        certain_after = np.full(network.edge_count, self._level_count)
        certain_after[edges] = np.where(has_alternative[row], self._level_count, row)
        certain_after[lower > 0] = -1
        matched, saturated_after = np.flatnonzero(edge_mask), np.full(network.root_node, -1)
        for nodes in network.get_endpoints(matched):
            np.maximum.at(saturated_after, nodes, certain_after[matched])
        saturated_after[network.compute_loads(matched) < network.upper_bound] = self._level_count
        applicants, posts = network.get_endpoints(edges)
        is_open = row <= np.minimum(saturated_after[applicants], saturated_after[posts])
        return start + np.unique(row[is_addable & is_open])


def _reject_evaluation(edge_mask: BoolArray) -> None:
    raise AssertionError("the temporary models of LevelBlocks have no warm start")
