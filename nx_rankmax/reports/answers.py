"""The text of ``demo`` and ``count``, and the command's advice on infeasible minimums."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from ..counting.approximate.estimator import CountEstimate
from ..flow.feasibility import InfeasibleMinimumsError
from ..results.allocation import Allocation
from ..results.possible import Possible
from .signature import format_signature


def format_demo(
    preferences: Mapping[str, Sequence[str | list[str]]],
    allocation: Allocation,
    count: CountEstimate,
    possible_pairs: Iterable[Possible],
    is_popular: bool,
) -> list[str]:
    lines = ["Preferences, best first:"]
    for applicant, entries in preferences.items():
        ties = (entry if isinstance(entry, str) else " = ".join(entry) for entry in entries)
        lines.append(f"  {applicant}: {', '.join(ties)}")
    lines.append("A rank-maximal matching:")
    lines += [f"  {name}: {post} (rank {rank})" for name, post, rank in allocation.rows if post]
    lines += ["Its signature:", *format_signature(allocation, multiple_posts=False)]
    lines.append(f"Count of rank-maximal matchings: {format_count_estimate(count)}")
    lines.append("The pairs that occur in them, with their chances in the uniform lottery:")
    for pair in possible_pairs:
        forced = " (forced)" if pair.forced else ""
        lines.append(f"  {pair.applicant}: {pair.post} {pair.probability:.0%}{forced}")
    answer = "yes" if is_popular else "no"
    return [*lines, f"Is it popular, so that none of them beats it in a vote? {answer}"]


def format_count_estimate(count: CountEstimate) -> str:
    # Decimal has neither the digit limit of str(int) nor the range limit of float.
    if count.guarantee == "exact":
        return f"{Decimal(count.value):f}"
    value, low, high = (f"{Decimal(x):.3g}" for x in (count.value, count.low, count.high))
    return f"about {value} ({count.guarantee} estimate; 95% interval {low} to {high})"


def format_infeasible_minimums(
    error: InfeasibleMinimumsError, *, may_close: bool, can_fill: bool, round_count: int | None
) -> str:
    """`can_fill` is True if there is a roster whose non-respondents ``--fill`` would place."""
    remedy = "add seats or choices (--may-close waives only posts' minimums)"
    if error.closing_may_help and not may_close:
        remedy = "let posts close with --may-close"
    if error.closing_may_help and can_fill:
        remedy += ". With --fill, those who listed nothing count towards minimums"
    scope = f", over all {round_count} rounds" if (round_count or 1) > 1 else ""
    return f"{error.cause}{scope}. Lower a minimum, or {remedy}"
