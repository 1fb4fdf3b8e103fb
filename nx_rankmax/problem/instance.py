"""`Instance`, the validated and immutable form of a matching problem."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NoReturn, Self

import networkx as nx
import numpy as np

from ..exceptions import InputError
from ..utils.records import copy_record
from .bounds import DEFAULT_QUOTA, list_public_bounds
from .columns import RankSpec
from .data import ProblemData
from .from_lists import BoundsSpec, GroupsSpec, read_edges, read_preferences
lazy from ..migrations.instance import migrate_instance
lazy from .bound_updates import update_bounds
lazy from .from_graphs import read_igraph, read_networkx
lazy from .from_matrix import read_matrix
lazy from .matchings import require_edges
lazy from .serialization import FORMAT_VERSION, deserialize_problem, serialize_problem
lazy from .to_graph import build_graph

# nx.Graph is generic only in its type stubs. An alias defers the subscript indefinitely.
type NetworkXGraph = nx.Graph[Any]


class Instance:
    """Applicants, posts, ranks and limits, validated once and stored as arrays.

    Every function accepts an instance in place of a graph, which saves reading the graph
    on each call. An instance is immutable and can be pickled. Applicants and posts have
    separate namespaces, so student 1 and seminar 1 do not collide. Create one with
    a ``from_`` method, `read_table` or `read_preflib`.

    See Also
    --------
    read_table, read_preflib

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({1: [1, 2], 2: [1]})
    >>> instance
    <Instance: 2 applicants, 2 posts, 3 edges>
    >>> sorted(rm.rank_maximal_matching(instance))
    [(1, 2), (2, 1)]
    """

    __slots__ = ("_problem",)
    _problem: ProblemData

    def __init__(self, problem: ProblemData, /) -> None:
        if not isinstance(problem, ProblemData):
            raise InputError(
                "build an Instance with from_networkx, from_igraph, from_preferences, from_edges "
                "or from_matrix"
            )
        object.__setattr__(self, "_problem", problem)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (FORMAT_VERSION, serialize_problem(self._problem))

    @classmethod
    def _restore(cls, *arguments: Any) -> Self:
        """Unpickle an instance. The pickles of all releases refer to this method by name."""
        match arguments:
            case (int(version), state) if version == FORMAT_VERSION:
                return cls(deserialize_problem(state))
            case (int(version), *_) if version > FORMAT_VERSION:
                raise InputError(
                    "this Instance was pickled by a later nx-rankmax; upgrade to read it"
                )
        return cls(migrate_instance(*arguments))

    def __repr__(self) -> str:
        return (
            f"<Instance: {len(self.applicants)} applicants, {len(self.posts)} posts, "
            f"{self._problem.network.edge_count} edges>"
        )

    @classmethod
    def from_networkx(
        cls,
        G: NetworkXGraph,
        top_nodes: Iterable[Any] | None = None,
        *,
        rank: RankSpec = "rank",
        capacity: Hashable = "capacity",
    ) -> Self:
        """Read the current state of a NetworkX graph, in linear time.

        The arguments are those of `rank_maximal_matching`.

        Examples
        --------
        >>> G = nx.DiGraph([("ann", "x", {"rank": 1}), ("ann", "y", {"rank": 2})])
        >>> rm.Instance.from_networkx(G).posts
        ('x', 'y')
        """
        return cls(read_networkx(G, top_nodes, rank, capacity))

    @classmethod
    def from_igraph(
        cls,
        g: Any,
        top_nodes: Iterable[Any] | None = None,
        *,
        rank: RankSpec = "rank",
        capacity: Hashable = "capacity",
    ) -> Self:
        r"""Read an ``igraph.Graph``, in :math:`O(m \log m)` time for :math:`m` edges.

        Labels come from the vertex attribute ``name``, and default to the vertex
        indices. Applicants are the vertices whose ``type``, or else ``bipartite``, is
        false. `top_nodes` holds labels. The other arguments are as for a NetworkX graph.

        Examples
        --------
        >>> import igraph
        >>> g = igraph.Graph.Bipartite([0, 1, 1], [(0, 1), (0, 2)])
        >>> g.es["rank"] = [2, 1]
        >>> rm.Instance.from_igraph(g).rank(0, 2)
        1
        """
        return cls(read_igraph(g, top_nodes, rank, capacity))

    @classmethod
    def from_preferences(
        cls,
        preferences: Mapping[Any, Iterable[Any]],
        *,
        capacity: BoundsSpec = 1,
        quota: BoundsSpec = DEFAULT_QUOTA,
        groups: GroupsSpec | None = None,
    ) -> Self:
        """Read each applicant's preference list, in linear time.

        Parameters
        ----------
        preferences : mapping
            Each applicant's posts, best first. An entry's rank is its position, from
            1. A nested list or set is a tie; anything else is a label.
        capacity, quota : int, pair or mapping
            The number of partners that each post, and each applicant, may have: a maximum,
            or ``(minimum, maximum)`` for a lower quota too. A maximum of ``math.inf``, or of
            None in a pair, is unbounded. A mapping must name every node of its side; an
            additional key adds a node with no edge. The default quota is 1, or one post in
            each of an `Allocator`'s ``rounds``.
        groups : mapping, optional
            ``{name: (capacity, posts)}`` for posts that share a capacity, which may also
            be a pair.

        Raises
        ------
        NodeNotFound
            If a member of a group is on no list and is not a key of `capacity`.

        Examples
        --------
        >>> instance = rm.Instance.from_preferences({"ann": ["x", ["y", "z"], "w"]})
        >>> [instance.rank("ann", post) for post in "xyzw"]
        [1, 2, 2, 3]
        """
        return cls(read_preferences(preferences, capacity, quota, groups))

    @classmethod
    def from_edges(
        cls,
        applicants: Iterable[Any],
        posts: Iterable[Any],
        ranks: Iterable[Any] | None,
        *,
        capacity: BoundsSpec = 1,
        quota: BoundsSpec = DEFAULT_QUOTA,
        groups: GroupsSpec | None = None,
    ) -> Self:
        """Read an edge list given as three columns. Sorting the edges dominates the time.

        Parameters
        ----------
        applicants, posts, ranks : list, NumPy array or pandas Series
            Columns of equal length. ``ranks=None`` ties all edges.
        capacity, quota, groups
            As in `from_preferences`.

        Examples
        --------
        >>> rm.Instance.from_edges(["ann", "bob"], ["x", "x"], [1, 2], capacity=2)
        <Instance: 2 applicants, 1 posts, 2 edges>
        """
        return cls(read_edges(applicants, posts, ranks, capacity, quota, groups))

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        *,
        maximize: bool = False,
        applicants: Iterable[Any] | None = None,
        posts: Iterable[Any] | None = None,
        capacity: BoundsSpec = 1,
        quota: BoundsSpec = DEFAULT_QUOTA,
        groups: GroupsSpec | None = None,
    ) -> Self:
        """Read a matrix of ranks, costs or scores.

        Sorting the cells dominates the time. A dense one-to-one problem defers that until its
        ranks or edges are needed; finding one ``"minimum-cost"`` matching needs neither.

        Parameters
        ----------
        matrix : array, masked array, DataFrame, list of lists or SciPy sparse array
            A row for each applicant and a column for each post. In a dense matrix 0 is a
            value, and NaN, None, a masked cell or ``inf`` (``-inf`` for scores) is no edge.
            In a sparse matrix the stored entries are the edges, including zeros, except for
            NaN and that infinity. Zeros that may be padding are an error in the BSR and DIA
            formats and in a sparse DataFrame. Integers of any size stay exact.
        maximize : bool, default False
            Whether the values are scores, so that higher is better. The highest score in
            the matrix then has rank 1, the next rank 2, and so on, and ``"minimum-cost"``
            maximizes the total score.
        applicants, posts : iterable, optional
            Labels for the rows and for the columns, in order. By default they are a
            DataFrame's own, or else the indices from 0.
        capacity, quota, groups
            As in `from_preferences`.

        See Also
        --------
        from_edges : Reads a table with a row for each edge.
        scipy.optimize.linear_sum_assignment : Solves the one-to-one assignment problem.

        Examples
        --------
        >>> instance = rm.Instance.from_matrix([[0, 5], [1, 9]], applicants=["ann", "bob"])
        >>> sorted(rm.rank_maximal_matching(instance))
        [('ann', 0), ('bob', 1)]
        >>> sorted(rm.rank_maximal_matching(instance, criterion="minimum-cost"))
        [('ann', 1), ('bob', 0)]
        """
        return cls(read_matrix(matrix, maximize, applicants, posts, capacity, quota, groups))

    @property
    def applicants(self) -> tuple[Any, ...]:
        """The labels of the applicants, including those with no edge."""
        return self._problem.applicants

    @property
    def posts(self) -> tuple[Any, ...]:
        """The labels of the posts, including those with no edge."""
        return self._problem.posts

    @property
    def edges(self) -> list[tuple[Any, Any, Any]]:
        """A new list with ``(applicant, post, rank)`` for each edge.

        Together with `capacities`, `quotas` and `groups`, these are arguments for `from_edges`,
        which can thus build a copy with other edges. That copy has no scores or conflicts;
        `to_networkx` and `with_limits` preserve both.

        Examples
        --------
        >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"]}, capacity=(0, 2))
        >>> instance.edges
        [('ann', 'x', 1), ('ann', 'y', 2)]
        >>> rm.Instance.from_edges(*zip(*instance.edges[1:]), capacity=instance.capacities)
        <Instance: 1 applicants, 2 posts, 1 edges>
        """
        problem, network = self._problem, self._problem.network
        problem.require_pair_orientation()
        pairs = problem.get_pairs(np.arange(network.edge_count))
        ranks = map(problem.ranks.__getitem__, network.rank_index.tolist())
        return [(*pair, rank) for pair, rank in zip(pairs, ranks)]

    @property
    def capacities(self) -> dict[Any, Any]:
        """A new dict of each post's maximum, or ``(minimum, maximum)`` if it has a minimum."""
        network = self._problem.network
        return dict(zip(self.posts, list_public_bounds(network, network.post_nodes)))

    @property
    def quotas(self) -> dict[Any, Any]:
        """A new dict of each applicant's limit, like `capacities`. A default quota appears as 1."""
        network = self._problem.network
        return dict(zip(self.applicants, list_public_bounds(network, network.applicant_nodes)))

    @property
    def groups(self) -> dict[Any, tuple[Any, list[Any]]]:
        """A new dict ``{name: (capacity, posts)}`` of the posts that share a capacity."""
        return self._problem.get_groups()

    def with_limits(
        self,
        *,
        capacity: BoundsSpec | None = None,
        quota: BoundsSpec | None = None,
        groups: Mapping[Any, Any] | None = None,
    ) -> Self:
        """Return a copy with different limits, and the same scores and conflicts.

        The running time is that of `from_edges`.

        Parameters
        ----------
        capacity, quota : int, pair or mapping, optional
            The new limit of every post, or of every applicant: a maximum, or
            ``(minimum, maximum)``. A mapping changes only its keys. A maximum alone
            removes the minimum. An applicant whose quota was never set keeps the default,
            which is one post in each of an `Allocator`'s ``rounds``.
        groups : mapping, optional
            ``{name: capacity}`` changes a group's limit. ``{name: (capacity, posts)}``
            replaces or adds a group. Other groups are unchanged.

        Raises
        ------
        NodeNotFound
            If a mapping names an unknown post, applicant or group.
        NetworkXError
            If a limit is invalid, or a post would be in two groups.

        Examples
        --------
        >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"]})
        >>> enlarged = instance.with_limits(capacity={"x": 2})
        >>> enlarged.capacities
        {'x': 2, 'y': 1}
        >>> sorted(rm.rank_maximal_matching(enlarged))
        [('ann', 'x'), ('bob', 'x')]
        """
        return type(self)(update_bounds(self._problem, capacity, quota, groups))

    def rank(self, applicant: Hashable, post: Hashable) -> Any:
        """Return the rank of the edge between `applicant` and `post`.

        The first call sorts the edges, and later calls take logarithmic time.

        Raises
        ------
        NetworkXError
            If there is no such edge.

        Examples
        --------
        >>> rm.Instance.from_edges(["ann"], ["x"], [0.5]).rank("ann", "x")
        0.5
        """
        problem = self._problem
        [edge] = require_edges(problem, [(applicant, post)])
        return problem.ranks[problem.network.rank_index[edge]]

    def to_networkx(self) -> NetworkXGraph:
        """Return a new graph that represents the same problem, in linear time.

        If any label occurs on both sides, the nodes are ``("applicant", label)`` and
        ``("post", label)``. Nodes have ``bipartite`` unless the sides were only inferred, and
        ``capacity`` unless it is a default quota. :ref:`graph-attributes` lists all attributes.

        Examples
        --------
        >>> G = rm.Instance.from_preferences({"ann": ["x"]}, capacity=2).to_networkx()
        >>> G.nodes["x"], G["ann"]["x"]
        ({'bipartite': 1, 'capacity': 2}, {'rank': 1})
        """
        return build_graph(self._problem)


# Pickles name the class by its public path, which does not depend on this file's location.
Instance.__module__ = "nx_rankmax"
__test__ = {"Instance": Instance}  # doctest skips classes that claim another module


def read_problem_data(
    G: Any, top_nodes: Iterable[Any] | None, rank: RankSpec, capacity: Hashable
) -> ProblemData:
    """Read the graph arguments that all public functions share."""
    if isinstance(G, Instance):
        if top_nodes is not None:
            name = "top_nodes"
        elif rank != "rank":
            name = "rank"
        elif capacity != "capacity":
            name = "capacity"
        else:
            return G._problem
        raise InputError(
            f"{name} cannot be given with an Instance, which already holds its sides, "
            "ranks and capacities"
        )
    read_graph = read_igraph if hasattr(G, "get_edgelist") else read_networkx
    problem = read_graph(G, top_nodes, rank, capacity)
    return copy_record(problem, accepts_reversed_pairs=True, graph=G)
