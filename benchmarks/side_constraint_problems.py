"""Seeded instances with side constraints, and a feasibility check independent of the package."""

from collections import Counter, defaultdict

import numpy as np

from tests.reference_mip import ReferenceProblem

from .generators import sample_lists
from .harness import check_answer


def _generate_problem(size, post_count, bounds, seed, length=5, exponent=0.8, **fields):
    lists = sample_lists(size, length, post_count, exponent, seed).tolist()
    ranks = {
        applicant: {post: rank for rank, post in enumerate(posts, 1)}
        for applicant, posts in enumerate(lists)
    }
    return ReferenceProblem(ranks, dict.fromkeys(sorted(set().union(*lists)), bounds), **fields)


def _add_gender_minimums(problem, rng):
    """Require none or at least two of each gender on each post."""
    gender = dict(enumerate(rng.choice(["f", "m"], len(problem.ranks)).tolist()))
    bounds = {kind: dict.fromkeys(problem.capacity, (2, 20)) for kind in "fm"}
    problem.kinds.append((gender, bounds, True))


def _add_friends(problem, rng):
    """Give 30% of the applicants a friend with two posts in common, or as many as possible."""
    size = len(problem.ranks)
    for applicant in rng.permutation(size)[: size * 3 // 10].tolist():
        posts = problem.ranks[applicant].keys()
        overlap = np.array([len(posts & other) for other in problem.ranks.values()])
        overlap[applicant] = 0
        candidates = np.flatnonzero(overlap >= min(2, overlap.max()))
        problem.friends[applicant] = [int(rng.choice(candidates))]


def generate_teams(size, seed):
    """Put 40% of the applicants in teams of two or three, whose members list the same posts."""
    problem = _generate_problem(size, size * 6 // 100, (0, 18), seed)
    rng, start = np.random.default_rng(seed), 0
    while start < 0.4 * size:
        team = list(range(start, start + int(rng.integers(2, 4))))
        problem.teams.append(team)
        problem.ranks |= dict.fromkeys(team, problem.ranks[start])
        start += len(team)
    return problem


def generate_gender_minimums(size, seed):
    problem = _generate_problem(size, size * 6 // 100, (0, 20), seed)
    _add_gender_minimums(problem, np.random.default_rng(seed))
    return problem


def generate_project_week(size, seed):
    problem = _generate_problem(size, size * 9 // 100, (8, 20), seed, may_close=True)
    rng = np.random.default_rng(seed)
    _add_gender_minimums(problem, rng)
    _add_friends(problem, rng)
    return problem


def generate_friends_first(size, seed):
    problem = _generate_problem(size, size * 6 // 100, (0, 20), seed, friends_first=True)
    _add_friends(problem, np.random.default_rng(seed))
    return problem


def generate_fixed_timetable(size, seed):
    """Run each post in two of four rounds."""
    problem = _generate_problem(size, size * 8 // 100, (0, 28), seed, length=8, quota=4, rounds=4)
    rng = np.random.default_rng(seed)
    problem.runs_in = {post: (rng.permutation(4)[:2] + 1).tolist() for post in problem.capacity}
    return problem


def generate_closures(size, seed):
    return _generate_problem(size, size // 10, (10, 16), seed, exponent=0, may_close=True)


def check_feasibility(problem, assignments):
    """Check the upper bounds, and the lower bounds of nonempty sessions and kinds, and teams."""
    members, sessions = defaultdict(list), defaultdict(set)
    for applicant, post, round_number in assignments:
        members[post, round_number].append(applicant)
        sessions[applicant].add((post, round_number))
    check_answer(max(map(len, sessions.values())) <= problem.quota, "a quota is exceeded")
    for (post, _), applicants in members.items():
        lower, upper = problem.capacity[post]
        check_answer(lower <= len(applicants) <= upper, f"the load of post {post!r}")
        for kinds, bounds, _ in problem.kinds:
            for kind, load in Counter(map(kinds.get, applicants)).items():
                lower, upper = bounds[kind][post]
                check_answer(lower <= load <= upper, f"the load of {kind!r} on post {post!r}")
    for first, *others in problem.teams:
        check_answer(all(sessions[other] == sessions[first] for other in others), "a split team")
