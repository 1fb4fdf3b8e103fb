"""Enumeration at sizes that brute force cannot reach."""

from itertools import islice

import networkx as nx

import nx_rankmax as rm


def test_enumeration_is_lazy_and_reads_the_graph_once():
    G = nx.complete_bipartite_graph(30, 30)
    matchings = rm.all_rank_maximal_matchings(G, rank=None)
    G.clear()
    first_matchings = set(map(frozenset, islice(matchings, 200)))
    assert len(first_matchings) == 200
    assert set(map(len, first_matchings)) == {30}
