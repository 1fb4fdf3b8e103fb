"""Backend selection. Only this module uses NetworkX's private dispatch decorator."""

import importlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any, cast

import networkx as nx

from ..backend_info import ENGINES, PREFIX
from ..exceptions import MissingExtraError
from ..flow import compiled_engine
from ..flow.engine import Engine
from .docstrings import fill_docstring
lazy from ..utils.validation import validate_choice

_current_backend = ContextVar("current_backend", default="rankmax")


def load_engine(backend: str) -> Engine:
    """Import the flow engine of `backend`, or raise MissingExtraError."""
    return cast(Engine, importlib.import_module(f"..flow.{ENGINES[backend]}", __package__))


def get_current_engine() -> Engine:
    """Return the engine of the backend to which the current call was dispatched."""
    backend = _current_backend.get()
    return compiled_engine if backend == "rankmax" else load_engine(backend)


def resolve_engine(backend: str | None) -> Engine:
    """Return the engine that NetworkX would select, for a call with no graph to dispatch on."""
    if backend is None:
        for candidate in cast(Any, nx.config.backend_priority).algos:
            if candidate in ENGINES:
                with suppress(MissingExtraError):
                    return load_engine(candidate)
    elif backend != "networkx":
        validate_choice("backend", backend, ENGINES)
        return load_engine(backend)
    return compiled_engine


def run_on_backend(backend: str, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Call `function` with `backend` as the current backend."""
    with _current_backend.set(backend):
        return function(*args, **kwargs)


def _has_candidate_backend(dispatch_name: str, graph: object) -> bool:
    """Return True if `graph` belongs to a backend, or NetworkX's configuration prefers one."""
    priority: Any = nx.config.backend_priority
    if getattr(priority, dispatch_name, priority.algos):
        return True
    return getattr(graph, "__networkx_backend__", None) not in (None, "networkx")


def dispatchable[F: Callable[..., Any]](function: F) -> F:
    """Register `function` with NetworkX's dispatcher, and fill in its docstring.

    The function declares ``backend`` for type checkers and readers, but never receives it:
    NetworkX adds and consumes that argument.
    """
    fill_docstring(function)
    signature = inspect.signature(function)

    # NetworkX's wrapper takes its default values from these attributes.
    @wraps(function, ("__name__", "__module__", "__defaults__", "__kwdefaults__"))
    def call_without_backend(*args: Any, **kwargs: Any) -> Any:
        return function(*args, **kwargs)

    call_without_backend.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[value for value in signature.parameters.values() if value.name != "backend"]
    )
    name = PREFIX + function.__name__
    dispatcher = nx._dispatchable(call_without_backend, name=name, preserve_all_attrs=True)

    @wraps(function)
    def dispatch(*args: Any, **kwargs: Any) -> Any:
        if args and "backend" not in kwargs and not _has_candidate_backend(name, args[0]):
            return function(*args, **kwargs)  # what the dispatcher would do, in far less time
        if isinstance(backend := kwargs.get("backend"), str) and backend in ENGINES:
            load_engine(backend)  # names a missing extra, where NetworkX only says "cannot run"
        return dispatcher(*args, **kwargs)

    return cast(F, dispatch)
