"""Estimating a count by annealed importance sampling.

The initial distribution is that of independent `tokens`, whose normalizing constant is known. The
penalty on their soft constraints then increases until violations are rare.

References
----------
.. [1] R. M. Neal, "Annealed importance sampling", Statistics and Computing 11, 2001.
"""

from math import inf, log

import numpy as np

from ..components import BipartiteComponent
from ..session import Run, Session
from .annealing_kernel import SWEEPS_PER_STAGE, AnnealingChain
from .interval import MIN_RUNS, LogInterval, average_runs
from .tokens import TokenModel, build_token_model

# The penalty grows as this power of time, since its first increments change the distribution most.
_SCHEDULE_EXPONENT = 1.3
# This fraction of the stages stays at the final penalty, to measure how often states are feasible.
_FINAL_FRACTION = 0.15
# The final penalty is increased if fewer states are feasible while the log weights vary little.
_MIN_FEASIBLE_FRACTION, _LOW_VARIANCE = 0.2, 2
_PILOT_RUNS, _INITIAL_STAGE_COUNT = 8, 64
# A pilot multiplies the stage count by at most the first factor. Tuning stops below the second.
_MAX_GROWTH, _MIN_GROWTH = 8, 4


def estimate_log_count(
    component: BipartiteComponent, session: Session, tolerance: float, delta: float, budget: float
) -> LogInterval:
    """Estimate the log of the count to within `tolerance`, at confidence ``1 - delta``.

    The interval is wider if `budget` kernel steps do not suffice.
    """
    model = build_token_model(component)
    stage_steps = _count_stage_steps(model)
    remaining_stages = budget / stage_steps
    stage_count, max_penalty = _INITIAL_STAGE_COUNT, log(len(model.min_load)) + 0.5
    # The results of the latest batch.
    log_weights: tuple[float, ...] = ()
    feasible_fractions: tuple[float, ...] = ()

    def run_batch(run_count: int) -> list[float]:
        nonlocal log_weights, feasible_fractions
        tasks = [(model, stage_count, max_penalty)] * run_count
        results = session.map(_run_annealing, tasks, run_count * stage_count * stage_steps / budget)
        log_weights, feasible_fractions = zip(*results)
        return [weight + log(fraction) if fraction else -inf for weight, fraction in results]

    # Pilot runs lengthen the schedule until a few dozen runs would meet the tolerance. Their
    # estimates are discarded.
    target_variance = min(0.15, 12 * tolerance**2 + 0.03)
    while stage_count * (_PILOT_RUNS + 2 * MIN_RUNS) < remaining_stages:
        log_estimates = run_batch(_PILOT_RUNS)
        remaining_stages -= _PILOT_RUNS * stage_count
        variance = float(np.var(log_estimates, ddof=1)) if min(feasible_fractions) else inf
        is_too_soft = np.mean(feasible_fractions) < _MIN_FEASIBLE_FRACTION
        if is_too_soft and np.var(log_weights) < _LOW_VARIANCE:
            max_penalty += 1
        growth_limit = min(_MAX_GROWTH, remaining_stages / (MIN_RUNS * stage_count))
        growth = min(variance / target_variance, growth_limit)
        stage_count = max(stage_count, int(stage_count * growth))
        if growth < _MIN_GROWTH:
            break
    interval = average_runs(run_batch, tolerance, delta, remaining_stages / stage_count)

    # The count is at least 1, and at most the initial total over the minimum weight of a solution.
    min_log_weights = np.minimum(model.log_scale * model.min_load, model.log_scale * model.max_load)
    upper_bound = model.log_total - float(min_log_weights.sum())
    if interval.value == -inf:
        value = min(max(0.0, *log_weights), upper_bound)
        return LogInterval(value, value, upper_bound - value)
    return interval._replace(above=min(interval.above, max(0.0, upper_bound - interval.value)))


def _count_stage_steps(model: TokenModel) -> int:
    return SWEEPS_PER_STAGE * len(model.first_option) * len(model.layers) + len(model.min_load)


def _run_annealing(
    run: Run, model: TokenModel, stage_count: int, max_penalty: float
) -> tuple[float, float]:
    """Return one run's log importance weight, and the feasible fraction of its final states."""
    final_stages = int(_FINAL_FRACTION * stage_count) + 1
    time = np.minimum(np.arange(stage_count + 1) / (stage_count - final_stages), 1)
    first, cumulative = model.first_option, model.cumulative_probability
    offsets = np.insert(cumulative, 0, 0.0)[first]
    options = cumulative.searchsorted(offsets + run.rng.random(len(first)))
    options = options.clip(first, first + model.option_count - 1).astype(np.int32)
    penalty, fade = max_penalty * time**_SCHEDULE_EXPONENT, np.minimum(2 * time, 1)
    chain = AnnealingChain(model, options, penalty, fade, run.rng)
    log_weight = model.log_total
    for stages in run.iter_chunks(stage_count, _count_stage_steps(model)):
        log_weight += chain.run(stages.start, stages.stop)
    return log_weight, float(np.mean(np.asarray(chain.violations)[-final_stages:] == 0))
