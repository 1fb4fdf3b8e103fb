"""A one-to-one problem that stays a dense matrix until its edges or ranks are needed."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..utils.arrays import BoolArray
from .data import ProblemData
from .network import Network

type NumberMatrix = np.ndarray[tuple[Any, ...], np.dtype[Any]]

# The sparse solver is faster if a matrix has more cells than this for each edge.
MAX_CELLS_PER_EDGE = 3
# Below this edge count, filling in the non-edges takes longer than the dense solver saves.
_MIN_INCOMPLETE_EDGE_COUNT = 1000


class CostMatrix(NamedTuple):
    """The values of an assignment problem, with a row per applicant and a column per post."""

    values: NumberMatrix
    """The dtype is int64, float64 or float32. Edges are finite; other cells are arbitrary."""
    is_edge: BoolArray | None = None
    """None if every cell is an edge."""
    maximize: bool = False


def is_dense(edge_count: int, cell_count: int) -> bool:
    """Return True if a one-to-one problem of this size belongs to the dense solver."""
    if edge_count < _MIN_INCOMPLETE_EDGE_COUNT:
        return 0 < edge_count == cell_count
    return cell_count <= MAX_CELLS_PER_EDGE * edge_count


class MatrixProblem(ProblemData):
    """A problem whose bounds are all ``(0, 1)``, and whose network is built on first access.

    Sorting a million cells into ranks takes longer than solving the assignment problem.
    """

    matrix: CostMatrix | None = None
    """None in a copy made by `dataclasses.replace`, whose fields may describe another problem."""
    needs_sparse_solver = False
    """Set once the dense solver has given up on `matrix`, so that it does not repeat that work."""
    _build_problem: Callable[[], ProblemData]

    @classmethod
    def from_matrix(
        cls,
        matrix: CostMatrix,
        applicants: Sequence[Any],
        posts: Sequence[Any],
        has_explicit_quota: bool,
        build_problem: Callable[[], ProblemData],
    ) -> Self:
        """Wrap `matrix`. `build_problem` returns the equivalent `ProblemData`, and cannot fail."""
        problem = cls.__new__(cls)
        problem.applicants, problem.posts = tuple(applicants), tuple(posts)  # type: ignore[misc]
        problem.groups, problem.has_explicit_quota = (), has_explicit_quota  # type: ignore[misc]
        problem.matrix, problem._build_problem = matrix, build_problem
        return problem

    @cached_property
    def _sparse_problem(self) -> ProblemData:
        return self._build_problem()

    @cached_property
    def network(self) -> Network:
        return self._sparse_problem.network

    @cached_property
    def ranks(self) -> Sequence[Any]:
        return self._sparse_problem.ranks

    @cached_property
    def scores(self) -> tuple[Any, ...] | None:
        return self._sparse_problem.scores
