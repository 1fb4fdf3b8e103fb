"""Published instances with side constraints, as input for the reference MIP."""

import csv
import random
from collections import defaultdict
from math import ceil
from pathlib import Path

import nx_rankmax as rm

from .reference_mip import ReferenceProblem


def _get_ranks(instance):
    ranks = defaultdict(dict)
    for applicant, post, rank in instance.edges:
        ranks[applicant][post] = rank
    return dict(ranks)


def build_wpi_with_diversity_limits(data):
    """At most 55% of a centre's seats go to one gender, and 20% to one major."""
    directory = Path(data, "wpi/2017")
    instance = rm.read_table(
        directory / "student_preference.csv",
        layout="scores",
        capacity=directory / "project_capacity.csv",
    )
    capacities = instance.capacities
    bounds = {post: (0, capacity) for post, capacity in capacities.items()}
    problem = ReferenceProblem(_get_ranks(instance), bounds)
    with open(directory / "student_info.csv") as file:
        rows = list(csv.DictReader(file))
    for column, share in ("Gender", 0.55), ("Major", 0.2):
        kinds = {row["StudentID"]: row[column] for row in rows}
        limits = {post: (0, ceil(share * capacity)) for post, capacity in capacities.items()}
        problem.kinds.append((kinds, dict.fromkeys(kinds.values(), limits), False))
    return problem


def build_aamas_with_reviewer_limits(data):
    """Each paper gets three reviewers: at least one senior, and no two from one institution.

    The bids are published; seniority and institutions are synthetic. One in forty of the pairs
    with no bid is kept, because the reference MIP would take minutes with all of them.
    """
    bids, rng = rm.read_preflib(Path(data, "preflib/00037-00000003.cat")), random.Random(1)
    ranks = {
        reviewer: {
            paper: rank for paper, rank in papers.items() if rank < 3 or rng.random() < 0.025
        }
        for reviewer, papers in _get_ranks(bids).items()
    }
    problem = ReferenceProblem(ranks, dict.fromkeys(bids.posts, (3, 3)), quota=6)
    seniors = {reviewer: "senior" for reviewer in ranks if rng.random() < 0.25}
    institutions = {reviewer: rng.randrange(40) for reviewer in ranks}
    at_most_one = dict.fromkeys(institutions.values(), dict.fromkeys(bids.posts, (0, 1)))
    problem.kinds.append((seniors, {"senior": dict.fromkeys(bids.posts, (1, 3))}, False))
    problem.kinds.append((institutions, at_most_one, False))
    return problem
