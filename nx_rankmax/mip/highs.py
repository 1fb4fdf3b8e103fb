"""The HiGHS adapter. It is the only module that uses highspy."""

import atexit
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from ..utils.arrays import BoolArray, FloatArray
from ..utils.optional import import_optional
from .clock import get_remaining_seconds
from .linear import PresolvedModel

_POLL_SECONDS = 0.1
_CANCEL_TIMEOUT_SECONDS = 0.4
_DEFAULT_OPTIONS = frozendict(
    output_flag=False,
    mip_rel_gap=0.0,
    mip_abs_gap=0.99,  # every objective is integral, so a gap below 1 proves optimality
)
# After any other model status, HiGHS's bound is meaningless; it is usually 0.
_STATUSES_WITH_BOUND = frozenset({"kOptimal", "kTimeLimit", "kSolutionLimit"})


class HighsResult(NamedTuple):
    values: FloatArray | None = None
    """The best solution, if one was found."""
    bound: float = -np.inf
    """The dual bound of a MIP: ``inf`` if it is infeasible, and ``-inf`` if nothing is proven."""
    dual_values: FloatArray | None = None
    """The dual value of each row of an LP."""


def import_highspy() -> Any:
    return import_optional("highspy", "close", "closing posts, or a side constraint,")


def run_highs(
    model: PresolvedModel,
    cost: FloatArray,
    is_integral: BoolArray,
    initial_values: FloatArray | None,
    deadline: float,
    on_poll: Callable[[], object],
    options: Mapping[str, Any],
) -> HighsResult:
    """Minimize `cost` over `model`, calling `on_poll` ten times a second.

    A run that fails, or that does not start before `deadline`, has no solution and no bound.
    """
    highspy = import_highspy()
    if not len(cost):
        return HighsResult(cost, 0, np.zeros(model.rows.row_count))
    if (time_limit := get_remaining_seconds(deadline)) <= 0:
        return HighsResult()
    highs = highspy.Highs()
    for name, value in {**_DEFAULT_OPTIONS, "time_limit": time_limit, **options}.items():
        highs.setOptionValue(name, value)
    if highspy.HighsStatus.kError in _load_model(highs, model, cost, is_integral):
        return HighsResult()
    if initial_values is not None:
        highs.setSolution(len(cost), np.arange(len(cost)), initial_values)
    if _run_interruptibly(highs, on_poll) == highspy.HighsStatus.kError:
        return HighsResult()
    return _read_result(highs, is_mip=bool(is_integral.any()))


def _load_model(
    highs: Any, model: PresolvedModel, cost: FloatArray, is_integral: BoolArray
) -> list[Any]:
    """Pass the model to `highs`, and return the status of each call."""
    rows, columns = model.rows, np.arange(len(cost))
    row_starts = rows.row.searchsorted(np.arange(rows.row_count))
    min_activity, max_activity = rows.compute_activity_bounds(model.lower, model.upper)
    lower = np.where(rows.lower > min_activity, rows.lower, -np.inf)
    upper = np.where(rows.upper < max_activity, rows.upper, np.inf)
    return [
        highs.addVars(len(columns), model.lower, model.upper),
        highs.changeColsCost(len(columns), columns, cost),
        highs.addRows(
            rows.row_count, lower, upper, len(rows.row), row_starts, rows.column, rows.coefficient
        ),
        highs.changeColsIntegrality(len(columns), columns, is_integral.astype(np.uint8)),
    ]


def _read_result(highs: Any, is_mip: bool) -> HighsResult:
    status = highs.getModelStatus().name
    if status == "kInfeasible":
        return HighsResult(bound=np.inf)
    if status not in _STATUSES_WITH_BOUND:
        return HighsResult()
    solution, info = highs.getSolution(), highs.getInfo()
    values = np.array(solution.col_value) if solution.value_valid else None
    if not is_mip:
        dual_values = np.array(solution.row_dual) if solution.dual_valid else None
        return HighsResult(values, dual_values=dual_values)
    has_bound = info.valid and np.isfinite(info.mip_dual_bound)
    return HighsResult(values, info.mip_dual_bound if has_bound else -np.inf)


def _run_interruptibly(highs: Any, on_poll: Callable[[], object]) -> Any:
    """Call ``highs.run()`` in a worker thread, so that this thread can handle KeyboardInterrupt.

    HiGHS may ignore a cancellation for most of a minute. The run is then abandoned in its daemon
    thread. highspy's `startSolve` is unsuitable, because it rejects every other model until the
    abandoned run ends.
    """
    future: Future[Any] = Future()

    def run_worker() -> None:
        try:
            status = highs.run()
            # On Windows, a thread that exits while HiGHS's workers are waiting can deadlock.
            highs.resetThreadScheduler(False)
            future.set_result(status)
        except BaseException as error:
            future.set_exception(error)

    def disable_callback() -> None:
        """Prevent a callback from C++ during interpreter shutdown, which aborts the process."""
        highs.HandleUserInterrupt = False
        wait([future], _CANCEL_TIMEOUT_SECONDS)  # a callback may be in progress

    highs.HandleUserInterrupt = True
    try:
        Thread(target=run_worker, daemon=True).start()
        # On Windows, Ctrl-C does not interrupt a wait without a timeout.
        while not wait([future], _POLL_SECONDS).done:
            on_poll()
    except BaseException:
        highs.cancelSolve()
        atexit.register(disable_callback)
        future.add_done_callback(lambda _: atexit.unregister(disable_callback))
        wait([future], _CANCEL_TIMEOUT_SECONDS)
        raise
    return future.result()
