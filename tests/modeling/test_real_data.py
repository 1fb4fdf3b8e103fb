"""Criteria on published instances, against the network simplex with big-integer weights."""

import csv
from math import ceil

import pytest

import nx_rankmax as rm

from ..brute_force import Case
from ..oracle_checks import to_criterion
from ..simplex import assert_optimal

pytestmark = pytest.mark.filterwarnings("ignore:.*the category .No. was read as rank")


def solve_and_verify(instance, steps):
    """Return an optimal matching, after checking the result of both backends."""
    G = instance.to_networkx()
    ranks = {
        node: {post: G[node][post]["rank"] for post in G[node]}
        for node, side in G.nodes("bipartite")
        if side == 0
    }
    groups = {
        name: (bounds, [post for post, group in G.nodes("group") if group == name and G[post]])
        for name, bounds in G.graph.get("group_capacity", {}).items()
    }
    case = Case(ranks, dict(G.nodes("capacity", default=1)), groups)
    matchings = [
        rm.rank_maximal_matching(G, criterion=to_criterion(steps), backend=backend)
        for backend in ("rankmax", "rankmax_igraph")
    ]
    assert_optimal(case, steps, *matchings)
    return matchings[0]


def read_data_rows(path):
    return list(csv.reader(path.read_text().splitlines()))[1:]


@pytest.mark.parametrize("steps", [["minimum-cost"], ["bottleneck", "rank-maximal"]], ids=str)
@pytest.mark.parametrize("year", range(1, 9))
def test_glasgow_matches_simplex(year, steps, data):
    path = data / f"preflib/00038-0000000{year}.soi"
    solve_and_verify(rm.read_preflib(path), steps)
    if year >= 4:
        solve_and_verify(rm.read_preflib(path, supervisors=path.with_suffix(".dat")), steps)


@pytest.mark.slow
@pytest.mark.parametrize("year", [2017, 2018])
def test_wpi_with_minimums_priority_and_leximin_matches_simplex(year, data):
    directory = data / f"wpi/{year}"
    # The total capacity is close to the number of students. Without slack, no load could vary.
    capacity = {
        post: (int(size) - 2, int(size) + 4)
        for post, size in read_data_rows(directory / "project_capacity.csv")
    }
    path = directory / "student_preference.csv"
    instance = rm.read_table(path, layout="scores", capacity=capacity)
    sides = instance.to_networkx().nodes("bipartite")
    priorities = {node: index % 4 for index, (node, side) in enumerate(sides) if side == 0}
    solve_and_verify(instance, ["maximum", ("Priority", priorities), "even-posts"])


@pytest.mark.slow
def test_aamas_with_leximin_reviewer_loads_matches_simplex(data):
    instance = rm.read_preflib(data / "preflib/00037-00000003.cat", capacity=(3, 3), quota=6)
    matching = solve_and_verify(instance, ["rank-maximal", "even-applicants"])
    assert len(matching) == 3 * len(instance.posts)


@pytest.mark.slow
@pytest.mark.parametrize(("column", "fraction"), [(1, 0.6), (2, 0.15)], ids=["gender", "major"])
def test_wpi_with_quotas_by_kind_matches_simplex(column, fraction, data):
    directory = data / "wpi/2017"
    instance = rm.read_table(
        directory / "student_preference.csv",
        layout="scores",
        capacity=directory / "project_capacity.csv",
    )
    labels = {float(applicant): applicant for applicant in instance.applicants}
    # Students and centres are both numbered, so the graph's nodes include their side.
    kinds = {
        ("applicant", labels[float(row[0])]): row[column]
        for row in read_data_rows(directory / "student_info.csv")
    }
    upper_bounds = {
        ("post", post): ceil(fraction * size) for post, size in instance.capacities.items()
    }
    step = "PerPost", (kinds, dict.fromkeys(kinds.values(), upper_bounds))
    G = instance.to_networkx()
    constrained, unconstrained = (
        list(rm.matching_signature(G, solve_and_verify(instance, steps)).values())
        for steps in ([step], [])
    )
    assert constrained < unconstrained
