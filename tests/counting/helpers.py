"""Instances with a single rank, whose counts are known."""

import nx_rankmax as rm


def build_tied_instance(rows, **bounds):
    """Return an instance in which applicant i is indifferent among the posts in ``rows[i]``."""
    return rm.Instance.from_preferences({i: [list(row)] for i, row in enumerate(rows)}, **bounds)


def from_unranked_graph(G):
    return rm.Instance.from_networkx(G, rank=None)


def build_menage_instance(n):
    return build_tied_instance([j for j in range(n) if (j - i) % n > 1] for i in range(n))
