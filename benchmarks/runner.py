"""Discover the cases of a suite, and run them in a worker process.

A suite is a module. Each of its functions named ``measure_*`` is a generator of rows, which are
named tuples of strings. It is one case, or one for each argument tuple of `parametrize`.
"""

import csv
import multiprocessing
import os
import platform
import signal
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from importlib import import_module
from importlib.metadata import version
from typing import NamedTuple

from .harness import Row, SkippedCase, get_child_cpu_time, get_total_cpu_time

DEPENDENCIES = "networkx", "numpy", "igraph", "highspy"
PEERS = "scipy", "rustworkx", "lapx", "ortools", "pylmcf", "networkz"
FAILED = "FAILED"


class SuiteResult(NamedTuple):
    rows: list[Row]
    cpu_seconds: float

    @property
    def has_failure(self):
        return any(FAILED in row for row in self.rows)


def describe_environment(scale):
    lines = [
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}",
        ", ".join(f"{name} {version(name)}" for name in DEPENDENCIES + PEERS),
    ]
    if scale != 1:
        lines.append(f"Smoke test: instance sizes multiplied by {scale:g}")
    return "".join(f"{line}\n" for line in lines)


def _collect_cases(suite):
    """Return {case ID: generator function without arguments}, in the order of definition."""
    module = import_module(f"{__package__}.{suite}")
    return {
        f"{name}({', '.join(map(str, arguments))})": partial(function, *arguments)
        for name, function in vars(module).items()
        if name.startswith("measure_") and function.__module__ == module.__name__
        for arguments in getattr(function, "argument_tuples", [()])
    }


def _list_case_ids(suite):
    return list(_collect_cases(suite))


def _print_row(row):
    print(" | ".join(filter(None, row)), flush=True)
    return row


def _report_failure(case_id, error):
    traceback.print_exception(error)
    return _print_row(Row(case_id, FAILED, f"{type(error).__name__}: {error}"))


def _run_case(suite, case_id, timeout):
    """Return the rows of one case, followed by a failure row if it raises."""

    def raise_timeout(*_):
        raise TimeoutError(f"timed out after {timeout:g} s")

    rows, start_time = [], get_total_cpu_time()
    # Not ITIMER_PROF, which on Linux lowers the resolution of time.process_time to a tick.
    signal.signal(signal.SIGALRM, raise_timeout)
    signal.setitimer(signal.ITIMER_REAL, timeout)
    try:
        for row in _collect_cases(suite)[case_id]():
            rows.append(_print_row(row))
    except SkippedCase as reason:
        rows.append(_print_row(Row(case_id, "skipped", str(reason))))
    except (Exception, SystemExit) as error:
        rows.append(_report_failure(case_id, error))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    print(f"  # {case_id}: {get_total_cpu_time() - start_time:.1f} s", file=sys.stderr, flush=True)
    return rows


def _start_worker():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def run_suite(suite, keyword, timeout):
    """Run the cases whose ID contains `keyword`. If a case kills the worker, start another."""
    start_time, worker, rows = get_child_cpu_time(), _start_worker(), []
    try:
        case_ids = worker.submit(_list_case_ids, suite).result()
    except Exception as error:
        case_ids, rows = [], [_report_failure(suite, error)]
    for case_id in case_ids:
        if keyword not in case_id:
            continue
        try:
            rows += worker.submit(_run_case, suite, case_id, timeout).result()
        except BrokenProcessPool as error:
            rows.append(_report_failure(case_id, error))
            worker.shutdown()
            worker = _start_worker()
    worker.shutdown()
    return SuiteResult(rows, get_child_cpu_time() - start_time)


def write_rows(path, rows):
    """Write `rows` as CSV, without the columns that are empty in every row."""
    records = [row._asdict() for row in rows]
    all_fields = dict.fromkeys(field for record in records for field in record)
    fields = [field for field in all_fields if any(record.get(field) for record in records)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(str.title, fields))
        writer.writerows([record.get(field, "") for field in fields] for record in records)
