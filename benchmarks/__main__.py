"""Run benchmark suites, and print one row for each measurement.

The exit status is 1 if any case crashes, times out or gives a wrong answer. A missed target is
printed, and does not change the exit status.
"""

import argparse
import compileall
import os
import sys
from pathlib import Path

import nx_rankmax
from nx_rankmax.utils.kernels import is_compiled

from .harness import SCALE_VARIABLE
from .runner import describe_environment, run_suite, write_rows

SUITES = (
    "small",
    "sparse",
    "graphs",
    "dense",
    "backend",
    "growth",
    "criteria",
    "constraints",
    "timetable",
    "counting",
    "lottery",
    "calibration",
    "scaling",
    "interfaces",
    "sizes",
)


def build_parser():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", choices=SUITES, metavar="SUITE", help="%(choices)s (default: all)"
    )
    parser.add_argument(
        "-k", dest="keyword", default="", help="run only the cases whose ID contains KEYWORD"
    )
    parser.add_argument(
        "--scale",
        type=float,
        default=1.0,
        help="multiply the instance sizes by SCALE, for a smoke test; targets apply only at 1",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=150.0,
        metavar="SECONDS",
        help="the wall-clock time after which a case fails (default: %(default)g)",
    )
    parser.add_argument(
        "--save", type=Path, metavar="DIRECTORY", help="write a CSV file for each suite"
    )
    return parser


def main():
    parser = build_parser()
    options = parser.parse_args()
    if options.save and options.keyword:
        parser.error("--save cannot be combined with -k, which would write incomplete tables")
    if not is_compiled():
        parser.error("the kernels are not compiled")
    os.environ[SCALE_VARIABLE] = str(options.scale)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle BLAS threads spin, which counts as CPU time
    # An installed package has cached bytecode, so first calls must not include its compilation.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    compileall.compile_dir(Path(nx_rankmax.__file__).parent, quiet=1)
    environment = describe_environment(options.scale)
    print(environment, flush=True)
    if options.save:
        options.save.mkdir(parents=True, exist_ok=True)
        (options.save / "environment.txt").write_text(environment)
    failed_suites = []
    for suite in options.suites or SUITES:
        result = run_suite(suite, options.keyword, options.timeout)
        print(f"# {suite}: {result.cpu_seconds:.0f} s of CPU time\n", flush=True)
        if result.has_failure:
            failed_suites.append(suite)
        if options.save:
            write_rows(options.save / f"{suite}.csv", result.rows)
    if failed_suites:
        sys.exit(f"suites with failed cases: {', '.join(failed_suites)}")


if __name__ == "__main__":
    main()
