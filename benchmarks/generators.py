"""Seeded random instances, as arrays of edges."""

from collections import Counter
from typing import NamedTuple

import networkx as nx
import numpy as np

import nx_rankmax as rm

from .harness import check_answer


class Market(NamedTuple):
    """Parallel edge arrays. Applicants and posts are each numbered from 0, and ranks from 1."""

    applicant: np.ndarray
    post: np.ndarray
    rank: np.ndarray
    capacity: int | tuple[int, int] = 1

    @property
    def shape(self):
        return int(self.applicant.max()) + 1, int(self.post.max()) + 1

    @property
    def edge_count(self):
        return len(self.rank)

    def select_edges(self, selection):
        return Market(*(column[selection] for column in self[:3]), self.capacity)

    def build_instance(self):
        return rm.Instance.from_edges(self.applicant, self.post, self.rank, capacity=self.capacity)

    def build_preferences(self):
        """Return {applicant: list of posts}. The edges must be sorted by applicant and rank."""
        return dict(enumerate(self.post.reshape(self.shape[0], -1).tolist()))

    def build_graph(self, attribute="rank"):
        """Return a graph in which post p is the node ``applicant_count + p``."""
        applicant_count, post_count = self.shape
        capacity = {"capacity": self.capacity} if self.capacity != 1 else {}
        G = nx.Graph()
        G.add_nodes_from(range(applicant_count), bipartite=0)
        G.add_nodes_from(
            range(applicant_count, applicant_count + post_count), bipartite=1, **capacity
        )
        columns = self.applicant, self.post + applicant_count, self.rank
        G.add_weighted_edges_from(zip(*(column.tolist() for column in columns)), weight=attribute)
        return G

    def build_graph_incrementally(self):
        """As `build_graph`, but add each node with its first edge, for poor memory locality."""
        G, posts = nx.Graph(), (self.post + self.shape[0]).tolist()
        for applicant, post, rank in zip(self.applicant.tolist(), posts, self.rank.tolist()):
            G.add_node(applicant, bipartite=0)
            G.add_node(post, bipartite=1)
            G.add_edge(applicant, post, rank=rank)
        return G

    def build_arcs(self):
        """Return the tails, heads and capacities of the edges, the source arcs and the sink arcs.

        The last two nodes are the sink and the source.
        """
        applicant_count, post_count = self.shape
        sink = applicant_count + post_count
        applicants, posts = np.arange(applicant_count), np.arange(applicant_count, sink)
        return (
            np.concatenate([self.applicant, np.full(applicant_count, sink + 1), posts]),
            np.concatenate([self.post + applicant_count, applicants, np.full(post_count, sink)]),
            np.repeat([1, np.max(self.capacity)], [self.edge_count + applicant_count, post_count]),
        )

    def solve(self, criterion="rank-maximal"):
        """Go from three arrays to a set of pairs, as each flow peer does."""
        return rm.rank_maximal_matching(self.build_instance(), criterion=criterion)

    def get_pairs(self, edge_mask):
        return set(zip(self.applicant[edge_mask].tolist(), self.post[edge_mask].tolist()))

    def get_edge_mask(self, pairs, post_offset=0):
        """Return the mask of `pairs`, after checking that they are edges within the capacities."""
        applicant, post = np.array(list(pairs)).T
        post, post_count = post - post_offset, self.shape[1]
        edge_mask = np.isin(self.applicant * post_count + self.post, applicant * post_count + post)
        check_answer(edge_mask.sum() == len(pairs), "a pair is not an edge")
        check_answer(np.bincount(applicant).max() == 1, "an applicant has two posts")
        check_answer(np.bincount(post).max() <= np.max(self.capacity), "a capacity is exceeded")
        return edge_mask

    def count_ranks(self, edge_mask):
        return Counter(self.rank[edge_mask].tolist())

    def compute_signature(self, pairs, post_offset=0):
        """Validate `pairs` and count their ranks, independently of the package."""
        return self.count_ranks(self.get_edge_mask(pairs, post_offset))

    def compute_edge_costs(self, criterion):
        """Return costs that encode `criterion`. Exponential ones overflow beyond a few ranks."""
        base, rank = self.shape[0] + 1, self.rank
        if criterion == "minimum-cost":
            return rank
        if criterion == "generous-maximum":
            return base ** (rank - 1)
        return -(base ** (rank.max() - rank))


def _build_market(lists, capacity=1):
    size, length = lists.shape
    applicant, rank = np.repeat(np.arange(size), length), np.tile(np.arange(1, length + 1), size)
    return Market(applicant, lists.ravel(), rank, capacity)


def sample_lists(size, length, post_count, exponent, seed=1):
    """Return `size` rows of `length` distinct posts, whose popularity follows Zipf's law."""
    rng = np.random.default_rng(seed)
    cumulative = np.cumsum(np.arange(1, post_count + 1) ** -float(exponent))
    lists = np.empty((size, length), np.int64)
    for column in range(length):
        rows = np.arange(size)
        while len(rows):  # rejection sampling of the rows that repeat a post
            lists[rows, column] = cumulative.searchsorted(rng.random(len(rows)) * cumulative[-1])
            rows = rows[(lists[rows, :column] == lists[rows, column, None]).any(1)]
    return lists


def generate_uniform(size, length=10, seed=1):
    return _build_market(sample_lists(size, length, size, 0, seed))


def generate_skewed(size, length=10, exponent=0.8, seed=1):
    return _build_market(sample_lists(size, length, size, exponent, seed))


def generate_capacitated(size, length=10, capacity=20, seed=1):
    """Return skewed lists over posts whose total capacity is `size`."""
    return _build_market(sample_lists(size, length, size // capacity, 0.8, seed), capacity)


def generate_random_ties(size, length=10, seed=1):
    """Return uniform lists in which each edge has a random rank from 1 to 3."""
    rank = np.random.default_rng([seed, 1]).integers(1, 4, size * length)
    return generate_uniform(size, length, seed)._replace(rank=rank)


def generate_tied_triples(size, capacity=1, seed=1):
    """Return lists of three ties of three posts, which are skewed if `capacity` exceeds 1."""
    exponent = 0.8 if capacity > 1 else 0
    market = _build_market(sample_lists(size, 9, size // capacity, exponent, seed), capacity)
    return market._replace(rank=(market.rank + 2) // 3)


def generate_distinct_ranks(size, length=10, seed=1):
    """Return uniform lists in which no two edges have the same rank."""
    rank = np.random.default_rng([seed, 1]).permutation(size * length) + 1
    return generate_uniform(size, length, seed)._replace(rank=rank)


def generate_correlated(size, seed=1):
    """Return complete lists, ordered by a common utility plus independent noise."""
    rng = np.random.default_rng(seed)
    return _build_market(np.argsort(rng.normal(size=size) + rng.normal(size=(size, size)), axis=1))


def generate_identical(size):
    return _build_market(np.tile(np.arange(size), (size, 1)))


def generate_unranked(size, density=0.5, seed=1):
    """Return a random bipartite graph in which every edge has rank 1."""
    applicant, post = np.nonzero(np.random.default_rng(seed).random((size, size)) < density)
    return Market(applicant, post, np.ones_like(post))


def assign_random_costs(market, max_cost, seed=1):
    rng = np.random.default_rng([seed, 2])
    return market._replace(rank=rng.integers(1, max_cost + 1, market.edge_count))
