"""The subcommands that take FILE. Each calls `Project`, prints, and returns an exit code."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

lazy import matplotlib

from ..exceptions import Approximation
from ..flow.feasibility import InfeasibleMinimumsError
from ..project.errors import NoPopularAllocationError
from ..project.output_files import (
    OutputKind,
    encode_table,
    join_lines,
    validate_output_path,
    write_files,
)
from ..project.project import Project
from ..reports import tables
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations
from .console import print_diagnostic, print_log_messages, print_stderr, write_stdout
from .exit_codes import ExitCode
from .parser import Arguments
lazy from ..project.checking import RejectedAllocationError
lazy from ..reports import answers, check, summary


@dataclass(frozen=True)
class _Invocation:
    """One run of a subcommand. `output` is None for standard output."""

    project: Project
    operands: dict[str, str]
    output: str | None
    force: bool
    approximations: list[Approximation]

    def get_option(self, name: str, default: Any = None) -> Any:
        return self.project.options.get(name, default)

    def write_table(self, sheet_name: str, rows: Sequence[Sequence[Any]], bom: bool = True) -> None:
        """With `bom` false, the option of that name is ignored."""
        caveats = list(map(str, self.approximations))
        bom = bom and self.get_option("bom", False)
        data = encode_table(rows, self.output, sheet_name, bom=bom, caveats=caveats)
        if self.output is None:
            write_stdout(data)
        else:
            write_files({self.output: data})


def run_command(arguments: Arguments) -> ExitCode:
    command, operands, keywords = arguments.command, arguments.operands, dict(arguments.keywords)
    # Only solve takes these from the options file, so that no other overwrites its result.
    names = () if command == "solve" else ("output", "force")
    output_options = {name: keywords.pop(name, None) for name in names}
    with collect_approximations() as approximations:
        project = Project(operands["file"], **keywords)
        options = {**project.options, **output_options}
        output = None if options.get("output") == "-" else options.get("output")
        run = _Invocation(project, operands, output, bool(options.get("force")), approximations)
        _validate_outputs(command, run)
        try:
            return COMMANDS[command](run)
        except InfeasibleMinimumsError as error:
            message = answers.format_infeasible_minimums(
                error,
                may_close="may_close" in options,
                can_fill="roster" in options and "fill" not in options,
                round_count=options.get("rounds"),
            )
            print_diagnostic("error", message)
            return ExitCode.BAD_INPUT


def _validate_outputs(command: str, run: _Invocation) -> None:
    """Reject unwritable outputs before any solving. inspect solves nothing."""
    input_paths = [*run.project.input_paths, run.operands.get("allocation", "")]
    if run.output is not None and command != "inspect":
        kind: OutputKind = "report" if command == "report" else "table"
        validate_output_path(run.output, kind, input_paths, run.force)
    if command == "solve" and (plot := run.get_option("plot")):
        validate_output_path(plot, "plot", input_paths, run.force)
        matplotlib.use("agg")  # a non-interactive backend, which opens no window


def _run_inspect(run: _Invocation) -> ExitCode:
    text = run.project.format_inspection()
    if run.output is not None:
        run.project.write_options(run.output, force=run.force)
    write_stdout(text)
    return ExitCode.SUCCESS


def _run_solve(run: _Invocation) -> ExitCode:
    project = run.project
    try:
        allocation = project.solve()
    except NoPopularAllocationError:
        print_stderr(project.format_inputs(), summary.format_no_popular_allocation(project.context))
        return ExitCode.CHECK_FAILED
    summary_text = project.format_summary(allocation)
    project.write_allocation(allocation)
    print_stderr(project.format_inputs())
    if run.get_option("json"):
        write_stdout(project.format_json(allocation))
    elif run.output is None:
        run.write_table("Allocation", tables.build_allocation_table(project.context, allocation))
    print_stderr(*summary_text.splitlines())
    return ExitCode.SUCCESS


def _run_compare(run: _Invocation) -> ExitCode:
    context, allocations = run.project.context, run.project.solve_criteria()
    print_stderr(run.project.format_inputs())
    run.write_table("Criteria", tables.build_comparison_table(context, allocations))
    for name, allocation in allocations.items():
        lines = summary.format_closed_posts(context, allocation)
        print_stderr(*(f"{name}: {line}" for line in lines))
    return ExitCode.SUCCESS


def _run_posts(run: _Invocation) -> ExitCode:
    project, path = run.project, run.operands["allocation"]
    allocation = project.read_allocation(path, same_closed=True, repeat_draw=False)
    if allocation.faults:
        print_diagnostic("warning", f"{path} fails the check: {allocation.faults[0]}")
    print_stderr(project.format_inputs())
    run.write_table("Posts", tables.build_posts_table(project.context, allocation))
    return ExitCode.SUCCESS


def _run_report(run: _Invocation) -> ExitCode:
    project, path = run.project, run.operands["allocation"]
    try:
        allocation = project.read_allocation(path, require="valid")
    except RejectedAllocationError as error:
        return _print_rejection(project, error, "report")
    if allocation.status == SolveStatus.SUBOPTIMAL:
        print_diagnostic("warning", f"{path} is valid but not optimal, and the report says so")
    if run.output is None:
        write_stdout(project.format_report(allocation))
    else:
        project.write_report(allocation, run.output, force=run.force)
    print_stderr(project.format_inputs())
    return ExitCode.SUCCESS


def _run_explain(run: _Invocation) -> ExitCode:
    project, path = run.project, run.operands["allocation"]
    try:
        allocation = project.read_allocation(path, same_closed=True, require="optimal")
    except RejectedAllocationError as error:
        return _print_rejection(project, error, "explain")
    with print_log_messages():
        letter = project.format_letter(allocation, run.operands["applicant"])
    print_stderr(project.format_inputs())
    write_stdout(letter)
    return ExitCode.SUCCESS


def _print_rejection(project: Project, error: RejectedAllocationError, command: Any) -> ExitCode:
    result, differences = error.report.result, error.report.option_differences
    lines = check.format_refusal(project.context, result, error.path, command, differences)
    print_stderr(project.format_inputs(), *lines)
    return ExitCode.CHECK_FAILED


def _run_check(run: _Invocation) -> ExitCode:
    project, context, has_output = run.project, run.project.context, run.output is not None
    report = project.check_allocation(run.operands["allocation"], find_winner=has_output)
    print_stderr(project.format_inputs())
    text = join_lines(check.format_check(context, report.result, run.output))
    if report.alternative is None:
        write_stdout(text)
    elif has_output:
        run.write_table("Allocation", tables.build_allocation_table(context, report.alternative))
        write_stdout(text)
    else:
        write_stdout(text)
        rows = tables.build_allocation_table(context, report.alternative)
        run.write_table("Allocation", rows, bom=False)  # a mark would follow the verdict
        if sys.stderr.isatty():  # the rows have scrolled the verdict out of view
            print_stderr(*check.format_verdict(context, report.result))
    if not report.passed:
        print_stderr(*report.option_differences)
        return ExitCode.CHECK_FAILED
    return ExitCode.SUCCESS if report.status == SolveStatus.OPTIMAL else ExitCode.NOT_PROVEN


def _run_pairs(run: _Invocation) -> ExitCode:
    project, context, chances = run.project, run.project.context, run.get_option("chances", False)
    pairs = project.allocator.possible_pairs(
        chances=chances,
        seed=run.get_option("seed", 0),
        samples=run.get_option("samples") if chances else None,  # an options file may set it
    )
    print_stderr(project.format_inputs())
    run.write_table("Pairs", tables.build_pairs_table(context, pairs, chances))
    return ExitCode.SUCCESS


def _run_count(run: _Invocation) -> ExitCode:
    allocator = run.project.allocator
    print_stderr(run.project.format_inputs())
    with print_log_messages("; a larger --epsilon is faster"):
        count = allocator.count(
            epsilon=run.get_option("epsilon", 0.1), seed=run.get_option("seed", 0)
        )
    write_stdout(join_lines([answers.format_count_estimate(count)]))
    return ExitCode.SUCCESS


COMMANDS: dict[str, Callable[[_Invocation], ExitCode]] = {
    "inspect": _run_inspect,
    "compare": _run_compare,
    "solve": _run_solve,
    "posts": _run_posts,
    "report": _run_report,
    "check": _run_check,
    "explain": _run_explain,
    "pairs": _run_pairs,
    "count": _run_count,
}
