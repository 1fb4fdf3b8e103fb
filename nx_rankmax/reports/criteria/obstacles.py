"""Format the constraints that keep an applicant from a post.

These sentences go into letters, so they use plain language and name no other applicant.
"""

from collections.abc import Sequence

from ...criteria.apart import Apart
from ...criteria.base import Step, get_step
from ...criteria.capacities import Capacities
from ...criteria.eligible import Eligible, format_kind
from ...criteria.forbid import Forbid
from ...criteria.kind_sets import get_kinds, list_distinct_kinds
from ...criteria.kinds import KindStep
from ...criteria.no_worse import NoWorse
from ...criteria.rows import describe_accepted_kinds, describe_kind
from ...criteria.together import Together
from ...criteria.violations import BlockingStep, ExhaustedRow, Obstruction, ObstructionState
from ...modeling.constraints import ConstraintRow
from ...utils.text import format_count, format_list
from .labels import DEFAULT_LABELS, Labels

UNSHARED_PAIR_SENTENCE = "Not everyone in your team listed it."
UNSHARED_PAIR_TAG = "not listed by the whole team"

_OBSTRUCTION_PREDICATES = frozendict(
    {
        ObstructionState.AT_UPPER_BOUND: "is reached",
        ObstructionState.AT_LOWER_BOUND: "is only just met",
        ObstructionState.NEEDS_SEVERAL: "applies",
    }
)


def format_exclusion(exclusion: ExhaustedRow, labels: Labels = DEFAULT_LABELS) -> str:
    """Return a sentence that explains why no allocation gives the applicant the post."""
    row = exclusion.row
    match step := get_step(row):
        case Capacities():
            return _format_exhausted_capacity(exclusion, labels)
        case Forbid():
            return "A rule set beforehand forbids you to have it."
        case Eligible():
            return _format_ineligibility(step, row, labels)
        case Apart():
            return "It was promised beforehand to someone from whom a rule keeps you apart."
        case KindStep():
            limit = _format_maximum(row, labels)
            if exclusion.required_pairs:
                limit += ", and the seats that were promised beforehand use that up"
            return f"By a limit on {_get_kinds_name(step, labels)}, {limit}."
    return f"The rule {step.name} does not allow it."


def format_exclusion_tag(exclusion: ExhaustedRow, labels: Labels = DEFAULT_LABELS) -> str:
    """Return a few words for a row whose upper bound is 0, such as "forbidden"."""
    row = exclusion.row
    match step := get_step(row):
        case Capacities() if row.side == "group":
            return f"its {labels.group_noun} has no seats"
        case Capacities():
            return "no seats" if row.side == "post" else "a quota of 0"
        case Forbid():
            file = labels.forbid_files.get(row.pair)
            return f"forbidden by {file}" if file else "forbidden"
        case Eligible():
            heading = labels.kind_headings.get(step)
            return f"not eligible by {heading}" if heading else "not eligible"
        case KindStep():
            return f"a limit of 0 on {_get_kinds_name(step, labels)}"
    return f"ruled out by {step.name}"


def format_obstruction(obstruction: Obstruction, labels: Labels = DEFAULT_LABELS) -> str:
    """Return a sentence on a row that keeps the applicant from a post in this allocation."""
    row, state = obstruction.row, obstruction.state
    match step := get_step(row):
        case Apart():
            return "A rule keeps you apart from someone who has it."
        case Together():
            return f"Your team needs {len(row.label)} seats there."
    if state is ObstructionState.AT_UPPER_BOUND:
        limit = _format_maximum(row, labels)
    else:
        limit = format_minimums([row], labels)
    return f"A limit on {_get_kinds_name(step, labels)} {_OBSTRUCTION_PREDICATES[state]}: {limit}."


def format_blocking_step(blocking: BlockingStep, labels: Labels = DEFAULT_LABELS) -> str:
    """Return the end of the sentence "With you there, no allocation could ..."."""
    match step := blocking.step:
        case Apart():
            return "keep apart those who must be"
        case Together():
            return "keep every team together"
        case NoWorse():
            return "leave everyone as well off as before"
        case KindStep():
            return _format_blocking_kinds(step, blocking, labels)
    return f"meet the rule {step.name}"


def format_minimums(rows: Sequence[ConstraintRow], labels: Labels = DEFAULT_LABELS) -> str:
    """Return lower bounds, such as "it needs at least 2 applicants and at least 1 ...".

    A row with the same subject as the row before it omits the subject.
    """
    clauses = []
    for index, row in enumerate(rows):
        count = row.lower_bound
        if row.round_count and not row.or_none:  # a waivable bound is not summed over the rounds
            count //= row.round_count
        clause = _format_amount(row, "at least", count, labels)
        if index == 0 or row.side != rows[index - 1].side:
            clause = f"{'you need' if row.side == 'applicant' else 'it needs'} {clause}"
        clauses.append(f"{clause}, or none" if row.or_none else clause)
    return format_list(clauses, separator=" and ")


def _format_maximum(row: ConstraintRow, labels: Labels) -> str:
    """Return an upper bound, such as "it takes at most 4 applicants a round"."""
    amount = _format_amount(row, "at most", row.upper_bound // (row.round_count or 1), labels)
    return f"{'you may take' if row.side == 'applicant' else 'it takes'} {amount}"


def _format_amount(row: ConstraintRow, relation: str, count: int, labels: Labels) -> str:
    noun = "post" if row.side == "applicant" else "applicant"
    if count == 0:
        amount = f"no {noun}"
    else:
        amount = f"{relation} {format_count(count, noun)}{' a round' if row.round_count else ''}"
    if not isinstance(step := get_step(row), KindStep):
        return amount
    if heading := labels.kind_headings.get(step):
        return f"{amount} whose {heading} is {row.label}"
    return f"{amount} of the kind {row.label!r}"


def _get_kinds_name(step: Step, labels: Labels) -> str:
    return labels.kind_headings.get(step) or "kinds"


def _format_exhausted_capacity(exclusion: ExhaustedRow, labels: Labels) -> str:
    row, required_pairs = exclusion.row, exclusion.required_pairs
    if row.side == "applicant":
        if not required_pairs:
            return "You may take no post: your quota is 0."
        posts = (labels.format_post(post) for _, post in required_pairs)
        return f"A rule set beforehand requires you to have {format_list(posts, 5, ' and ')}."
    subject = "It" if row.side == "post" else f"Its {labels.group_noun}, {row.node},"
    if required_pairs:
        return f"{subject} has no seat left after those that were promised beforehand."
    if row.side == "post":
        return "It has no seats, and does not run."
    return f"{subject} has no seats."


def _format_ineligibility(step: Eligible, row: ConstraintRow, labels: Labels) -> str:
    applicant, post = row.pair
    kind, heading = step.kinds.get(applicant), labels.kind_headings.get(step)
    restriction, status = describe_accepted_kinds(step, post), f"you have {describe_kind(kind)}"
    if heading:
        own_kinds = format_list(get_kinds(kind), conjunction="and") or "not given"
        status = f"your {heading} is {own_kinds}"
        if step.allowed[post]:
            kinds = format_list(step.allowed[post], 12, conjunction="or", formatter=format_kind)
            restriction = f"takes only those whose {heading} is {kinds}"
    return f"You are not eligible for it: it {restriction}, and {status}."


def _format_blocking_kinds(step: KindStep, blocking: BlockingStep, labels: Labels) -> str:
    minimums, (applicant, post) = blocking.minimums, blocking.pair
    kinds = [row.label for row in minimums] or list_distinct_kinds(step.kinds)
    kind_names = sorted(set(map(repr, kinds)))
    subject = labels.kind_headings.get(step) or f"the kinds {format_list(kind_names)}"
    verb = "meet" if minimums else "meet all the minimum numbers within"
    text = f"{verb} every {step.owner_side}'s limits on {subject}"
    endpoints = ("applicant", applicant), ("post", post)
    if local_minimums := [row for row in minimums if (row.side, row.node) in endpoints]:
        text += f"; here, {format_minimums(local_minimums, labels)}"
    return text
