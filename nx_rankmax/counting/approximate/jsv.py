"""The paper's estimator: the reduction of Lemma 6, then the FPRAS for the permanent.

The FPRAS's proof requires an impractical number of steps. This implementation uses practical
sample sizes, and reports an empirical interval from independent runs.

References
----------
.. [1] M. Jerrum, A. Sinclair and E. Vigoda, "A polynomial-time approximation algorithm for the
   permanent of a matrix with nonnegative entries", Journal of the ACM 51, 2004.
"""

from itertools import pairwise
from math import inf, lgamma, log

import numpy as np

from ...utils.arrays import IntArray
from ..components import BipartiteComponent
from ..diagnostics import ComponentTooHardError
from ..session import Run, Session
from .interval import MIN_RUNS, LogInterval, average_runs
from .jsv_kernel import JsvChain

_MAX_ROWS = 20
_FINAL_BATCHES = 10  # to measure the fraction of states that are perfect matchings of the graph


def validate_component(component: BipartiteComponent) -> None:
    """Raise `ComponentTooHardError` unless the component is one-to-one and small enough."""
    if component.max_load.max() > 1 or not component.is_pair.all():
        raise ComponentTooHardError(component.compute_size(), "not_one_to_one")
    row_count = int((component.is_right | (component.min_load == 0)).sum())
    if row_count > _MAX_ROWS:
        values: dict[str, float] = {"row_count": row_count, "max_rows": _MAX_ROWS}
        raise ComponentTooHardError(component.compute_size(), "jsv_size", values)


def reduce_to_perfect_matchings(component: BipartiteComponent) -> tuple[IntArray, int]:
    """Return a 0/1 matrix with k! perfect matchings for each solution, and k (Lemma 6).

    Each applicant who may be unmatched gets a last-resort post. Then k dummy applicants, one for
    each surplus post, accept every post that may be unmatched.
    """
    applicants, posts = np.flatnonzero(~component.is_right), np.flatnonzero(component.is_right)
    optional = np.flatnonzero(component.min_load[applicants] == 0)
    size = len(posts) + len(optional)
    matrix = np.zeros((size, size), np.int64)
    matrix[applicants.searchsorted(component.left), posts.searchsorted(component.right)] = 1
    matrix[optional, np.arange(len(posts), size)] = 1
    matrix[len(applicants) :] = np.append(component.min_load[posts] == 0, np.ones(len(optional)))
    return matrix, size - len(applicants)


def estimate_log_count(
    component: BipartiteComponent, session: Session, tolerance: float, delta: float, budget: float
) -> LogInterval:
    """Estimate the log of the count, with the arguments of `annealing.estimate_log_count`."""
    matrix, dummy_count = reduce_to_perfect_matchings(component)
    run_steps = 2 * _compute_batch_steps(len(matrix)) * len(_build_schedule(len(matrix)))

    def run_batch(run_count: int) -> list[float]:
        tasks = [(matrix,)] * run_count
        return session.map(_estimate_log_permanent, tasks, run_count * run_steps / budget)

    interval = average_runs(run_batch, tolerance, delta, max(MIN_RUNS, budget / run_steps))
    return interval._replace(value=interval.value - lgamma(dummy_count + 1))


def _build_schedule(size: int) -> list[float]:
    """Return the cooling schedule: the log activity of a non-edge, from 1 down to 1 / size!."""
    log_factorial, degree, schedule = lgamma(size + 1), size, [0.0]
    while schedule[-1] > -log_factorial:
        log_activity = schedule[-1] - log(2) / (2 * degree)
        if degree > 2 and log_activity < (threshold := -(log(size) + log_factorial) / (degree - 1)):
            log_activity, degree = threshold, degree - 1
        schedule.append(log_activity)
    return schedule


def _compute_batch_steps(size: int) -> int:
    """Return enough steps to visit each of the ``size**2`` hole patterns several times per row."""
    return 6 * size**3 + 500


def _estimate_log_permanent(run: Run, matrix: IntArray) -> float:
    size, step_count = len(matrix), _compute_batch_steps(len(matrix))
    chain = JsvChain(matrix, run.rng)
    hole_weights = np.full((size, size), float(size))
    log_total = log(size**2 + 1) + lgamma(size + 1)
    activities = np.exp(_build_schedule(size)).tolist()
    chain.run(hole_weights, 1.0, step_count)  # burn-in
    for activity, next_activity in pairwise(activities):
        run.check_cancelled()
        pattern_visits = chain.run(hole_weights, activity, step_count).sum(1) + 1
        # In the proof a weight changes by at most a factor of 2, so a larger change is noise.
        correction = np.clip(pattern_visits[-1] / pattern_visits, 0.5, 2)
        visits = chain.run(hole_weights, activity, step_count)
        ratios = (next_activity / activity) ** np.arange(size + 1)
        log_total += log(correction @ visits @ ratios / step_count)
        hole_weights = hole_weights * correction[:-1].reshape(size, size)
    batches = (chain.run(hole_weights, activities[-1], step_count) for _ in range(_FINAL_BATCHES))
    perfect_visits = sum(visits[-1, 0] for visits in batches)
    return (
        log_total + log(perfect_visits / (_FINAL_BATCHES * step_count)) if perfect_visits else -inf
    )
