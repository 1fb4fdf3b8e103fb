"""The facts behind ``check``: a witness for each verdict, and the options that may be missing."""

from dataclasses import dataclass, replace

import networkx as nx

from ..allocation.allocator import Allocator
from ..exceptions import SideConstraintError, TooHardError
from ..reports.check import CheckResult, Vote
from ..reports.context import RunContext
from ..results.allocation import Allocation
from .allocators import INPUT_ORDER, AllocatorCache, to_rows
from .criterion import STANDARD_CRITERIA
from .inputs import Inputs
from .option_spec import to_bounds
from .options import Options
from .pair_tables import AllocationRows, UnknownNamesError


@dataclass(frozen=True)
class Diagnoser:
    inputs: Inputs
    options: Options
    context: RunContext
    allocators: AllocatorCache

    def diagnose_unknown_names(self, error: UnknownNamesError) -> CheckResult:
        """The names may come from a roster or a capacity table that only `solve` was given."""
        table, flags = self.inputs.table, []
        if table and "applicant" in error.sides and not table.roster:
            flags.append("--roster")
        if table and "post" in error.sides and not self.inputs.capacities:
            flags.append("--capacities")
        return CheckResult(None, read_error=str(error), suggested_flags=tuple(flags))

    def diagnose(self, allocation: Allocation, rows: AllocationRows) -> CheckResult:
        """`allocation` is the result of checking `rows`."""
        if allocation.faults:
            return CheckResult(
                allocation, suggested_flags=self._suggest_for_fault(allocation, rows)
            )
        result = CheckResult(allocation, alternative=allocation.better)
        if allocation.objection != "criterion":
            return result
        criteria = self._find_matching_criteria(allocation)
        flags = self._suggest_for_suboptimality(has_matching_criterion=bool(criteria))
        return replace(result, matching_criteria=criteria, suggested_flags=flags)

    def add_valid_alternative(self, result: CheckResult) -> CheckResult:
        """With a missing option the problem may be infeasible; the faults still matter then."""
        try:
            return replace(result, alternative=self.allocators.solve(INPUT_ORDER))
        except nx.NetworkXUnfeasible:
            return replace(result, solve_failure="infeasible")
        except TooHardError:
            return replace(result, solve_failure="timeout")

    def add_vote(self, result: CheckResult, allocator: Allocator, find_winner: bool) -> CheckResult:
        """With `find_winner` or the option `popular`, the winner becomes the alternative."""
        assert result.allocation is not None
        is_required = bool(self.options.popular)
        if self.context.multiple_posts and not is_required:
            return replace(result, vote=Vote("undefined"))
        try:
            margin, winner = allocator.vote(result.allocation)
        except SideConstraintError:
            if is_required:
                raise
            return replace(result, vote=Vote("unknown"))
        if winner is None:
            return replace(result, vote=Vote("popular"))
        if not (is_required or find_winner):
            return replace(result, vote=Vote("unpopular", margin))
        vote = Vote("unpopular", margin, is_required, allocator.solve_popular() is not None)
        return replace(result, vote=vote, alternative=winner)

    def _suggest_for_fault(self, allocation: Allocation, rows: AllocationRows) -> tuple[str, ...]:
        """Return the flags that could have allowed the first fault."""
        options, context, fault = self.options, self.context, allocation.faults[0]
        has_rounds = any("round" in row for row in rows)
        match fault.rule:
            case "applicant most" | "post most" | "group most" | "kind" if (
                has_rounds and not options.rounds
            ):
                return ("--rounds",)
            case "unlisted":
                return "--fill", "--require"
            case "applicant most" if not context.multiple_posts:
                return ("--quota",)
            case "post most" if context.one_seat_assumed:
                return "--capacities", "--capacity"
            case "post least" | "kind" if not options.may_close:
                is_empty = all(post != fault.about for _, post in allocation.pairs)
                if is_empty and fault.about in context.instance.posts:
                    return ("--may-close",)
        return ()

    def _find_matching_criteria(self, allocation: Allocation) -> tuple[str, ...]:
        """Return the other standard criteria under which `allocation` is proven optimal."""

        def is_optimal_under(criterion: str) -> bool:
            allocators = self.allocators.with_criterion(criterion)
            # The choice of closed posts needs the MIP solver, so it is checked second.
            return all(
                allocators.check(to_rows(allocation), INPUT_ORDER, None, same_closed).is_optimal
                for same_closed in (True, False)
            )

        others = (name for name in STANDARD_CRITERIA if name != self.context.criterion)
        return tuple(filter(is_optimal_under, others))

    def _suggest_for_suboptimality(self, has_matching_criterion: bool) -> tuple[str, ...]:
        """Return the rules that are absent here and would apply to this problem."""
        options, instance = self.options, self.inputs.instance
        social_rules = options.eligible, options.together, options.apart, options.friends
        is_ruled_out = {
            "--criterion": options.criterion or has_matching_criterion,
            "--groups or --supervisors": instance.groups,
            "--keep": options.keep,
            "--promote": options.promote or not options.keep,
            "--require": options.require,
            "--forbid": options.forbid,
            "--per-post": options.per_post,
            "--per-applicant": options.per_applicant or not self.context.multiple_posts,
            "--eligible, --together, --apart or --friends": any(social_rules),
            "--runs-in": options.runs_in or not options.rounds,
            "--rooms": options.rooms or not options.rounds,
            "--max-sessions": options.max_sessions or not options.rooms,
            "a minimum in --quota": any(to_bounds(x)[0] for x in instance.quotas.values()),
            "a minimum for posts": any(to_bounds(x)[0] for x in instance.capacities.values()),
        }
        return tuple(flag for flag, ruled_out in is_ruled_out.items() if not ruled_out)
