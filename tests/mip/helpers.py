"""Instances and instrumentation for the tests of the MIP solver."""

import random

from nx_rankmax.criteria.closing import allow_closing
from nx_rankmax.criteria.compiler import compile_criterion
from nx_rankmax.flow import compiled_engine
from nx_rankmax.mip import clock, highs
from nx_rankmax.solver import SolveOptions, solve

from ..reference_mip import ReferenceProblem


def solve_instance(instance, criterion, *, may_close=False, **options):
    """Return the SolveResult, and its pairs or None."""
    compiled = compile_criterion(instance._problem, criterion)
    if may_close:
        compiled = allow_closing(compiled)
    result = solve(compiled, SolveOptions(compiled_engine, **options))
    if not result.is_feasible:
        return result, None
    return result, compiled.problem.get_pair_set(result.face.matched_edges)


def expire_after_runs(monkeypatch, run_count):
    """Stop the clock at 0 for `run_count` HiGHS runs, and then advance it by 1000 seconds."""
    results, run_highs = [], highs.run_highs

    def run_and_record(*arguments):
        results.append(run_highs(*arguments))
        return results[-1]

    monkeypatch.setattr(highs, "run_highs", run_and_record)
    monkeypatch.setattr(clock, "monotonic", lambda: 1000 if len(results) >= run_count else 0)
    return results


def build_school(seed, applicant_count=60, post_count=7, capacity=(0, 10), **options):
    """Return a problem with four choices each and skewed popularity, and its random generator."""
    rng = random.Random(seed)
    ranks = {}
    for index in range(applicant_count):
        posts = sorted(range(post_count), key=lambda post: -1 / (post + 1) * rng.random())
        ranks[f"a{index}"] = {post: rank for rank, post in enumerate(posts[:4], 1)}
    capacities = dict.fromkeys(sorted(set().union(*ranks.values())), capacity)
    return ReferenceProblem(ranks, capacities, **options), rng


def add_kinds(problem, rng, kinds, bounds, or_none=False):
    kind_bounds = {kind: dict.fromkeys(problem.capacity, bounds) for kind in kinds}
    applicant_kinds = {applicant: rng.choice(kinds) for applicant in problem.ranks}
    problem.kinds.append((applicant_kinds, kind_bounds, or_none))


def add_friends(problem, rng, count):
    problem.friends = {
        applicant: rng.sample(sorted(problem.ranks.keys() - {applicant}), 1)
        for applicant in list(problem.ranks)[:count]
    }


def build_crossing_kinds(seed):
    problem, rng = build_school(seed)
    add_kinds(problem, rng, "fm", (0, 5))
    add_kinds(problem, rng, "xyz", (0, 3))
    return problem


def build_teams(seed):
    problem, _ = build_school(seed)
    problem.teams = [[f"a{start + offset}" for offset in range(3)] for start in range(0, 36, 3)]
    return problem


def build_project_week(seed):
    problem, rng = build_school(seed, 70, post_count=12, capacity=(7, 11), may_close=True)
    add_kinds(problem, rng, "fm", (3, 11), or_none=True)
    add_friends(problem, rng, 25)
    return problem


def build_friends_first(seed):
    problem, rng = build_school(seed, 40, friends_first=True)
    add_friends(problem, rng, 20)
    return problem


def build_timetable(seed):
    problem, rng = build_school(seed, capacity=(0, 12), quota=3, rounds=3)
    problem.runs_in = {post: rng.sample([1, 2, 3], 2) for post in problem.capacity}
    return problem
