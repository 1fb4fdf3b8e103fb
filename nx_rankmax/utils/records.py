"""A dataclass decorator for internal records on the import path of a first call."""

from dataclasses import dataclass, field
from typing import Any, dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record[T](cls: type[T]) -> type[T]:
    """Make `cls` a dataclass that is frozen for the type checker only.

    Generating nothing but ``__init__`` makes the class much faster to import.
    """
    return dataclass(eq=False, repr=False)(cls)


def copy_record[T](original: T, /, **changes: Any) -> T:
    """Return a copy of a `record` with `changes`, several times as fast as ``replace``.

    The copy keeps the values of cached properties, so none may depend on a changed field.
    """
    copy = object.__new__(type(original))
    copy.__dict__ = original.__dict__ | changes
    return copy
