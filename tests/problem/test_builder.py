"""The arc layout that `NetworkBuilder` produces, and the accessors of `Network`."""

import numpy as np
import pytest

from nx_rankmax.problem.builder import NetworkBuilder


@pytest.fixture
def network():
    """Applicants are nodes 0 and 1, posts 2 to 4, the group 5 and the root 6."""
    builder = NetworkBuilder()
    builder.add_edges(np.array([0, 0]), np.array([0, 2]), np.array([0, 1]))
    assert builder.add_posts(2, (np.array([0, 1]), 2), np.array([0, -1])) == 0
    assert builder.add_groups(1, (1, 10**12)) == 0
    assert builder.add_applicants(2) == 0
    assert builder.add_posts(1, group_index=0) == 2
    builder.add_edges(np.array([1]), np.array([1]), 2)
    return builder.build()


def test_build_lays_out_edges_then_load_arcs(network):
    arcs = list(zip(network.tail.tolist(), network.head.tolist(), network.capacity.tolist()))
    assert arcs[network.edge_arcs] == [(0, 2, 1), (0, 4, 1), (1, 3, 1)]
    expected = [(6, 0, 1), (6, 1, 1), (2, 5, 2), (3, 6, 2), (4, 5, 1), (5, 6, 4)]
    assert arcs[network.load_arcs] == expected
    assert network.rank_index.tolist() == [0, 1, 2]
    assert network.lower_bound.tolist() == [0, 0, 0, 1, 0, 1]
    assert network.upper_bound[network.group_nodes].tolist() == [10**12]


def test_accessors_convert_between_nodes_and_arcs(network):
    flow = network.compute_flow(np.array([0, 1]))
    assert flow[network.get_load_arcs(np.array([0, 1, 5]))].tolist() == [2, 0, 2]
    assert network.get_load_nodes(network.get_load_arcs(4)) == 4
    assert network.is_edge(np.array([2, 3])).tolist() == [True, False]
    np.testing.assert_equal(network.get_side_indices(), ([0, 0, 1], [0, 2, 1]))


def test_from_nodes_copies_everything_but_edges(network):
    builder = NetworkBuilder.from_nodes(network)
    assert builder.build().edge_count == 0
    builder.add_edges(*network.get_side_indices(), network.rank_index)
    copy = builder.build()
    for field in "tail", "head", "capacity", "rank_index", "lower_bound", "upper_bound":
        np.testing.assert_equal(getattr(copy, field), getattr(network, field))
