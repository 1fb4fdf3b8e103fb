"""Signatures without annotations, as NetworkX displays its own."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any


def hide_annotations[F: Callable[..., Any]](function: F) -> F:
    """Omit the annotations from the signature that ``help`` prints for `function`.

    The docstring documents the types. Type checkers and ``typing.get_type_hints`` still see them.
    """
    # Inspecting `function` itself would evaluate its annotations and trigger their lazy imports.
    original = inspect.unwrap(function)
    unannotated = FunctionType(
        original.__code__,
        {},
        argdefs=original.__defaults__,
        closure=original.__closure__,
        kwdefaults=original.__kwdefaults__,
    )
    function.__dict__["__signature__"] = inspect.signature(unannotated)
    return function
