"""The output of ``check``: whether an allocation is valid, optimal and popular, and why not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ..results.allocation import Allocation, Fault
from ..solver import SolveStatus
from ..utils.text import format_list
from .context import RunContext
from .signature import format_signature
from .status import format_caveats, format_objection

_MAX_FAULTS = 10


@dataclass(frozen=True)
class Vote:
    """The result of comparing an allocation with the equally good ones by majority vote."""

    outcome: Literal["popular", "unpopular", "undefined", "unknown"]
    """"undefined" if applicants take several posts; "unknown" under side constraints."""
    margin: int = 0
    is_required: bool = False
    """True if an unpopular allocation fails the check."""
    popular_exists: bool | None = None
    """Whether some optimal allocation is popular, or None if that was not computed."""


@dataclass(frozen=True)
class CheckResult:
    allocation: Allocation | None
    """The result of `Allocator.check`, or None if the file has unknown names."""
    read_error: str | None = None
    """The message on those names."""
    suggested_flags: tuple[str, ...] = ()
    """The flags whose omission could explain why it is invalid or suboptimal."""
    matching_criteria: tuple[str, ...] = ()
    """The other criteria under which a suboptimal allocation is optimal."""
    vote: Vote | None = None
    alternative: Allocation | None = None
    """A valid allocation if it is invalid, a better one if suboptimal, else the vote's winner."""
    solve_failure: Literal["infeasible", "timeout"] | None = None
    """Why an invalid allocation has no `alternative`."""

    @property
    def status(self) -> SolveStatus:
        return SolveStatus.INVALID if self.allocation is None else self.allocation.status


def format_check(
    context: RunContext, result: CheckResult, output_file: str | None = None
) -> list[str]:
    """Return the verdict, then the signature of the alternative that goes to `output_file`."""
    lines = format_verdict(context, result)
    if (alternative := result.alternative) is None:
        return lines
    if result.status == SolveStatus.SUBOPTIMAL:
        title = "A better allocation"
    elif result.status != SolveStatus.INVALID:
        title = "The one that wins the vote"
    elif alternative.status == SolveStatus.OPTIMAL:
        title = "A valid and optimal allocation"
    else:
        title = "A valid allocation"
        lines += format_caveats(alternative.caveats)
    lines.append(f"{title}, written to {output_file}:" if output_file else f"{title}:")
    return lines + format_signature(alternative, context.multiple_posts)


def format_verdict(context: RunContext, result: CheckResult) -> list[str]:
    """Return the lines "valid", "optimal" and "popular", as far as they apply, with the causes."""
    allocation = result.allocation
    if allocation is None or allocation.status == SolveStatus.INVALID:
        lines = list(_format_faults(context, result))
        if result.solve_failure == "infeasible":
            lines.append("No allocation is valid with these flags.")
        elif result.solve_failure == "timeout":
            lines.append("No valid allocation was found within the time limit.")
        return lines
    if allocation.status == SolveStatus.SUBOPTIMAL:
        signature = format_signature(allocation, context.multiple_posts)
        return ["valid: yes", *_format_suboptimality(context, result), *signature]
    is_proven = allocation.status == SolveStatus.OPTIMAL
    lines = ["valid: yes", f"optimal: {'yes' if is_proven else 'not proven'}"]
    if result.vote is not None:
        lines += _format_vote(context, result.vote)
    return lines + format_caveats(allocation.caveats)


def format_refusal(
    context: RunContext,
    result: CheckResult,
    path: str,
    command: Literal["report", "explain"],
    differences: Sequence[str] = (),
) -> list[str]:
    """Return why `command` rejects `path`; `differences` is from `format_option_differences`."""
    if result.status == SolveStatus.INVALID:
        causes = _format_faults(context, result)
    else:
        causes = _format_suboptimality(context, result)
    if command == "report":
        heading = f"No report was written, as {path} fails the check:"
        suggestion = "After a change by hand, make the rules allow it."
    else:
        heading = f"The rules cannot explain {path}, as it fails the check:"
        suggestion = "Put any change by hand in --require."
    return [heading, *causes, *differences, suggestion]


def format_option_differences(
    path: str, recorded: Sequence[str], missing: Sequence[str], added: Sequence[str]
) -> list[str]:
    """Return how this run's flags, each with its values, differ from the `recorded` ones."""
    if not missing and not added:
        return []
    lines = [f"{path} records that solve was given: {' '.join(recorded)}"]
    if missing:
        lines.append(f"  Not given here: {' '.join(missing)}")
    if added:
        lines.append(f"  Given only here: {' '.join(added)}")
    return lines


def _format_faults(context: RunContext, result: CheckResult) -> Iterator[str]:
    if result.allocation is None:
        yield f"valid: no; {result.read_error}"
    else:
        faults = result.allocation.faults
        yield f"valid: no; {_format_fault(context, faults[0])}"
        for fault in faults[1:_MAX_FAULTS]:
            yield f"  and {_format_fault(context, fault)}"
        if len(faults) > _MAX_FAULTS:
            yield f"  and {len(faults) - _MAX_FAULTS} more"
    if result.suggested_flags:
        flags = format_list(result.suggested_flags, None, conjunction="or")
        yield f"Was {flags} forgotten? Give the same limits and rules as to solve."


def _format_fault(context: RunContext, fault: Fault) -> str:
    """Return the text of `fault`, with the file that requires or forbids its pair."""
    files = {"required": context.require_files, "forbidden": context.forbid_files}.get(fault.rule)
    return f"{fault} by {files[fault.about]}" if files else str(fault)


def _format_suboptimality(context: RunContext, result: CheckResult) -> Iterator[str]:
    assert result.allocation is not None
    criterion = context.criterion
    if not context.has_simple_criterion:
        criterion = f"best by {context.format_objectives()}"
    yield f"optimal: no; {format_objection(result.allocation, criterion)}"
    if result.matching_criteria:
        criteria = format_list(result.matching_criteria, None, " or ")
        yield f"It is optimal under --criterion {criteria}. Was that forgotten?"
    if result.suggested_flags:
        flags = format_list(result.suggested_flags, None)
        yield f"If solve was given any of these, give it here too: {flags}."


def _format_vote(context: RunContext, vote: Vote) -> Iterator[str]:
    match vote.outcome:
        case "popular":
            yield "popular: yes"
        case "undefined":
            yield "popular: not defined where an applicant takes several posts"
        case "unknown":
            yield "popular: not known under these rules"
        case "unpopular":
            yield f"popular: no; an equally good allocation wins a vote by {vote.margin}"
            if not vote.is_required:
                yield "That is no fault: a lottery may draw any of the equally good allocations."
            if vote.popular_exists:
                yield "solve --popular finds one that loses no vote."
            elif vote.popular_exists is not None:
                scope = " with the posts open that solve chooses" if context.may_close else ""
                yield f"Every optimal allocation{scope} loses a vote to another."
