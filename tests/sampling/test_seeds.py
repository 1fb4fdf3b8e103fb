"""A seed determines the samples of every method."""

import random

import networkx as nx
import numpy as np
import pytest

import nx_rankmax as rm
from nx_rankmax.counting.session import Run

from ..counting.helpers import build_tied_instance


def build_random_instance(applicant_count, post_count, degree, **bounds):
    rng = random.Random(1)
    rows = [rng.sample(range(post_count), degree) for _ in range(applicant_count)]
    return build_tied_instance(rows, **bounds)


def build_hessenberg_instance(size):
    """Return a component too dense for elimination, on which Huber's sampler rarely accepts."""
    rng = random.Random(1)
    return build_tied_instance(
        [post for post in range(min(row + 2, size)) if post >= row - 1 or rng.random() < 0.9]
        for row in range(size)
    )


def build_near_tree_instance(size):
    """Each applicant joins a new post to one earlier post, or occasionally to two."""
    rng = random.Random(1)
    return build_tied_instance(
        {post, *rng.choices(range(post), k=1 + (post % 99 == 0))} for post in range(1, size)
    )


METHODS = {
    "elimination": (lambda: build_random_instance(40, 12, 2, capacity=3), {"method": "exact"}),
    "pendant trees": (lambda: build_near_tree_instance(700), {"method": "exact"}),
    "rejection": (lambda: build_random_instance(20, 22, 12), {"method": "exact"}),
    "minors": (lambda: build_hessenberg_instance(22), {"method": "exact"}),
    "mcmc": (lambda: build_random_instance(40, 12, 3, capacity=3), {"method": "mcmc"}),
    "leximin": (lambda: build_random_instance(40, 12, 3, capacity=3), {"lottery": "even"}),
}


class BitStreamOnly:
    """Exposes only the parts of a `Generator` that NumPy keeps stable across releases."""

    def __init__(self, rng):
        self.bit_generator, self.random = rng.bit_generator, rng.random


@pytest.mark.parametrize("name", METHODS)
def test_samples_depend_only_on_the_pcg64_stream(name, monkeypatch):
    build_instance, options = METHODS[name]
    instance, initialize = build_instance(), Run.__init__
    expected = rm.sample_rank_maximal_matchings(instance, k=2, seed=2026, **options)
    assert all(rm.is_rank_maximal(instance, matching) for matching in expected)

    def initialize_restricted(run, *arguments):
        initialize(run, *arguments)
        assert isinstance(run.rng.bit_generator, np.random.PCG64)
        run.rng = BitStreamOnly(run.rng)

    monkeypatch.setattr(Run, "__init__", initialize_restricted)
    assert rm.sample_rank_maximal_matchings(instance, k=2, seed=2026, **options) == expected
    assert rm.sample_rank_maximal_matchings(instance, k=2, seed=2027, **options) != expected


@pytest.mark.parametrize(
    "make_seed", [int, np.int64, random.Random, np.random.RandomState, np.random.default_rng]
)
def test_seed_accepts_integers_and_generators(make_seed):
    G = nx.complete_bipartite_graph(12, 12)
    first, repeated, other = (
        rm.sample_rank_maximal_matchings(G, rank=None, seed=make_seed(n)) for n in (1, 1, 2)
    )
    assert first == repeated != other
