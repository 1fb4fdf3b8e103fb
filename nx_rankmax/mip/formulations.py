"""The MIP formulation of each kind of objective."""

from collections.abc import Callable, Iterator
from functools import partial, singledispatch
from itertools import accumulate, count
from math import gcd

import numpy as np

from ..modeling.bottleneck import BottleneckObjective
from ..modeling.colocation import ColocationObjective
from ..modeling.diagnostics import ObjectiveBound
from ..modeling.edge_sets import EdgeSets
from ..modeling.leximin import LeximinObjective
from ..modeling.objectives import LinearObjective, Objective
from ..utils.arrays import BoolArray, IntArray
from .model import MAX_COST_BITS, ColumnEvaluator, MipModel, MipObjective

type IncumbentGetter = Callable[[], BoolArray]


@singledispatch
def formulate_objective(
    objective: Objective, model: MipModel, get_incumbent: IncumbentGetter
) -> Iterator[MipObjective]:
    """Yield linear functions whose lexicographic minimum is the optimum of `objective`.

    Auxiliary columns and rows are added to `model` on demand. The caller must minimize each
    function before it requests the next.
    """
    raise NotImplementedError(f"{type(objective).__name__} has no MIP formulation")


@formulate_objective.register(LinearObjective)
def _formulate_linear(
    objective: LinearObjective, model: MipModel, get_incumbent: IncumbentGetter
) -> Iterator[MipObjective]:
    edges, cost, level = objective.get_coefficients()
    indices = np.flatnonzero(cost)
    indices = indices[np.lexsort((edges[indices], level[indices]))]
    level_starts = np.flatnonzero(np.diff(level[indices])) + 1
    for level_indices in filter(len, np.split(indices, level_starts)):
        for tier in _split_into_tiers(level_indices, cost):
            tier_costs = cost[tier].tolist()
            unit = gcd(*tier_costs)
            is_wide = max(map(abs, tier_costs)) // unit > 2**MAX_COST_BITS
            scaled_cost = (cost[tier] // unit).astype(object if is_wide else np.int64)
            evaluate_columns = partial(np.take, indices=edges[tier])
            yield MipObjective(edges[tier], scaled_cost, evaluate_columns, True, unit)


def _split_into_tiers(indices: IntArray, cost: IntArray) -> list[IntArray]:
    """Split `indices` by magnitude where a change in the larger costs outweighs all smaller ones.

    A big-M cost such as ``sys.maxsize`` then forms its own objective, with small coefficients.
    """
    magnitudes = np.abs(cost[indices])
    if magnitudes.max() <= 1:
        return [indices]
    order = np.argsort(-magnitudes, kind="stable")
    sorted_magnitudes = magnitudes[order].tolist()
    prefix_gcds = accumulate(sorted_magnitudes, gcd)
    suffix_sums = list(accumulate(sorted_magnitudes[:0:-1]))[::-1]
    is_boundary = [unit > 2 * suffix_sum for unit, suffix_sum in zip(prefix_gcds, suffix_sums)]
    return np.split(indices[order], np.flatnonzero(is_boundary) + 1)


@formulate_objective.register(LeximinObjective)
def _formulate_leximin(
    objective: LeximinObjective, model: MipModel, get_incumbent: IncumbentGetter
) -> Iterator[MipObjective]:
    """For each threshold 1, 2, ..., maximize the sum of ``min(load, threshold)``."""
    sets = objective.sets
    rows, max_loads = np.arange(len(sets)), model.compute_max_loads(sets)
    for threshold in count(1):
        # If no load could reach the previous threshold, none can reach this one.
        max_load = sets.compute_loads(get_incumbent()).max(initial=-1)
        if max_load < threshold - 1 or max_loads.max() < threshold:
            return
        clip_loads = partial(_clip_loads, sets, threshold)
        columns = model.add_columns(np.minimum(max_loads, threshold), clip_loads)
        model.add_rows((rows, columns, 1), (sets.row, sets.edge, -1), upper=0)
        yield _build_sum(columns, -1, clip_loads)


def _clip_loads(sets: EdgeSets, threshold: int, edge_mask: BoolArray) -> IntArray:
    return np.minimum(sets.compute_loads(edge_mask), threshold)


@formulate_objective.register(BottleneckObjective)
def _formulate_bottleneck(
    objective: BottleneckObjective, model: MipModel, get_incumbent: IncumbentGetter
) -> Iterator[MipObjective]:
    """For each positive level, a binary column is 1 if an edge of at least that level is used."""
    levels = np.arange(1, objective.level.max(initial=0) + 1)
    if not len(levels):
        return

    def find_reached_levels(edge_mask: BoolArray) -> BoolArray:
        return np.asarray(levels <= objective.evaluate(edge_mask)[0])

    columns = model.add_columns(np.ones_like(levels), find_reached_levels)
    edges = np.flatnonzero(objective.level)
    rows = np.arange(len(edges))
    model.add_rows((rows, edges, 1), (rows, columns[objective.level[edges] - 1], -1), upper=0)
    rows = np.arange(len(levels) - 1)
    model.add_rows((rows, columns[1:], 1), (rows, columns[:-1], -1), upper=0)
    yield _build_sum(columns, 1, find_reached_levels)


@formulate_objective.register(ColocationObjective)
def _formulate_colocation(
    objective: ColocationObjective, model: MipModel, get_incumbent: IncumbentGetter
) -> Iterator[MipObjective]:
    if not len(objective.edges):
        return
    rows, companions = np.arange(len(objective.edges)), objective.companions
    applicants, applicant_index = np.unique(objective.applicants, return_inverse=True)

    def find_satisfied_applicants(edge_mask: BoolArray) -> BoolArray:
        satisfied_applicants = applicant_index[objective.find_satisfied_edges(edge_mask)]
        return np.bincount(satisfied_applicants, minlength=len(applicants)) > 0

    # satisfied[edge] <= edge, and satisfied[edge] <= sum(companion edges)
    edge_columns = model.add_columns(np.ones_like(rows), objective.find_satisfied_edges)
    model.add_rows((rows, edge_columns, 1), (rows, objective.edges, -1), upper=0)
    model.add_rows((rows, edge_columns, 1), (companions.row, companions.edge, -1), upper=0)
    # satisfied[applicant] <= sum(satisfied[edge] for the applicant's edges)
    columns = model.add_columns(np.ones_like(applicants), find_satisfied_applicants)
    rows = np.arange(len(columns))
    model.add_rows((rows, columns, 1), (applicant_index, edge_columns, -1), upper=0)
    yield _build_sum(columns, -1, find_satisfied_applicants)


def _build_sum(columns: IntArray, cost: int, evaluator: ColumnEvaluator) -> MipObjective:
    return MipObjective(columns, np.full(len(columns), cost), evaluator)


def convert_bound(
    objective: Objective, mip_objective: MipObjective, bound: int, incumbent: BoolArray
) -> ObjectiveBound:
    """Express a `bound` on `mip_objective` in the units of `objective`, which yielded it."""
    value = mip_objective.evaluate(incumbent)
    if not isinstance(objective, LinearObjective):
        return ObjectiveBound(objective, None, value, bound)
    edge, unit = int(mip_objective.columns[0]), mip_objective.unit
    edges, cost, level = objective.get_coefficients()
    in_level = level == level[edges == edge][0]
    cost, is_matched = cost[in_level].astype(object), incumbent[edges[in_level]]
    # The level's lower tiers have not been optimized, so they contribute their trivial bound.
    is_lower_tier = np.abs(cost) < unit * int(np.abs(mip_objective.cost).min())
    lower_tier_gap = cost[is_lower_tier & is_matched].sum() - cost[is_lower_tier & (cost < 0)].sum()
    total = int(cost[is_matched].sum())
    gap = (value - bound) * unit + int(lower_tier_gap)
    return ObjectiveBound(objective, edge, total, total - gap)
