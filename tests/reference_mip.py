"""A textbook MIP formulation of the side constraints, which shares no code with the package.

It has a binary variable for each edge and round, and solves once for each rank with a warm start.
Tests use it as the oracle on large instances, and benchmarks as the baseline.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain, pairwise

import highspy
import numpy as np

import nx_rankmax as rm


@dataclass
class ReferenceProblem:
    ranks: dict
    """{applicant: {post: rank}}"""
    capacity: dict
    """{post: (lower_bound, upper_bound)}"""
    quota: int = 1
    may_close: bool = False
    kinds: list = field(default_factory=list)
    """Tuples of {applicant: kind}, {kind: {post: (lower_bound, upper_bound)}} and or_none."""
    teams: list = field(default_factory=list)
    friends: dict = field(default_factory=dict)
    friends_first: bool = False
    rounds: int | None = None
    runs_in: dict | None = None

    def build_instance(self):
        edges = [
            (applicant, post, rank)
            for applicant, post_ranks in self.ranks.items()
            for post, rank in post_ranks.items()
        ]
        return rm.Instance.from_edges(*zip(*edges), capacity=self.capacity, quota=self.quota)

    def build_criterion(self):
        steps = [
            rm.PerPost(kinds, bounds, or_none=or_none) for kinds, bounds, or_none in self.kinds
        ]
        if self.teams:
            steps.append(rm.Together(self.teams))
        objectives = (
            ["rank-maximal", rm.Friends(self.friends)] if self.friends else ["rank-maximal"]
        )
        return steps + (objectives[::-1] if self.friends_first else objectives)

    def build_allocator(self, **options):
        return rm.Allocator(
            self.build_instance(),
            criterion=self.build_criterion(),
            may_close=self.may_close,
            rounds=self.rounds,
            runs_in=self.runs_in,
            **options,
        )

    def evaluate(self, assignments):
        """Return the count of each rank, and the number of applicants who are with a friend."""
        with_friend = {
            applicant
            for applicant, *session in assignments
            if any((friend, *session) in assignments for friend in self.friends.get(applicant, ()))
        }
        rank_counts = Counter(self.ranks[applicant][post] for applicant, post, _ in assignments)
        return dict(rank_counts), len(with_friend)


def get_assignments(allocation):
    """Return the set of (applicant, post, round)."""
    rows = (row for row in allocation.rows if row.post is not None)
    return {(row.applicant, row.post, getattr(row, "round", 1)) for row in rows}


class _BinaryProgram:
    def __init__(self):
        self.column_count, self.rows = 0, []

    def add_column(self):
        self.column_count += 1
        return self.column_count - 1

    def add_row(self, lower, positive, upper, negative=(), factor=1):
        """Add lower <= sum(positive) - factor * sum(negative) <= upper."""
        coefficients = [1] * len(positive) + [-factor] * len(negative)
        self.rows.append((lower, upper, [*positive, *negative], coefficients))

    def bound_sum(self, columns, lower, upper, indicator=None):
        if indicator is None:
            self.add_row(lower, columns, upper)
            return
        self.add_row(0, columns, np.inf, [indicator], lower)
        self.add_row(-np.inf, columns, 0, [indicator], upper)
        for column in columns:
            self.add_row(-np.inf, [column], 0, [indicator])

    def maximize(self, objectives):
        """Return a solution that lexicographically maximizes the sums of the lists of columns."""
        highs, size = highspy.Highs(), self.column_count
        all_columns = np.arange(size)
        for name, value in ("output_flag", False), ("mip_rel_gap", 0.0), ("mip_abs_gap", 0.99):
            highs.setOptionValue(name, value)
        highs.addVars(size, np.zeros(size), np.ones(size))
        highs.changeColsIntegrality(size, all_columns, np.ones(size, np.uint8))
        lower, upper, columns, coefficients = zip(*self.rows)
        starts = np.cumsum([0, *map(len, columns)])
        entries = (np.array(list(chain(*by_row))) for by_row in (columns, coefficients))
        highs.addRows(
            len(lower), np.array(lower), np.array(upper), starts[-1], starts[:-1], *entries
        )
        values = None
        for objective in objectives:
            highs.changeColsCost(size, all_columns, -np.isin(all_columns, objective).astype(float))
            if values is not None:
                highs.setSolution(size, all_columns, values)
            highs.run()
            assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            values = np.rint(highs.getSolution().col_value)
            optimum = values[objective].sum()
            highs.addRow(optimum, np.inf, len(objective), objective, np.ones(len(objective)))
        return values


def solve_reference(problem):
    """Return an optimal set of (applicant, post, round)."""
    program, rounds = _BinaryProgram(), range(1, (problem.rounds or 1) + 1)
    # {(post, round): {applicant: column}}
    sessions = {
        (post, round_number): {}
        for post in problem.capacity
        for round_number in (problem.runs_in or {}).get(post, rounds)
    }
    columns_by_rank = _add_applicants(program, problem, sessions, rounds)
    _add_posts(program, problem, sessions)
    _add_teams(program, problem, sessions)
    objectives = [columns_by_rank[rank] for rank in sorted(columns_by_rank)]
    if friend_columns := _add_friends(program, problem, sessions):
        objectives.insert(0 if problem.friends_first else len(objectives), friend_columns)
    values = program.maximize(objectives)
    return {
        (applicant, *session)
        for session, columns in sessions.items()
        for applicant, column in columns.items()
        if values[column]
    }


def _add_applicants(program, problem, sessions, rounds):
    columns_by_rank = defaultdict(list)
    for applicant, post_ranks in problem.ranks.items():
        candidates = ((post, round_number) for post in post_ranks for round_number in rounds)
        columns = {session: program.add_column() for session in candidates if session in sessions}
        for session, column in columns.items():
            sessions[session][applicant] = column
            columns_by_rank[post_ranks[session[0]]].append(column)
        program.add_row(0, list(columns.values()), problem.quota)
        for axis in (0, 1) if problem.rounds else ():  # each post once, and one post in each round
            groups = defaultdict(list)
            for session, column in columns.items():
                groups[session[axis]].append(column)
            for group in groups.values():
                program.add_row(0, group, 1)
    return columns_by_rank


def _add_posts(program, problem, sessions):
    is_open = {post: program.add_column() for post in problem.capacity if problem.may_close}
    for (post, _), columns in sessions.items():
        program.bound_sum(list(columns.values()), *problem.capacity[post], is_open.get(post))
        for kinds, bounds, or_none in problem.kinds:
            for kind in bounds:
                members = [columns[member] for member in columns if kinds.get(member) == kind]
                indicator = program.add_column() if or_none else is_open.get(post)
                program.bound_sum(members, *bounds[kind][post], indicator)


def _add_teams(program, problem, sessions):
    for team in problem.teams:
        for pair in pairwise(team):
            for columns in sessions.values():
                first, second = ([columns[member]] if member in columns else [] for member in pair)
                if first or second:
                    program.add_row(0, first, 0, second)


def _add_friends(program, problem, sessions):
    """Return one column for each applicant with friends, which is 1 only if one is present."""
    applicant_columns = []
    for applicant, friends in problem.friends.items():
        session_columns = []
        for columns in sessions.values():
            friend_columns = [columns[friend] for friend in friends if friend in columns]
            if applicant in columns and friend_columns:
                session_columns.append(program.add_column())
                program.add_row(-np.inf, session_columns[-1:], 0, [columns[applicant]])
                program.add_row(-np.inf, session_columns[-1:], 0, friend_columns)
        applicant_columns.append(program.add_column())
        program.add_row(-np.inf, applicant_columns[-1:], 0, session_columns)
    return applicant_columns
