"""Records that describe an approximate result, and the error for an intractable component."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..exceptions import Approximation, TooHardError

MAX_DISAGREEMENT = 0.4
"""Markov chains have converged if no pair's frequency differs by more between two of them.

Chains that are stuck in different states differ by 1. Reaching this threshold on every pair takes
dozens of independent states per chain.
"""
TARGET_STANDARD_ERROR = 0.005


class ComponentSize(NamedTuple):
    applicant_count: int
    post_count: int
    edge_count: int

    def __str__(self) -> str:
        return (
            f"a component of {self.applicant_count} applicants, {self.post_count} posts "
            f"and {self.edge_count} possible pairs"
        )


@dataclass(frozen=True)
class ConvergenceDiagnostics(Approximation):
    """Samples or marginal probabilities came from Markov chains.

    The counts and `disagreement` describe the largest component that did not converge, or else
    the largest that used a chain.
    """

    quantity: Literal["samples", "marginals"]
    applicant_count: int
    post_count: int
    edge_count: int
    is_fallback: bool
    """Whether ``method="auto"`` selected the chain, as opposed to the caller."""
    disagreement: float
    """The largest difference between two chains in the frequency of a pair."""
    standard_error: float = 0.0
    """The largest standard error of a marginal probability, over all components."""

    @property
    def has_converged(self) -> bool:
        return self.disagreement <= MAX_DISAGREEMENT

    @property
    def has_target_precision(self) -> bool:
        return self.standard_error <= TARGET_STANDARD_ERROR

    def format_message(self) -> str:
        size = ComponentSize(self.applicant_count, self.post_count, self.edge_count)
        message = f"{size} is too hard to count, so " if self.is_fallback else f"for {size}, "
        if self.quantity == "samples":
            message += (
                "a Markov chain made the draws: each is optimal, "
                "but they are only approximately uniform"
            )
        else:
            message += (
                "a Markov chain estimated its probabilities, "
                f"with standard errors up to {self.standard_error:.3f}"
            )
        if not self.has_converged:
            message += (
                ". The step budget ran out before the chains converged: they differ by "
                f"{self.disagreement:.2f} on one pair's probability, and the error may be larger"
            )
        elif not self.has_target_precision:
            message += f". The step budget ran out before they reached {TARGET_STANDARD_ERROR}"
        return message


@dataclass(frozen=True)
class IntervalDiagnostics(Approximation):
    """The step budget ran out before a count's interval met the requested relative error."""

    requested_error: float
    achieved_error: float

    def format_message(self) -> str:
        return (
            f"the step budget ran out before the interval met epsilon={self.requested_error:g}; "
            f"its relative error is {self.achieved_error:.3g}, so use low and high"
        )


class ComponentTooHardError(TooHardError):
    """A counting or sampling method cannot handle a component.

    `reason` is a key of `MESSAGES`, and `values` holds the parameters of that message.
    """

    MESSAGES = frozendict(
        effort="{size} is too hard to count exactly at effort={effort:g}; "
        "increase effort, or use estimate_rank_maximal_count",
        exact_method="{size} is too hard to count exactly for method='exact'; "
        "use method='auto' to allow a Markov chain",
        not_one_to_one="method='jsv' requires a one-to-one instance, but {size} has capacities, "
        "groups or limits by kind; use method='annealing'",
        jsv_size="method='jsv' supports {max_rows} rows, but {size} needs {row_count}; "
        "use method='annealing'",
        no_reduction="method='rejection' cannot reduce {size} to a permanent of at most "
        "{max_rows} rows, because of its size or its capacities; use method='annealing'",
        acceptance_rate="method='rejection' would need too many trials on {size} for the "
        "{success_count} successes that epsilon and delta require; use method='annealing'",
    )

    def __init__(
        self, size: ComponentSize, reason: str, values: dict[str, float] | None = None
    ) -> None:
        super().__init__(size, reason, values)
        self.size, self.reason, self.values = size, reason, values or {}

    def __str__(self) -> str:
        return self.MESSAGES[self.reason].format(size=self.size, **self.values)
