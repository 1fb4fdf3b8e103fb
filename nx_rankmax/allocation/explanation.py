"""Explain why an applicant did not get each preferred post."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from math import inf
from typing import Any, NamedTuple, cast

import networkx as nx

from ..criteria.base import Step
from ..criteria.cost import Cost
from ..criteria.keep import Keep
from ..criteria.require import Require
from ..exceptions import TooHardError
from ..problem.data import Pair
from ..reports.reasons import format_reason_text
from ..results.allocation import LOTTERY_OPTIONS, Allocation, Lottery, Row
from ..results.reasons import Cause, Reason, ReasonDetails, TieOdds, Tradeoff
from ..solver import SolveStatus
from ..utils.warnings import collect_approximations
from . import instance_ops, obstacles
from .allocation_problem import AllocationProblem, LotteryOption
from .approximations import get_status
from .assembly import build_rows
from .cache import SolveCache
from .chances import Chances
from .checking import require_no_better, validate_candidate
from .comparison import find_regression
from .faults import Candidate
from .filling import fill_seats
from .probabilities import compute_tie_odds, to_estimated_odds
from .sampling import repeat_plain_draw, verify_draw


class _Outcome(NamedTuple):
    cause: Cause
    details: ReasonDetails = ReasonDetails()
    moves: tuple[tuple[Any, Any, Any], ...] = ()


def explain_applicant(
    cache: SolveCache,
    chances: Chances,
    candidate: Candidate,
    recorded: Allocation | None,
    applicant: Any,
    max_solve_count: float,
    sample_count: int | None,
    seed: int,
) -> list[Reason]:
    """Return a `Reason` for each post that `applicant` prefers, in rank order.

    `recorded` is `candidate` as the caller passed it, if that was an `Allocation`.
    """
    problem = candidate.problem
    if applicant not in problem.listed._problem.applicant_node:
        raise nx.NodeNotFound(f"{applicant!r} is not an applicant")
    ranks = _find_preferred_pairs(candidate, applicant)
    status = SolveStatus.OPTIMAL
    if not (drawn := repeat_plain_draw(cache, recorded) if ranks else None):
        candidate = validate_candidate(cache, candidate, recorded)
        if recorded and ranks:  # the draw comes first, as its solve also serves the check
            drawn = verify_draw(cache, recorded, problem.closed, same_closed=True)
        status = require_no_better(cache, candidate, recorded)
    if not ranks:
        return []
    explainer, is_flow = _Explainer(cache, candidate, applicant), cache.is_flow(problem.closed)
    tied = cache.get_subproblem(problem.closed).select_possible(ranks) if is_flow else set()
    lottery = drawn.lottery if drawn else None
    is_optimal = status == SolveStatus.OPTIMAL
    if sample_count is None and not is_optimal:  # each draw would take the whole time limit
        sample_count = 0
    odds_finder = _OddsFinder(cache, chances, problem, lottery, is_optimal, sample_count, seed)
    lottery, odds = odds_finder.compute_lottery_odds(tied)

    reasons = []
    for pair, rank in ranks.items():
        if pair in tied:
            outcome = _Outcome("tie")
        elif is_flow and odds_finder.is_drawn_with_other_closing(pair):
            outcome = _Outcome("tie", ReasonDetails(closes_other_posts=True))
        elif exclusion := obstacles.explain_exclusion(problem, pair):
            outcome = _Outcome("rule", ReasonDetails(exclusion=exclusion))
        elif max_solve_count > 0 or not is_flow:  # under side constraints, only a solve finds a tie
            max_solve_count -= 1
            outcome = explainer.solve_with_pair(pair)
        else:
            outcome = _Outcome("worse")
        if outcome.cause != "tie" and not is_flow and odds_finder.is_drawn_with_other_closing(pair):
            outcome = _Outcome("tie", ReasonDetails(closes_other_posts=True))
        is_proven = outcome.details.is_proven and is_optimal
        details = replace(outcome.details, lottery=lottery, is_proven=is_proven)
        if outcome.cause == "tie":
            details = replace(details, odds=odds.get(pair) or odds_finder.estimate_odds(pair))
        if outcome.cause != "rule" and not details.closes_other_posts:
            obstructions = obstacles.find_obstructions(problem, candidate.assignment, pair)
            details = replace(details, obstructions=tuple(obstructions))
        text = format_reason_text(
            rank,
            outcome.cause,
            details,
            ranks=problem.listed._problem.ranks,
            multiple_posts=problem.multiple_posts,
            fill=problem.fill,
        )
        chance = details.odds.probability if details.odds else None
        reason = Reason(pair[1], rank, outcome.cause, chance, text, outcome.moves)
        standard_error = details.odds.standard_error if details.odds else None
        reasons.append(reason._replace(standard_error=standard_error, details=details))
    return reasons


def _find_preferred_pairs(candidate: Candidate, applicant: Any) -> dict[Pair, Any]:
    """Return the rank of each listed pair that is better than the applicant's worst post."""
    problem, data = candidate.problem, candidate.problem.instance._problem
    pairs = [(applicant, post) for post in problem.listed.posts]
    ranks = instance_ops.get_ranks(problem.listed, pairs)
    held = set(filter(candidate.assignment.__contains__, pairs))
    # An applicant with unused quota prefers every listed post to none.
    has_unused_quota = len(held) < max(data.network.quota[data.applicant_node[applicant]], 1)
    worst_rank = inf if has_unused_quota else max(ranks.get(pair, inf) for pair in held)
    return {pair: rank for pair, rank in ranks.items() if rank < worst_rank and pair not in held}


@dataclass
class _OddsFinder:
    """The probabilities of pairs in the draw that closed ``problem.closed`` and used `lottery`."""

    cache: SolveCache
    chances: Chances
    problem: AllocationProblem
    lottery: Lottery | None
    is_optimal: bool
    sample_count: int | None
    seed: int

    def compute_lottery_odds(self, tied: set[Pair]) -> tuple[Lottery | None, dict[Pair, TieOdds]]:
        """Return the lottery to cite, and the odds of `tied` unless a search affects them."""
        problem, name = self.problem, self.lottery
        if name is None or not tied or self._depends_on_search:
            return name, {}
        lottery = self.cache.get_lottery(problem.closed, name)
        odds = compute_tie_odds(lottery, tied, self.sample_count, self.seed)
        # A record without a seed is unverified. It is false if it lacks a pair of probability 1.
        if any(entry.probability == 1 and entry.sample_count is None for entry in odds.values()):
            return None, {}
        return name, odds

    def estimate_odds(self, pair: Pair) -> TieOdds | None:
        if self.lottery is None or self.sample_count == 0 or not self._depends_on_search:
            return None
        estimate = self.chances.estimate(self._option, self.sample_count, self.seed)
        return to_estimated_odds(self.lottery, estimate, pair)

    def is_drawn_with_other_closing(self, pair: Pair) -> bool:
        """Return True if `pair` is known to be in an optimum for some set of closed posts."""
        if not self.problem.may_close or self.lottery is None or not self._depends_on_search:
            return False
        if self.is_optimal and (closed_sets := self.chances.drawable_closed_sets) is not None:
            subproblems = map(self.cache.get_subproblem, closed_sets)
            return any(subproblem.select_possible([pair]) for subproblem in subproblems)
        odds = self.estimate_odds(pair)
        return odds is not None and odds.probability > 0 and not odds.is_sample_unproven

    @property
    def _option(self) -> LotteryOption:
        assert self.lottery is not None
        return cast("LotteryOption", LOTTERY_OPTIONS[self.lottery])

    @cached_property
    def _depends_on_search(self) -> bool:
        if self.lottery not in ("even", "uniform"):
            return True
        problem = self.problem
        if not problem.may_close:
            return False
        if self.is_optimal and not (problem.closed or self.cache.root.placeholder_pairs):
            return False  # if closing no post is optimal, every seed does that
        closed_sets = self.chances.drawable_closed_sets if self.is_optimal else None
        if closed_sets is None:
            return True
        # A set that the search cannot select was fixed by the caller, before the draw.
        return problem.closed in closed_sets and self.chances.depends_on_closing(self._option)


class _Explainer:
    """The counterfactuals of one applicant in one optimal allocation."""

    def __init__(self, cache: SolveCache, candidate: Candidate, applicant: Any) -> None:
        self._cache, self._applicant = cache, applicant
        self._problem, self._assignment = candidate.problem, candidate.assignment

    def solve_with_pair(self, pair: Pair) -> _Outcome:
        """Solve with `pair` required, and report what gets worse and who moves."""
        problem, matching = self._problem, self._matching
        subproblem = self._cache.get_subproblem(problem.closed)
        try:
            with collect_approximations() as approximations:
                solution = subproblem.build_model([Require([pair]), *self._steps]).solve()
        except nx.NetworkXUnfeasible:
            infeasibility = obstacles.explain_infeasibility(problem, pair)
            return _Outcome("rule", ReasonDetails(infeasibility=infeasibility))
        except TooHardError:
            return _Outcome("worse", ReasonDetails(is_proven=False))
        is_proven = get_status(approximations) == SolveStatus.OPTIMAL
        other = problem.drop_filled(solution)
        difference = find_regression(problem, matching, other, self._applicant)
        if difference is None and not self._cache.is_flow(problem.closed):
            return _Outcome("tie")

        lost_choice_count = len(matching) - len(other)
        if problem.fill:  # a pair that a previous fill assigned is not a choice
            lost_choice_count -= len(problem.select_unlisted(matching))
            lost_choice_count += len(problem.select_unlisted(other))
        filled = fill_seats(problem, solution, preferred=self._assignment)
        changes = self._group_changes(set(filled) - {pair})
        own_changes = changes.pop(self._applicant, ([], []))
        posts_lost, posts_gained = (
            tuple((row.post, row.rank) for row in rows if problem.multiple_posts)
            for rows in own_changes
        )
        tradeoff = Tradeoff(difference, max(lost_choice_count, 0), posts_lost, posts_gained)
        moves = tuple(
            (applicant, old.post if old else None, new.post if new else None)
            for applicant, change in changes.items()
            for old, new in zip_longest(*change)
        )
        return _Outcome("worse", ReasonDetails(tradeoff=tradeoff, is_proven=is_proven), moves)

    @cached_property
    def _matching(self) -> dict[Pair, int | None]:
        return self._problem.drop_filled(self._assignment)

    @cached_property
    def _steps(self) -> list[Step]:
        """The criterion, followed by steps that minimize the number of other applicants who move.

        `Keep` counts those who lose a post. `Cost` also counts the unmatched who gain one.
        """
        problem, keep = self._problem, Keep(list(self._matching))
        if problem.multiple_posts:
            return [*problem.steps, keep]
        matched = {applicant for applicant, _ in self._matching} | {self._applicant}
        edges = instance_ops.get_edges(problem.instance)
        costs = {pair: 1 for pair in edges if pair[0] not in matched}
        return [*problem.steps, Cost(costs | dict.fromkeys(self._matching, -1)), keep]

    def _group_changes(self, new_pairs: set[Pair]) -> dict[Any, tuple[list[Row], list[Row]]]:
        """Return the rows that each applicant loses and gains in `new_pairs`."""
        changes: dict[Any, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
        for row in build_rows(self._problem, new_pairs.symmetric_difference(self._assignment)):
            lost, gained = changes[row.applicant]
            (gained if row[:2] in new_pairs else lost).append(row)
        return changes
