"""The progress bar of a search that polls while HiGHS runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

lazy from tqdm.auto import tqdm


@contextmanager
def open_progress_bar(is_enabled: bool, **options: Any) -> Iterator[Callable[[int], None]]:
    """Yield a function that sets the count of a bar with tqdm's `options`, and redraws it."""
    if not is_enabled:  # even a disabled bar starts a multiprocessing resource tracker
        yield lambda _: None
        return
    with tqdm(leave=False, **options) as bar:

        def report_progress(count: int) -> None:
            bar.n = count
            bar.refresh()

        yield report_progress
