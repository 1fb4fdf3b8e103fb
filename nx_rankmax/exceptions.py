"""Exception and warning classes shared by all packages."""

from abc import ABC, abstractmethod

import networkx as nx


class InputError(nx.NetworkXError, ValueError):
    """An invalid graph, file, matching or option. It is a ``NetworkXError`` and a ``ValueError``.

    See Also
    --------
    InvalidMatchingError, SideConstraintError, TableError, OptionError : Its subclasses.

    Examples
    --------
    >>> try:
    ...     rm.rank_maximal_matching(nx.DiGraph([("ann", "x")]), rank="cost")
    ... except rm.InputError as error:
    ...     print(isinstance(error, nx.NetworkXError))
    True
    """


class InvalidMatchingError(InputError):
    """Pairs of known nodes that are not edges, violate a bound, or are not optimal.

    An unknown node raises ``nx.NodeNotFound``. Functions such as `is_rank_maximal` return False
    instead of raising this error.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]})
    >>> try:
    ...     rm.matching_signature(instance, {"ann": "x", "bob": "x"})
    ... except rm.InvalidMatchingError as error:
    ...     print(error)
    not a matching: post 'x' has 2 partners, but its capacity is 1
    """


class SideConstraintError(InputError):
    """A query over all optimal matchings, on a problem that is not a network flow.

    See :ref:`side constraints <side-constraints>`. One optimum can still be computed.

    Examples
    --------
    >>> instance = rm.Instance.from_preferences(dict.fromkeys("abc", ["x", "y"]), capacity=2)
    >>> try:
    ...     rm.count_rank_maximal_matchings(instance, criterion=rm.Together([("a", "b")]))
    ... except rm.SideConstraintError:
    ...     print("a team is a side constraint")
    a team is a side constraint
    """


class MissingExtraError(nx.NetworkXException, ImportError):
    """An optional dependency is not installed. It is an ``ImportError``, and names the package.

    Examples
    --------
    >>> G = nx.path_graph(2)
    >>> try:
    ...     matching = rm.rank_maximal_matching(G, rank=None, backend="rankmax_igraph")
    ... except rm.MissingExtraError:
    ...     matching = rm.rank_maximal_matching(G, rank=None)
    >>> matching
    {(0, 1)}
    """


class TooHardError(nx.NetworkXAlgorithmError):
    """A computation exceeds, or is predicted to exceed, its work or time budget.

    See Also
    --------
    estimate_rank_maximal_count : Approximates a count that is too expensive to compute.
    ApproximationWarning

    Examples
    --------
    >>> G = nx.bipartite.random_graph(60, 60, 0.5, seed=1)
    >>> try:
    ...     rm.count_rank_maximal_matchings(G, rank=None)
    ... except rm.TooHardError:
    ...     print("estimate it instead")
    estimate it instead
    """


class Approximation(ABC):
    """Base class of the records that describe how a result is inexact or unproven.

    Subclasses are frozen dataclasses, so that equal records can be deduplicated.
    """

    @abstractmethod
    def format_message(self) -> str:
        """Return the text of the warning."""

    def __str__(self) -> str:
        return self.format_message()


class ApproximationWarning(UserWarning):
    """A result is approximate, not proven optimal, or less precise than requested.

    Attributes
    ----------
    approximation : object
        A record whose fields describe the approximation. Its ``str`` is the message.

    See Also
    --------
    TooHardError

    Examples
    --------
    To reject approximate results, turn the warning into an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rm.ApproximationWarning)
    ...     rm.rank_maximal_probabilities(rm.Instance.from_preferences({"a": ["x"]}))
    {('a', 'x'): 1.0}
    """

    def __init__(self, approximation: Approximation) -> None:
        super().__init__(approximation)
        self.approximation = approximation


# Pickles and tracebacks name the public path. doctest then finds the classes only in `__test__`.
__test__ = {
    cls.__name__: cls
    for cls in (
        InputError,
        InvalidMatchingError,
        SideConstraintError,
        MissingExtraError,
        TooHardError,
        ApproximationWarning,
    )
}
for _public_class in __test__.values():
    _public_class.__module__ = "nx_rankmax"
