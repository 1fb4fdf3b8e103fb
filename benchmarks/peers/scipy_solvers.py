"""SciPy's assignment, matching and flow solvers, with conversion of the input and the output.

Graphs are read from the raw adjacency dicts, which is faster than ``biadjacency_matrix``.
"""

from itertools import chain, count
from operator import itemgetter

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array


class Biadjacency:
    """The edges of a bipartite graph in compressed sparse row (CSR) order."""

    def __init__(self, G, top_nodes=None):
        if top_nodes is None:
            top_nodes = [node for node, side in G.nodes(data="bipartite") if side == 0]
        adjacency = dict(G.adjacency())
        self.row_labels = list(top_nodes)
        self._neighbors = list(map(adjacency.pop, self.row_labels))
        self.column_labels = list(adjacency)
        self.shape = len(self.row_labels), len(self.column_labels)
        self.degrees = np.fromiter(map(len, self._neighbors), np.int32)
        get_index = dict(zip(adjacency, count())).__getitem__
        self.columns = np.fromiter(map(get_index, chain.from_iterable(self._neighbors)), np.int32)

    def read_attribute(self, name):
        edge_data = chain.from_iterable(map(dict.values, self._neighbors))
        return np.fromiter(map(itemgetter(name), edge_data), float, len(self.columns))

    def build_dense(self, values, fill_value):
        matrix = np.full(self.shape, fill_value, float)
        matrix[np.repeat(np.arange(self.shape[0]), self.degrees), self.columns] = values
        return matrix

    def build_sparse(self, values):
        offsets = np.zeros(self.shape[0] + 1, np.int32)
        np.cumsum(self.degrees, out=offsets[1:])
        return csr_array((values, self.columns, offsets), self.shape)

    def get_pairs(self, rows, columns):
        return zip(
            map(self.row_labels.__getitem__, rows.tolist()),
            map(self.column_labels.__getitem__, columns.tolist()),
        )

    def get_mates(self, rows, columns):
        """Return the two-way dict of `nx.bipartite`."""
        mates = dict(self.get_pairs(rows, columns))
        return mates | dict(zip(mates.values(), mates))


def _assign_dense(costs):
    """Minimize over a matrix in which edges are negative, and drop the assigned non-edges."""
    rows, columns = linear_sum_assignment(costs)
    is_edge = costs[rows, columns] < 0
    return rows[is_edge], columns[is_edge]


def _assign_sparse(biadjacency, costs, unmatched_cost):
    """Minimize positive `costs`, with a dummy column for each row so that it may stay unmatched."""
    row_count, column_count = biadjacency.shape
    ends = np.cumsum(biadjacency.degrees)
    columns = np.insert(biadjacency.columns, ends, np.arange(row_count) + column_count)
    offsets = np.append(0, ends + np.arange(1, row_count + 1)).astype(np.int32)
    matrix = csr_array(
        (np.insert(costs, ends, unmatched_cost), columns, offsets),
        (row_count, column_count + row_count),
    )
    rows, columns = csgraph.min_weight_full_bipartite_matching(matrix)
    is_edge = columns < column_count
    return rows[is_edge], columns[is_edge]


def solve_ranked_graph(G):
    """Return a rank-maximal matching by exponential weights, if they fit in a float's 53 bits."""
    graph = Biadjacency(G)
    costs = -((graph.shape[0] + 1.0) ** -graph.read_attribute("rank"))
    return set(graph.get_pairs(*_assign_dense(graph.build_dense(costs, 0))))


def solve_preferences(preferences):
    """As `solve_ranked_graph`, from {applicant: list of posts} with any labels and lengths."""
    applicants, lists = list(preferences), preferences.values()
    posts = list(dict.fromkeys(chain.from_iterable(lists)))
    post_index = dict(zip(posts, count()))
    rank_costs = [-((len(applicants) + 1.0) ** -rank) for rank in range(max(map(len, lists)))]
    costs = np.zeros((len(applicants), len(posts)))
    for row, listed_posts in enumerate(lists):
        for post, cost in zip(listed_posts, rank_costs):
            costs[row, post_index[post]] = cost
    rows, columns = _assign_dense(costs)
    return {
        (applicants[row], posts[column]) for row, column in zip(rows.tolist(), columns.tolist())
    }


def find_maximum_matching(G, top_nodes):
    graph = Biadjacency(G, top_nodes)
    matrix = graph.build_sparse(np.ones(len(graph.columns), np.int8))
    column_of_row = csgraph.maximum_bipartite_matching(matrix, perm_type="column")
    rows = np.flatnonzero(column_of_row >= 0)
    return graph.get_mates(rows, column_of_row[rows])


def find_full_matching(G, top_nodes, *, dense):
    graph = Biadjacency(G, top_nodes)
    weights = graph.read_attribute("weight")
    if dense:
        return graph.get_mates(*linear_sum_assignment(graph.build_dense(weights, np.inf)))
    return graph.get_mates(*csgraph.min_weight_full_bipartite_matching(graph.build_sparse(weights)))


def find_weighted_matching(G, *, maximize, dense):
    """Return a maximum-weight matching, or else a minimum-weight one of maximum cardinality."""
    graph = Biadjacency(G)
    weights = graph.read_attribute("weight")
    unmatched_cost = weights.max() + 1 if maximize else weights.max() * graph.shape[0] + 1
    costs = unmatched_cost - weights if maximize else weights
    if dense:
        return set(graph.get_pairs(*_assign_dense(graph.build_dense(costs - unmatched_cost, 0))))
    return set(graph.get_pairs(*_assign_sparse(graph, costs, unmatched_cost)))


def compute_maximum_cardinality(market):
    """Return the size of a maximum matching, by a maximum flow."""
    tail, head, capacity = market.build_arcs()
    node_count = sum(market.shape) + 2
    network = csr_array((capacity.astype(np.int32), (tail, head)), (node_count, node_count))
    return csgraph.maximum_flow(network, node_count - 1, node_count - 2).flow_value
