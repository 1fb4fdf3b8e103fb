"""Timers, answer checks and result rows, for use by the suites."""

import gc
import os
import resource
import subprocess
import sys
import time
import tracemalloc
from typing import Any, NamedTuple

SCALE_VARIABLE = "NX_RANKMAX_BENCHMARK_SCALE"
SEEDS = 1, 2, 3


class Row(NamedTuple):
    workload: str
    time: str
    result: str = ""
    target: str = ""


class Timing(NamedTuple):
    seconds: float
    result: Any


class WrongAnswerError(Exception):
    """A measured call returned a result that failed its check."""


class SkippedCase(Exception):
    """An optional input of the case is not available."""


def check_answer(condition, description):
    if not condition:
        raise WrongAnswerError(description)


def parametrize(*cases):
    """Run the decorated ``measure_*`` function once for each argument or tuple of arguments."""

    def decorate(function):
        function.argument_tuples = [case if isinstance(case, tuple) else (case,) for case in cases]
        return function

    return decorate


def get_scale():
    return float(os.environ.get(SCALE_VARIABLE, 1))


def scale_size(size, minimum=100):
    """Return `size` times the option --scale, but no less than `minimum` or else `size`."""
    return max(round(size * get_scale()), min(size, minimum))


def get_child_cpu_time():
    """Return the CPU time of all terminated child processes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def get_total_cpu_time():
    return time.process_time() + get_child_cpu_time()


def time_call(function, clock=time.process_time):
    start_time = clock()
    result = function()
    return Timing(clock() - start_time, result)


def time_interleaved(*functions, repetitions=5, budget=1.0, clock=time.process_time):
    """Return a `Timing` for each function, with its minimum CPU time and its last result.

    The functions run in rotation, so that noise affects them equally. Each runs `repetitions`
    times, or until its total reaches `budget` seconds. The garbage collector stays enabled, but
    objects that exist before a call, such as another function's input, are exempt from it.
    """
    samples, results = [[] for _ in functions], [None] * len(functions)
    try:
        for _ in range(repetitions):
            for index, function in enumerate(functions):
                if sum(samples[index]) < budget:
                    results[index] = None  # deallocation is not timed
                    gc.freeze()
                    seconds, results[index] = time_call(function, clock)
                    samples[index].append(seconds)
    finally:
        gc.unfreeze()
    return [Timing(min(times), result) for times, result in zip(samples, results)]


def trace_peak_memory(function):
    """Return the peak bytes that tracemalloc records during a call."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run_python(*arguments, variables=frozendict()):
    """Run a new interpreter with extra environment `variables`, and return its standard output."""
    command, environment = [sys.executable, *arguments], {**os.environ, **variables}
    process = subprocess.run(command, capture_output=True, text=True, env=environment)
    if process.returncode:
        raise RuntimeError(f"exit status {process.returncode}: {process.stderr[-2000:]}")
    return process.stdout


def format_number(value):
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.2g}"


def format_duration(seconds):
    if seconds >= 0.9995:
        return f"{format_number(seconds)} s"
    if seconds >= 0.9995e-3:
        return f"{format_number(seconds * 1e3)} ms"
    return f"{format_number(seconds * 1e6)} µs"


def build_row(workload, value, unit, *, seconds=None, maximum=None, minimum=None):
    """Return the row for `value`, compared with the target `maximum` or `minimum` if one is set."""
    duration = "" if seconds is None else format_duration(seconds)
    row = Row(workload, duration, f"{format_number(value)} {unit}")
    if (maximum is None and minimum is None) or get_scale() != 1:
        return row
    is_met = value <= maximum if minimum is None else value >= minimum
    bound = f"≤ {maximum:,}" if minimum is None else f"≥ {minimum:,}"
    return row._replace(target=f"{bound}: {'met' if is_met else 'missed'}")


def build_ratio_row(workload, samples, baseline, *, maximum=None, minimum=None):
    """Return the row for `samples`, which has (our seconds, baseline seconds) for each seed.

    The value is a ratio of totals: our time over the baseline's if the target is a `maximum`, and
    otherwise the speedup. The time is our mean.
    """
    our_total, baseline_total = map(sum, zip(*samples))
    if maximum is None:
        value, unit = baseline_total / our_total, f"times as fast as {baseline}"
    else:
        value, unit = our_total / baseline_total, f"times the time of {baseline}"
    seconds = our_total / len(samples)
    return build_row(workload, value, unit, seconds=seconds, maximum=maximum, minimum=minimum)


def build_fastest_peer_row(workload, our_seconds, peer_seconds, **target):
    """Return `build_ratio_row` against the fastest of {peer name: seconds for each seed}."""
    name = min(peer_seconds, key=lambda name: sum(peer_seconds[name]))
    return build_ratio_row(workload, list(zip(our_seconds, peer_seconds[name])), name, **target)
