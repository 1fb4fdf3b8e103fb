"""NetworkX backend entry points.

Each backend runs this package's functions on its own flow engine. ``rankmax`` also implements
NetworkX's matching functions. NetworkX loads a backend of ``backend_priority`` on any dispatched
call, so the implementations, which need NumPy, are imported lazily.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import networkx as nx

import nx_rankmax

from .backend_info import FUNCTIONS, NETWORKX_FUNCTIONS, PREFIX
from .exceptions import MissingExtraError
lazy from .algorithms.dispatch import load_engine, run_on_backend
lazy from .algorithms.networkx_matching.functions import PREPARE_FUNCTIONS
lazy from .algorithms.networkx_matching.graphs import UnsupportedInputError


class Backend:
    """The backend interface that NetworkX's dispatcher expects."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """Return the implementation of one of `FUNCTIONS`, requested with `PREFIX`."""
        function_name = name.removeprefix(PREFIX)
        if function_name == name or function_name not in FUNCTIONS:
            raise AttributeError(name)
        return partial(run_on_backend, self._name, getattr(nx_rankmax, function_name).__wrapped__)

    def can_run(self, name: str, args: Any, kwargs: Any) -> bool | str:
        """Return True, or the reason for NetworkX to try its next backend."""
        try:
            load_engine(self._name)
        except MissingExtraError as error:
            return str(error)
        return True

    def convert_from_nx(self, graph: Any, *args: Any, **kwargs: Any) -> Any:
        """Return `graph` itself, so that each call reads its current state."""
        # NetworkX would cache the result and warn on each later call, because editing an
        # attribute does not invalidate the cache.
        cache = getattr(graph, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop(self._name, None)
        return graph

    def convert_to_nx(self, result: Any, *, name: str | None = None) -> Any:
        """Return `result`, which already has NetworkX's types."""
        return result


class _PreparedCall(NamedTuple):
    name: str
    graph: Any
    finish: Callable[[], Any]


_prepared_call: ContextVar[_PreparedCall | None] = ContextVar("prepared_call", default=None)


class MatchingBackend(Backend):
    """A backend that also implements `NETWORKX_FUNCTIONS`.

    `can_run` must read the whole graph, which takes longer than most solves. The dispatcher calls
    it immediately before each call, so it passes what it has read to that one call.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        for function_name in NETWORKX_FUNCTIONS:
            setattr(self, function_name, partial(self._run_networkx_function, function_name))

    def can_run(self, name: str, args: Any, kwargs: Any) -> bool | str:
        """Return True, or the reason for NetworkX to try its next backend."""
        if name not in NETWORKX_FUNCTIONS:
            return True
        _prepared_call.set(None)
        graph = args[0] if args else kwargs.get("G")
        if not isinstance(graph, nx.Graph):
            return "G is not a NetworkX graph"
        try:
            finish = PREPARE_FUNCTIONS[name](*args, **kwargs)
        except UnsupportedInputError as error:
            return str(error)
        except nx.NetworkXException, TypeError, ValueError:
            return True  # NetworkX rejects these arguments too, and the call raises its error
        _prepared_call.set(_PreparedCall(name, graph, finish))
        return True

    def _run_networkx_function(self, name: str, /, G: Any, *args: Any, **kwargs: Any) -> Any:
        prepared = _prepared_call.get()
        _prepared_call.set(None)
        if prepared is not None and prepared.name == name and prepared.graph is G:
            return prepared.finish()
        return PREPARE_FUNCTIONS[name](G, *args, **kwargs)()


rankmax = MatchingBackend("rankmax")
rankmax_igraph = Backend("rankmax_igraph")
