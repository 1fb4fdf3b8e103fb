"""The public class `Allocator`."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING, Any, Literal

from ..algorithms.common import GraphLike, TopNodes
from ..algorithms.docstrings import fill_docstring
from ..counting.session import Seed
from ..criteria.base import Criterion
from ..criteria.compiler import parse_criterion, to_entry
from ..criteria.solving import require_flow
from ..exceptions import InputError
from ..problem.columns import HasItems, RankSpec
from ..problem.instance import Instance, read_problem_data
from ..results.allocation import Allocation
from ..solver import SolveStatus
from ..utils.public import set_public_module
from ..utils.signatures import hide_annotations
from ..utils.validation import (
    validate_choice,
    validate_integer,
    validate_positive,
    validate_time_limit,
)
from ..utils.warnings import collect_approximations, suppress_warnings
from .approximations import get_status, to_caveats
from .arguments import (
    AllocationLike,
    build_allocation_problem,
    parse_rows,
    to_integer_seed,
    validate_isolated_nodes,
)
from .assembly import complete_allocation, complete_search, get_assignment
from .cache import SolveCache
from .changes import find_departed_pairs, find_moves
from .constraint_loads import find_closed_posts
from .faults import Candidate, validate_required_pairs
from .sampling import sample_allocation
from .schedule import parse_schedule
lazy from ..counting.approximate.estimator import CountEstimate
lazy from ..migrations.allocation import upgrade_allocator_state
lazy from ..reports.context import RunContext
lazy from ..reports.html.columns import build_columns
lazy from ..reports.html.page import parse_sections, render_report
lazy from ..reports.html.presentation import (
    Presentation,
    parse_fixed_words,
    parse_post_labels,
    parse_round_names,
)
lazy from ..reports.letter import MAX_TRADEOFFS, format_letter
lazy from ..results.changes import Move
lazy from ..results.possible import Possible
lazy from ..results.reasons import Reason
lazy from ..results.summary import Summary
lazy from .all_optima import count_optima
lazy from .chances import Chances
lazy from .checking import check_allocation, check_recorded, require_no_better, validate_candidate
lazy from .explanation import explain_applicant
lazy from .plotting import plot_allocation
lazy from .report_data import build_report_data
lazy from .summary import summarize_allocation
lazy from .timetable_checking import attach_timetable
lazy from .voting import find_popular, find_strongest_rival

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOTTERIES = "auto", "even", "uniform", "none"
_STORED_OPTIONS = "may_close", "fill", "lottery", "time_limit", "n_jobs", "progress", "backend"
_STATE_VERSION = 2


@fill_docstring
class Allocator:
    """An assignment problem and its rules, to solve, check and explain as the command does.

    Parameters
    ----------
    {G, top_nodes, rank, capacity, criterion}
    may_close : bool, default False
        Whether a post may stay empty instead of meeting its lower quotas; see `close_posts`.
        With rounds, a post closes in all of them.
    fill : bool, default False
        Whether the remaining seats go to applicants with unused quota, on posts that they did not
        list and are not barred from. Respondents have priority. An applicant who listed nothing
        also counts towards lower quotas, and towards keeping a post open.
    rounds : int, optional
        The number of rounds. The bounds of posts, groups and `PerPost` hold in each round, and no
        applicant gets a post twice. Quotas and `PerApplicant` apply to the total, and an applicant
        with no explicit quota has the quota `rounds`.
    runs_in : mapping, optional
        ``{post: rounds}``, counted from 1. Any other post runs in every round. With `rooms`, these
        are the rounds in which a post *may* run.
    rooms : int or mapping, optional
        The number of rooms, or ``{room: capacity}``. The solver then chooses the timetable: a room
        holds one session (a post in one round) at a time. A post may get no session, and its lower
        quotas hold for each session that runs. See :doc:`/manual/workshops`.
    max_sessions : int or mapping, optional
        With `rooms`: the maximum number of sessions of every post, or ``{post: maximum}``.
    lottery : {"auto", "even", "uniform", "none"}, default "auto"
        How `solve` breaks ties; see :doc:`/manual/lotteries`. ``"auto"`` is the even (leximin)
        lottery where it applies, and otherwise the uniform one. With ``"none"``, the input order
        breaks ties. Under :ref:`side constraints <side-constraints>` a seeded shuffle replaces the
        lottery, as `Allocation.lottery` records.
    time_limit : float, default 60
        The timeout in seconds of each search, which closing, rooms and side constraints need.
        After it, the best allocation found has the status ``"feasible"`` and a caveat.
    {n_jobs, progress, backend}

    See Also
    --------
    Allocation, Reason
    rank_maximal_matching : One optimal matching, as a set of pairs.

    Notes
    -----
    Here `Require` may name a post that the applicant did not list. Given an `Allocation` or its
    rows, `Keep` also keeps the rounds where possible. :doc:`/manual/command` describes filling,
    and :doc:`/manual/allocation` has a worked example.

    An Allocator caches its solves, searches and lotteries, so later calls reuse them.

    Examples
    --------
    >>> preferences = {"ann": ["x", "y"], "bob": ["x"], "cy": []}
    >>> instance = rm.Instance.from_preferences(preferences, capacity={"x": 1, "y": 2})
    >>> allocator = rm.Allocator(instance, fill=True)
    >>> sorted(allocator.solve(seed=2026).pairs)
    [('ann', 'y'), ('bob', 'x'), ('cy', 'y')]
    >>> [fault.rule for fault in allocator.check({"ann": "x", "bob": "x"}).faults]
    ['post most']
    """

    @hide_annotations
    def __init__(
        self,
        G: GraphLike,
        top_nodes: TopNodes = None,
        *,
        rank: RankSpec = "rank",
        capacity: Hashable = "capacity",
        criterion: Criterion = "rank-maximal",
        may_close: bool = False,
        fill: bool = False,
        rounds: int | None = None,
        runs_in: HasItems | None = None,
        rooms: int | HasItems | None = None,
        max_sessions: int | HasItems | None = None,
        lottery: Literal["auto", "even", "uniform", "none"] = "auto",
        time_limit: float = 60,
        n_jobs: int | None = None,
        progress: bool = False,
        backend: str | None = None,
    ) -> None:
        data = read_problem_data(G, top_nodes, rank, capacity)
        validate_choice("lottery", lottery, _LOTTERIES)
        if fill and top_nodes is None:
            validate_isolated_nodes(G)
        self._input_steps = [step.resolve_attributes(data) for step in parse_criterion(criterion)]
        self._data = data = replace(data, graph=None)
        self._problem = build_allocation_problem(
            data,
            self._input_steps,
            parse_schedule(data, rounds, runs_in, rooms, max_sessions),
            may_close=bool(may_close),
            fill=bool(fill),
            lottery=lottery,
            time_limit=validate_time_limit(time_limit),
            n_jobs=n_jobs,
            progress=progress,
            backend=backend,
        )
        self._departed = find_departed_pairs(data, self._input_steps)
        self._cache = SolveCache(self._problem)

    def __repr__(self) -> str:
        return f"<Allocator for {self._problem.listed!r}, by {self._problem.step_names}>"

    def __getstate__(self) -> dict[str, Any]:
        """Store only the arguments, so that later releases open the pickle."""
        problem = self._problem
        options = {name: getattr(problem, name) for name in _STORED_OPTIONS}
        options["criterion"] = list(map(to_entry, problem.criterion))
        if schedule := problem.schedule:
            options |= {"rounds": schedule.round_count, "runs_in": schedule.runs_in}
            if rooms := schedule.rooms:
                options |= {"rooms": rooms.argument, "max_sessions": rooms.max_sessions}
        return {
            "version": _STATE_VERSION,
            "instance": Instance(self._data),
            "accepts_reversed_pairs": self._data.accepts_reversed_pairs,
            "options": options,
            "departed": self._departed,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "version" not in state:
            state = upgrade_allocator_state(state)
        with suppress_warnings():  # the original constructor call emitted them
            Allocator.__init__(self, state["instance"], **state["options"])
        self._data = replace(self._data, accepts_reversed_pairs=state["accepts_reversed_pairs"])
        self._departed = state["departed"]

    def solve(self, seed: Seed = None) -> Allocation:
        """Draw an optimal allocation by the `lottery`.

        Parameters
        ----------
        seed : int or random generator, optional
            The result depends on the labels, the data and the seed, and not on their order. It is
            the command's result for that seed. By default a fresh seed is generated. Either way,
            `Allocation.seed` records it. It must be None with ``lottery="none"``.

        Raises
        ------
        NetworkXUnfeasible
            If the lower quotas or the rules cannot be met.

        Warns
        -----
        ApproximationWarning
            For each of the allocation's `caveats`.
        """
        cache, lottery = self._cache, self._problem.lottery
        if lottery == "none" and seed is not None:
            raise InputError(f"the seed {seed!r} has no effect, as lottery is 'none'; omit either")
        validate_required_pairs(self._problem)
        with collect_approximations() as approximations:
            if lottery == "none":
                allocation = complete_search(cache, cache.search(None))
            else:
                seed = to_integer_seed(seed)
                allocation = sample_allocation(cache, cache.search(seed), seed, lottery)
        status, caveats = get_status(approximations), to_caveats(approximations)
        return cache.add_allocation(replace(allocation, status=status, caveats=caveats))

    def solve_popular(self) -> Allocation | None:
        """Find an optimal allocation that no other one beats in a vote, or None if there is none.

        Applicants vote by their preference lists, and every quota must be 1. No lottery is drawn.
        The vote is among the allocations with one optimal set of closed posts.
        """
        cache = self._cache
        validate_required_pairs(self._problem)
        require_flow(cache.root.model.compiled)
        with collect_approximations() as approximations:
            subproblem = cache.get_subproblem(cache.search(None).problem.closed)
            if (matching := find_popular(subproblem)) is None:
                return None
            allocation = complete_allocation(cache, subproblem.problem, matching)
        status, caveats = get_status(approximations), to_caveats(approximations)
        return cache.add_allocation(replace(allocation, status=status, caveats=caveats))

    def check(self, pairs: AllocationLike, *, same_closed: bool = False) -> Allocation:
        """Check any allocation, and return it with its `status` and `faults`.

        Every allocation that `solve` can draw is optimal, as is any equally good set of closed
        posts. If the time limit prevents a proof, the status is ``"feasible"``. The result has no
        `seed` and no `lottery`.

        Parameters
        ----------
        pairs : pairs, dict, DataFrame, array or Allocation
            With rounds: rows with a column ``round``, or a list with a set of pairs for each
            round. Pairs without rounds are assigned some, and so are sessions without a ``room``.
        same_closed : bool, default False
            Skip the search for a better set of closed posts. The status then compares only the
            allocations with the same closed posts, and with `rooms` the same timetable.

        Raises
        ------
        NodeNotFound
            If a pair names an unknown applicant or post.
        """
        candidate, recorded = self._read_candidate(pairs), _get_record(pairs)
        seed = recorded.seed if recorded else None
        return check_allocation(
            self._get_cache(candidate), candidate, same_closed=same_closed, seed=seed
        )

    def explain(
        self,
        pairs: AllocationLike,
        applicant: Any,
        *,
        most_costs: int | None = None,
        samples: int | None = None,
        seed: Seed = 0,
    ) -> list[Reason]:
        """Return a `Reason` for each post that an applicant prefers to an assigned one, best first.

        For an applicant with unused quota, those are all the listed posts that were not assigned.

        Parameters
        ----------
        pairs : pairs, dict, DataFrame, array or Allocation
            A valid allocation with no known better one. The reasons have chances only for an
            `Allocation`, and they are those of the lottery that drew it. The closed posts are
            fixed, except that a pair is a tie if that draw could have given it by closing others.
            With `rooms`, the timetable is fixed.
        applicant : label
        most_costs : int, optional
            The maximum number of solves, each of which finds the cost of one post. A further post
            that is in no optimal allocation has the cause ``"worse"``, with no cost and no moves.
            Under side constraints, every post is solved for.
        samples : int, optional
            The number of draws behind a chance that must be estimated; see `possible_pairs`.
            With 0, such a chance is None. That is the default with `rooms`, or if `pairs` is not
            proven optimal.
        seed : int or random generator, default 0
            For those draws.

        Raises
        ------
        NetworkXError
            If the allocation is invalid or suboptimal.
        """
        candidate = self._read_candidate(pairs)
        if samples is None and self._problem.has_rooms:  # each draw would search the timetables
            samples = 0
        return explain_applicant(
            self._get_cache(candidate),
            self._chances,
            candidate,
            _get_record(pairs),
            applicant,
            inf if most_costs is None else most_costs,
            None if samples is None else validate_integer("samples", samples, 0),
            to_integer_seed(seed),
        )

    def vote(self, pairs: AllocationLike) -> tuple[int, Allocation | None]:
        """Find the equally good allocation that beats this one by the most votes.

        Returns the unpopularity margin and that allocation, or ``(0, None)`` if this one is
        popular. The closed posts are fixed, and the errors are those of `explain`.
        """
        candidate, recorded = self._read_candidate(pairs), _get_record(pairs)
        problem = candidate.problem
        subproblem = self._get_cache(candidate).get_subproblem(problem.closed)
        require_flow(subproblem.model.compiled)
        candidate = validate_candidate(self._cache, candidate, recorded)
        status = require_no_better(self._cache, candidate, recorded)
        margin, rival = find_strongest_rival(subproblem, problem.drop_filled(candidate.assignment))
        if not margin:
            return 0, None
        allocation = complete_allocation(self._cache, problem, rival)
        # The rival is equally good, so it is unproven for the same reasons.
        caveats = recorded.caveats if recorded and status == SolveStatus.FEASIBLE else ()
        return margin, replace(allocation, status=status, caveats=caveats)

    def summarize(self, pairs: AllocationLike) -> Summary:
        """Compute the statistics that the command prints after `solve`.

        Raises
        ------
        NetworkXError
            If the allocation is invalid.
        """
        candidate = validate_candidate(self._cache, self._read_candidate(pairs), _get_record(pairs))
        summary = summarize_allocation(self._get_cache(candidate), candidate)
        if summary.larger is None or not self._departed:
            return summary
        # Normalization dropped the departed pairs from each Keep, so return the caller's steps.
        input_steps: dict[Any, Any] = dict(zip(self._problem.criterion, self._input_steps))
        criterion = [input_steps.get(step, step) for step in summary.larger.criterion]
        return summary._replace(larger=summary.larger._replace(criterion=criterion))

    def changes(self, pairs: AllocationLike) -> list[Move]:
        """List how a valid allocation differs from the one in the criterion's `Keep`.

        Each row is a named tuple of ``applicant``, the post ``before`` and ``after``, ``why`` in a
        sentence or two, and ``round``. None means no post or no round. Applicants who have left
        come last. Without a `Keep`, the list is empty.
        """
        candidate = self._read_candidate(pairs)
        allocation = check_recorded(self._get_cache(candidate), candidate, _get_record(pairs))
        return self._find_moves(candidate, allocation)

    def report(
        self,
        pairs: AllocationLike,
        *,
        by: HasItems | None = None,
        sections: Iterable[str] | None = None,
        columns: HasItems | None = None,
        title: str | None = None,
        post_labels: HasItems | None = None,
        round_names: Iterable[str] | None = None,
        labels: HasItems | None = None,
    ) -> str:
        """Render a valid allocation as one self-contained, printable HTML page.

        It needs the extra ``report``. :doc:`/manual/reports` shows the sections.

        Parameters
        ----------
        pairs : pairs, dict, DataFrame, array or Allocation
            The page cites the seed and the lottery of an `Allocation`, unless repeating that draw
            gives another result.
        by : mapping, optional
            ``{applicant: class}``. Applicants are listed by class, and each class's slips start
            a page.
        sections : list of str, optional
            The names of the sections, in order. The default is ``"summary"``, ``"timetable"``,
            ``"registers"``, ``"slips"`` and ``"groups"``. The others are ``"index"``, and the
            confidential ``"letters"``, ``"changes"`` and ``"attention"``. An empty one is omitted.
        columns : mapping or DataFrame, optional
            ``{heading: {label: cell}}``, to show beside the applicants or posts with those labels.
            If both sides have the labels, use ``("applicant", heading)`` or ``("post", heading)``.
        title : str, optional
            Printed on every page.
        post_labels : mapping, optional
            ``{post: text}``, printed in place of the post.
        round_names : list of str, optional
            One name for each round, printed in place of "round 1".
        labels : mapping, optional
            ``{key: text}``, to translate the fixed words; :doc:`/manual/reports` lists the keys.

        Raises
        ------
        NetworkXError
            If the allocation is invalid. If it is suboptimal or not proven optimal, the page starts
            by saying so.
        """
        problem = self._problem
        round_count = problem.schedule.round_count if problem.schedule else None
        context = RunContext(
            instance=problem.listed,
            multiple_posts=problem.multiple_posts,
            round_count=round_count,
            has_rooms=problem.has_rooms,
            may_close=problem.may_close,
            fill=problem.fill,
            earlier_pairs=tuple(problem.previous),
            require_files=dict.fromkeys(problem.required_pairs, "Require"),
            post_labels=parse_post_labels(self._data, post_labels),
            round_names=parse_round_names(round_names, round_count),
        )
        return self._render_report(
            pairs, context, by=by, sections=sections, columns=columns, title=title, labels=labels
        )

    def _render_report(
        self,
        pairs: AllocationLike,
        context: RunContext,
        *,
        by: HasItems | None,
        sections: Iterable[str] | None,
        columns: HasItems | None,
        title: str | None,
        labels: HasItems | None,
        samples: int | None = None,
    ) -> str:
        """Render `report` with the display names of `context`, which a Project can supply."""
        section_names = parse_sections(sections)
        report_columns = build_columns(self._data, by, columns)
        style = Presentation(
            title, context.post_labels, context.round_names, parse_fixed_words(labels)
        )
        candidate = self._read_candidate(pairs)
        allocation = check_recorded(self._get_cache(candidate), candidate, _get_record(pairs))

        def write_letter(applicant: Any) -> list[str]:
            reasons = self.explain(allocation, applicant, most_costs=MAX_TRADEOFFS, samples=samples)
            return format_letter(context, allocation, applicant, reasons)

        get_changes = partial(self._find_moves, candidate, allocation)
        data = build_report_data(candidate.problem, allocation, get_changes, write_letter)
        return render_report(data, section_names, report_columns, style)

    def possible_pairs(
        self, *, chances: bool = False, samples: int | None = None, seed: Seed = 0
    ) -> list[Possible]:
        """List the pairs of at least one optimal allocation, before filling.

        With `may_close`, this and `count` cover every optimal set of closed posts.

        Parameters
        ----------
        chances : bool, default False
            Also compute each pair's marginal probability in `solve`. Under side constraints, or
            if it depends on which posts close, it is :ref:`estimated <estimated-chances>` by
            repeating the solve. Under side constraints, only the pairs of some draw are listed.
        samples : int, optional
            The number of those solves, which `n_jobs` processes share. The default is 200, or
            fewer if `time_limit` passes first.
        seed : int or random generator, default 0
            For estimated probabilities; see also `rank_maximal_probabilities`.

        Raises
        ------
        NetworkXError
            With `chances`, if `lottery` is ``"none"``. Without, under side constraints.
        TooHardError
            Without `chances`, if over 100 sets of closed posts are optimal, or `time_limit` passes
            before all are found. `close_posts` returns an instance with one such set fixed.

        Warns
        -----
        ApproximationWarning
            If the probabilities are estimates. Each then has a `Possible.standard_error`.
        """
        if chances and self._problem.lottery == "none":
            raise InputError("chances are undefined, as lottery is 'none'")
        if samples is not None:
            samples = validate_integer("samples", samples, 1)
            if not chances:
                raise InputError(f"samples is {samples}, but it has no effect without chances")
        validate_required_pairs(self._problem)
        if not chances:
            return self._chances.find_possible_pairs()
        return self._chances.compute_probabilities(samples, to_integer_seed(seed))

    def count(self, *, epsilon: float = 0.1, seed: Seed = 0) -> CountEstimate:
        """Count the optimal allocations before filling and rounds, or estimate their number.

        The arguments are those of `estimate_rank_maximal_count`. For `may_close`, see
        `possible_pairs`.
        """
        epsilon = validate_positive("epsilon", epsilon, 1)
        validate_required_pairs(self._problem)
        return count_optima(self._cache, self._chances.closed_sets, epsilon, to_integer_seed(seed))

    def plot(
        self, pairs: AllocationLike, kind: Literal["loads", "matching", "signature"] | None = None
    ) -> Axes:
        """Plot a valid allocation as `plot_loads`, `draw_matching` or `plot_signature` does.

        Unlike those functions, it also shows unlisted pairs. The default `kind` is ``"loads"`` if
        a capacity exceeds 1, else ``"matching"`` for up to 120 applicants, else ``"signature"``.
        The caveats of an `Allocation` appear below the plot.
        """
        candidate, recorded = self._read_candidate(pairs), _get_record(pairs)
        subproblem = self._get_cache(candidate).get_subproblem(candidate.problem.closed)
        caveats = recorded.caveats if recorded else ()
        return plot_allocation(subproblem, set(candidate.assignment), kind, caveats)

    @cached_property
    def _chances(self) -> Chances:
        return Chances(self._cache)

    def _read_candidate(self, pairs: AllocationLike) -> Candidate:
        rows, rooms = parse_rows(self._data, pairs, has_rounds=self._problem.schedule is not None)
        assignment = dict(rows)
        problem = self._problem.with_closed(find_closed_posts(self._problem, assignment))
        has_rounds = any(number is not None for _, number in rows)
        candidate = Candidate(problem, assignment, rows if has_rounds else [])
        return attach_timetable(candidate, rooms) if problem.has_rooms else candidate

    def _get_cache(self, candidate: Candidate) -> SolveCache:
        return self._cache.get_timetable_cache(candidate.problem)

    def _find_moves(self, candidate: Candidate, allocation: Allocation) -> list[Move]:
        return find_moves(
            candidate.problem,
            get_assignment(allocation),
            self._departed,
            is_optimal=allocation.is_optimal,
            is_flow=self._cache.is_flow(allocation.closed),
        )


def _get_record(pairs: AllocationLike) -> Allocation | None:
    return pairs if isinstance(pairs, Allocation) else None


__test__ = set_public_module(Allocator)
