"""The conversion of the solver's integer gaps to the units of each step."""

from fractions import Fraction

import pytest

import nx_rankmax as rm
from nx_rankmax.criteria.compiler import compile_criterion
from nx_rankmax.criteria.gaps import UnprovenOptimum, format_gap, measure_gap
from nx_rankmax.modeling.diagnostics import ObjectiveBound, Termination
from nx_rankmax.modeling.objectives import LinearObjective

INSTANCE = rm.Instance.from_preferences({"ann": ["x", "y", "z"], "bob": ["x"]})


def measure(step, term_index, pair, instance=INSTANCE):
    """Return the gap that equals twice the integer cost of `pair`, or 2 for a nonlinear term."""
    compiled = compile_criterion(instance._problem, step)
    problem, objective = compiled.problem, compiled.terms[term_index]
    if not isinstance(objective, LinearObjective):
        return measure_gap(problem, ObjectiveBound(objective, None, 2, 0))
    edges, costs, _ = objective.get_coefficients()
    index = problem.get_pairs(edges).index(pair)
    bound = ObjectiveBound(objective, int(edges[index]), 2 * abs(int(costs[index])), 0)
    return measure_gap(problem, bound)


@pytest.mark.parametrize(
    ("step", "term_index", "expected"),
    [
        ("rank-maximal", 0, "at most 2 more second choices are possible"),
        ("maximum", 0, "at most 2 more places are possible"),
        ("minimum-cost", 0, "at most 2 more places are possible"),
        ("minimum-cost", 1, "the sum of the ranks could be at most 2 better"),
        ("greedy-maximum", 1, "at most 2 more second choices are possible"),
        ("generous-maximum", 1, "at most 2 fewer second choices are possible"),
        ("bottleneck", 1, "the worst rank given could be at most 2 ranks better"),
        (
            "even-posts",
            0,
            "only the evenness of the posts' loads, and later steps, could be better",
        ),
        (rm.Priority({"ann": 7}), 0, "priority is 7, at most 2 more could have rank 2"),
        (rm.Priority({"bob": 7}), 0, "priority is not given, at most 2 more could have rank 2"),
        (rm.Cost({("ann", "y"): -0.15, ("bob", "x"): 0.4}), 0, "cost could be at most 0.3 less"),
        (rm.Keep({"ann": "y"}), 0, "at most 2 more of the earlier places could be kept"),
        (rm.Friends({"ann": ["bob"]}), 0, "at most 2 more could be with a friend"),
        (rm.PerPost({"ann": 7}), 0, "only the mix of the kinds, and later steps, could be better"),
    ],
)
def test_format_gap_uses_the_units_of_the_step(step, term_index, expected):
    assert format_gap(measure(step, term_index, ("ann", "y"))).endswith(expected)


def test_minimum_cost_gap_undoes_shift_and_scale():
    instance = rm.Instance.from_edges(["ann"] * 3, list("xyz"), [10.5, 10.75, 12])
    assert measure("minimum-cost", 1, ("ann", "y"), instance).amount == Fraction(1, 2)


def test_only_a_timeout_is_reported_as_unrepeatable():
    gap = measure("maximum", 0, ("ann", "x"))
    assert "may not repeat" in str(UnprovenOptimum(Termination.TIME_LIMIT, gap))
    assert str(UnprovenOptimum(Termination.SOLVER_FAILURE, gap, about_closing=True)) == (
        "HiGHS could not prove optimality, so another choice of posts to close may be better: "
        "at most 2 more places are possible"
    )
