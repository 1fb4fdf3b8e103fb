"""Huber's acceptance-rejection sampler for perfect matchings.

A trial assigns the columns in order. It picks each row with probability equal to the ratio by
which that choice reduces an upper bound on the permanent, and rejects with the remaining
probability. An accepted matching is therefore uniform, and the acceptance probability is the
permanent divided by the bound.

References
----------
.. [1] M. Huber, "Exact sampling from perfect matchings of dense regular bipartite graphs",
   Algorithmica 44, 2006.
"""

from math import e
from typing import NamedTuple

import numpy as np

from ...utils.arrays import FloatArray, IntArray, compute_offsets
from ...utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from ...utils.kernels import warn_if_uncompiled
from ..session import Run, Session
from .biadjacency import Biadjacency
from .huber_kernel import HuberTrials

_PILOT_SUCCESSES = 10
_FIRST_CHUNK_STEPS = 5000  # the budget is checked after this many steps, then at doubling intervals
_MAX_STEPS_PER_SAMPLE = 1e8


class HuberSampler(NamedTuple):
    """A 0/1 matrix in compressed sparse column form, with the factors of the bound."""

    column_offsets: IntArray
    rows: IntArray
    row_sums: IntArray
    factors: FloatArray
    """A row's factor in the bound, indexed by its sum."""

    @property
    def log_bound(self) -> float:
        return float(np.log(self.factors[self.row_sums]).sum())


def build_sampler(biadjacency: Biadjacency) -> HuberSampler:
    """Store the matrix by column, with the factor of Huber's bound for each row sum."""
    matrix = biadjacency.matrix
    g = [0.0, e]
    while len(g) <= len(matrix):
        g.append(g[-1] + 1 + 1 / (2 * g[-1]) + 0.6 / g[-1] ** 2)
    rows = np.nonzero(matrix.T)[1].astype(np.int32)
    return HuberSampler(compute_offsets(matrix.sum(0)), rows, matrix.sum(1), np.array(g) / e)


def orient_matrix(biadjacency: Biadjacency) -> Biadjacency:
    """Return the matrix or its transpose, whichever has the tighter bound."""
    orientations = biadjacency, biadjacency.transpose()
    return min(orientations, key=lambda matrix: build_sampler(matrix).log_bound)


def run_trials(
    run: Run, sampler: HuberSampler, success_count: int, max_steps: float = np.inf
) -> tuple[int, IntArray] | None:
    """Return the number of trials for `success_count` successes, and the last matching.

    Return None once `max_steps` is exceeded.
    """
    trials, chunk_steps = HuberTrials(*sampler, run.rng), _FIRST_CHUNK_STEPS
    while trials.success_count < success_count:
        if trials.step_count >= max_steps:
            return None
        run.check_cancelled()
        warn_if_uncompiled(trials.step_count)
        trials.run(success_count, trials.step_count + chunk_steps)
        chunk_steps = min(2 * chunk_steps, STEPS_PER_SIGNAL_CHECK)
    return trials.trial_count, np.asarray(trials.row_of_column)


def fits_budget(sampler: HuberSampler, session: Session, success_count: int, budget: float) -> bool:
    """Decide by a pilot run. Its trials are discarded, since optional stopping would add bias."""
    max_steps = budget * _PILOT_SUCCESSES / max(success_count, _PILOT_SUCCESSES)
    return run_trials(session.spawn_run(), sampler, _PILOT_SUCCESSES, max_steps) is not None


def sample_solutions(
    biadjacency: Biadjacency, session: Session, k: int, budget: float
) -> list[IntArray] | None:
    """Return `k` uniform solutions, or None if they are predicted to exceed `budget` steps."""
    biadjacency = orient_matrix(biadjacency)
    sampler = build_sampler(biadjacency)
    if not fits_budget(sampler, session, k, min(budget, _MAX_STEPS_PER_SAMPLE * k)):
        return None
    run = session.spawn_run()
    results = (run_trials(run, sampler, 1) for _ in range(k))
    return [biadjacency.compute_flow(matching) for _, matching in filter(None, results)]
