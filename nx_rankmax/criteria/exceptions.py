"""The errors for constraints that are infeasible, and for queries that need a flow problem."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import networkx as nx

from ..exceptions import SideConstraintError, TooHardError
from ..modeling.constraints import ConstraintRow
from ..modeling.diagnostics import (
    CrossingSets,
    MipReason,
    NonFlowTerm,
    PostClosing,
    RoundChoice,
    Termination,
)
from ..utils.text import format_count, format_list
from .base import ContradictionError, Step, get_step
from .forbid import Forbid
from .kinds import KindStep
from .no_worse import NoWorse
from .require import Require
from .rows import describe_row

_MAX_CONFLICT_ITEMS = 8


class NodeMinimum(NamedTuple):
    """The lower bound of a node of the network."""

    node: str
    """The node as `ProblemData.describe_node` names it."""
    lower_bound: int


class ExcludedRequirementError(ContradictionError):
    """A pair is required, and `row` of another step excludes it."""

    def __init__(self, row: ConstraintRow) -> None:
        super().__init__(row)
        self.row = row

    def __str__(self) -> str:
        if isinstance(get_step(self.row), Forbid):
            return f"the pair {self.row.pair!r} is both required and forbidden"
        return f"the pair {self.row.pair!r} is required, but {describe_row(self.row)}"


class UnmetConstraintError(nx.NetworkXUnfeasible):
    """No matching that the earlier steps keep satisfies these `rows` of `step`."""

    def __init__(self, step: Step, rows: Sequence[ConstraintRow]) -> None:
        super().__init__(step, rows)
        self.step, self.rows = step, rows

    def __str__(self) -> str:
        prefix, rows = f"{self.step.name} cannot be met", self.rows
        scope = "within the limits and the steps before it"
        match self.step:
            case Require() | Forbid():
                verb = "contains" if isinstance(self.step, Require) else "avoids"
                quantifier = "all of " if len(rows) > 1 else ""
                pairs = format_list((row.pair for row in rows), 10, formatter=repr)
                return f"{prefix}: {scope}, no matching {verb} {quantifier}{pairs}"
            case NoWorse():
                applicants = dict.fromkeys(row.node for row in rows)
                quantifier = "at least one of " if len(applicants) > 1 else ""
                names = format_list(applicants, 10, conjunction="and")
                return f"{prefix}: {scope}, {quantifier}{names} would lose"
            case KindStep():
                noun = "limits" if len(rows) > 1 else "limit"
                sets = format_list(f"kind {row.label!r} at {row.side} {row.node!r}" for row in rows)
                return (
                    f"{prefix}: no matching that the steps before it leave satisfies the {noun} "
                    f"for {sets}. Put it before them, or relax it"
                )
        descriptions = format_list(dict.fromkeys(map(describe_row, rows)), 5, "; ")
        return f"{prefix} {scope}: {descriptions}"


class ConflictingConstraintsError(nx.NetworkXUnfeasible):
    """The `rows` and `minimums` are an infeasible subsystem. Both may be empty after a timeout."""

    def __init__(
        self, rows: Sequence[ConstraintRow], minimums: Sequence[NodeMinimum], posts_may_close: bool
    ) -> None:
        super().__init__(rows, minimums, posts_may_close)
        self.rows, self.minimums, self.posts_may_close = rows, minimums, posts_may_close

    def __str__(self) -> str:
        message = "the rules cannot all be met within the capacities"
        items = [f"{node} needs {format_count(bound, 'partner')}" for node, bound in self.minimums]
        items.extend(map(describe_row, self.rows))
        if items:
            message += f": {format_list(dict.fromkeys(items), _MAX_CONFLICT_ITEMS, '; ')}"
        return _prefix_closing(message, self.posts_may_close)


class StepOrderError(nx.NetworkXUnfeasible):
    """No matching that is optimal for the earlier objectives satisfies the constraint `step`."""

    def __init__(self, step: Step, posts_may_close: bool, is_feasible_alone: bool) -> None:
        super().__init__(step, posts_may_close, is_feasible_alone)
        self.step, self.posts_may_close = step, posts_may_close
        self.is_feasible_alone = is_feasible_alone

    def __str__(self) -> str:
        message = (
            f"{self.step.name} cannot be met in any matching that is optimal for the steps "
            "before it"
        )
        if self.is_feasible_alone:
            message += ". Put it before them"
        return _prefix_closing(message, self.posts_may_close)


class NoSolutionError(TooHardError):
    """The MIP solver stopped with neither a feasible matching nor a proof of infeasibility."""

    def __init__(
        self, termination: Termination, after_objective: bool, suggest_time_limit: bool = True
    ) -> None:
        super().__init__(termination, after_objective, suggest_time_limit)
        self.termination, self.after_objective = termination, after_objective
        self.suggest_time_limit = suggest_time_limit

    def format_message(self, format_option: Callable[..., str] | None = None) -> str:
        """Return the message, with the time limit option as the caller spells it."""
        is_timeout = self.termination is Termination.TIME_LIMIT
        cause = "the time limit passed" if is_timeout else "HiGHS failed"
        message = f"{cause}, and no matching that meets the rules was found"
        suggestions = []
        if is_timeout and self.suggest_time_limit:
            option = format_option("time_limit") if format_option else "time_limit"
            suggestions.append(f"raise {option}")
        if self.after_objective:
            suggestions.append("put the rules before the objectives")
        return f"{message}; {', or '.join(suggestions)}" if suggestions else message

    def __str__(self) -> str:
        return self.format_message()


class FlowRequiredError(SideConstraintError):
    """A query about all optimal matchings was made for a problem that needs the MIP solver.

    If `reason` is `CrossingSets`, `node` is the side and the label of the node where they cross.
    """

    def __init__(self, reason: MipReason, node: tuple[str, Any] | None = None) -> None:
        super().__init__(reason, node)
        self.reason, self.node = reason, node

    def __str__(self) -> str:
        return (
            f"{self._describe_reason()}. That makes the problem NP-hard, so questions about all "
            "optimal matchings cannot be answered. Solving still finds one"
        )

    def _describe_reason(self) -> str:
        match self.reason:
            case CrossingSets(first_label, second_label):
                assert self.node is not None
                side, label = self.node
                return (
                    f"the kinds {first_label!r} and {second_label!r} cross at {side} {label!r}: "
                    "some of its possible partners have both, and each kind has some that the "
                    "other lacks"
                )
            case NonFlowTerm(term):
                step = get_step(term)
                subject = step.name
                if isinstance(step, KindStep) and step.or_none:
                    subject = f"a limit by kind that allows 'or none' ({step.name})"
                return f"{subject} cannot be solved as a network flow"
            case PostClosing():
                return "posts may close"
            case RoundChoice():
                return "a pair may have one of several rounds, and the rules depend on which"


def _prefix_closing(message: str, posts_may_close: bool) -> str:
    return f"whichever posts close, {message}" if posts_may_close else message
