"""The status and the caveats of an allocation."""

from collections.abc import Iterable

from ..results.allocation import Allocation
from ..solver import SolveStatus
from ..utils.text import format_count, format_list

_STATUS_DESCRIPTIONS = frozendict(
    {
        SolveStatus.OPTIMAL: "optimal",
        SolveStatus.FEASIBLE: "valid, but not proven optimal",
        SolveStatus.SUBOPTIMAL: "valid, but not optimal",
        SolveStatus.INVALID: "invalid",
    }
)


def describe_status(status: SolveStatus) -> str:
    return _STATUS_DESCRIPTIONS[status]


def format_title(allocation: Allocation) -> str:
    """Return one line with the size and status: "Allocation: 2 pairs, 1 unplaced; optimal"."""
    sizes = [format_count(len(allocation.pairs), "pair"), f"{len(allocation.unplaced)} unplaced"]
    if allocation.closed:
        sizes.append(f"{format_count(len(allocation.closed), 'post')} closed")
    verdict = describe_status(allocation.status)
    if allocation.faults:
        verdict = format_count(len(allocation.faults), "fault")
    if allocation.caveats:
        verdict += f", with {format_count(len(allocation.caveats), 'caveat')}"
    return f"Allocation: {', '.join(sizes)}; {verdict}"


def format_objection(allocation: Allocation, criterion: str = "best by the criterion") -> str:
    """Return why a suboptimal `allocation` is not optimal; `criterion` completes "it is not"."""
    if allocation.objection == "criterion":
        return f"it is not {criterion}"
    if allocation.objection == "fill":
        return "filling gives more seats, or distributes them better"
    assert allocation.better is not None
    return f"it is better to close {format_list(allocation.better.closed) or 'no post'}"


def format_optimality_scope(allocation: Allocation) -> str:
    """Return the qualifier that a claim of optimality needs if closing ignored some steps."""
    return ", among those with the same posts open" if allocation.closing_ignored_steps else ""


def format_closing_ignored(step_names: Iterable[str]) -> str:
    names = format_list(dict.fromkeys(step_names), None, conjunction="and")
    return f"The choice of posts to close ignored {names}."


def format_caveats(caveats: Iterable[str]) -> list[str]:
    return [f"Caveat: {caveat}." for caveat in caveats]
