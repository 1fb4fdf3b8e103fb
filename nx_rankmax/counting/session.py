"""Seeding, parallel runs, progress reporting and cancellation for one long computation."""

import logging
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np
lazy import joblib
lazy from tqdm import auto as tqdm_auto

from ..exceptions import Approximation, ApproximationWarning, InputError
from ..utils.cython_shim import STEPS_PER_SIGNAL_CHECK
from ..utils.warnings import warn

type Seed = (
    int | np.integer[Any] | random.Random | np.random.RandomState | np.random.Generator | None
)

# The total is a budget: adaptive methods stop as soon as they are precise enough.
_BAR_FORMAT = "{percentage:3.0f}%|{bar}| of the steps allowed, {elapsed}"


class _CancellationToken:
    """A flag for worker threads, which receive no SIGINT. joblib terminates processes itself.

    Unlike `threading.Event`, it can be pickled.
    """

    is_cancelled = False


class Run:
    """The random stream and cancellation token of one independent task. It can be pickled."""

    def __init__(self, seed: np.random.SeedSequence, token: _CancellationToken) -> None:
        # NumPy guarantees the stream of a named bit generator, but not that of `default_rng`.
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self._token = token

    def iter_chunks(self, item_count: int, steps_per_item: int) -> Iterator[slice]:
        """Yield slices that cover `item_count` items, checking for cancellation before each."""
        size = max(1, STEPS_PER_SIGNAL_CHECK // max(1, steps_per_item))
        for start in range(0, item_count, size):
            self.check_cancelled()
            yield slice(start, min(start + size, item_count))

    def check_cancelled(self) -> None:
        if self._token.is_cancelled:
            raise InterruptedError


class Session:
    """Spawns the seeds of runs in a fixed order, so that results do not depend on `n_jobs`."""

    def __init__(self, seed: Any, n_jobs: int | None, progress: bool) -> None:
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise InputError(
                f"n_jobs is {n_jobs!r}; use None, a number of jobs, or -1 for all cores"
            )
        try:
            rng = nx.utils.create_py_random_state(int(seed) if isinstance(seed, Integral) else seed)
        except ValueError:
            raise InputError(
                f"seed is {seed!r}; use None, an integer or a random generator"
            ) from None
        self._seeds = np.random.SeedSequence([int(rng.random() * 2**53) for _ in range(3)])
        self._n_jobs, self._shows_progress, self._token = n_jobs, progress, _CancellationToken()
        self._bar: Any = None
        # Fractions of the whole bar: the completed work, and the current section's width and end.
        self._completed, self._section_width, self._section_end = 0.0, 1.0, 1.0

    def spawn_run(self) -> Run:
        return Run(self._seeds.spawn(1)[0], self._token)

    def spawn_random(self) -> random.Random:
        """Return a Python generator, which unlike NumPy's samples arbitrarily large integers."""
        words = self.spawn_run().rng.bit_generator.random_raw(4)
        return random.Random(words.astype("<u8").tobytes())

    def map[T](
        self, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], fraction: float = 1.0
    ) -> list[T]:
        """Return ``function(run, *task)`` for each task, computed by joblib.

        The calls together advance the current progress section by `fraction`.
        """
        if len(tasks) == 1:  # importing joblib takes longer than most single draws
            results = [function(self.spawn_run(), *tasks[0])]
            self.advance_progress(fraction)
            return results
        calls = [joblib.delayed(function)(self.spawn_run(), *task) for task in tasks]
        options = {"n_jobs": self._n_jobs, "prefer": "threads", "pre_dispatch": "all"}
        try:
            parallel = joblib.Parallel(return_as="generator", **options)
        except ValueError:  # the "multiprocessing" backend does not support generators
            parallel = joblib.Parallel(**options)
        results = []
        for result in parallel(calls):
            results.append(result)
            self.advance_progress(fraction / len(calls))
        return results

    @contextmanager
    def track_progress(self, fraction: float) -> Iterator[None]:
        """Assign `fraction` of the current section to the body, so the total never changes."""
        outer = self._section_width, self._section_end
        self._section_width *= fraction
        self._section_end = min(self._section_end, self._completed + self._section_width)
        self.advance_progress(0)
        yield
        self.advance_progress(1)
        self._section_width, self._section_end = outer

    def advance_progress(self, fraction: float) -> None:
        """Mark `fraction` of the current section as completed."""
        self._completed = min(self._section_end, self._completed + fraction * self._section_width)
        if self._shows_progress:
            if self._bar is None:  # created late, so that the solver's warnings precede it
                self._bar = tqdm_auto.tqdm(total=1, bar_format=_BAR_FORMAT, leave=False, miniters=0)
            self._bar.update(max(0, min(self._completed, 1 - 1e-9) - self._bar.n))

    def log_info(self, message: str) -> None:
        self._clear_bar()
        logging.getLogger("nx_rankmax").info(message)

    def warn(self, approximation: Approximation) -> None:
        self._clear_bar()
        warn(ApproximationWarning(approximation))

    def _clear_bar(self) -> None:
        """Erase the bar before a message. The next update redraws it on the following line."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        self._token.is_cancelled = True
        if self._bar is not None:
            self._bar.close()


def open_session(seed: Seed, n_jobs: int | None, progress: bool) -> AbstractContextManager[Session]:
    """Return a context manager for a new `Session`, which it closes on exit."""
    return closing(Session(seed, n_jobs, progress))
