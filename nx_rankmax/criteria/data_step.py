"""The base class of the public steps, which are immutable values."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Any, NoReturn

from ..problem.data import ProblemData
from ..utils.text import format_list
from .base import Step
lazy from .attributes import AttributeReader


class DataStep(Step):
    """A step that holds a copy of the user's data.

    Two steps are equal if they have the same type and meaning: the order of the data is ignored.
    A step that names a graph attribute has empty data, and `resolve_attributes` must replace it.
    """

    _attribute_names: frozendict[int, str] = frozendict()
    """The graph attribute that stands for a constructor argument, by the argument's index."""

    def __init__(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def _defer_attribute(self, argument: Any, placeholder: Any, index: int = 0) -> Any:
        """Return `argument`. If it names an attribute, record that and return `placeholder`."""
        if not isinstance(argument, str):
            return argument
        vars(self)["_attribute_names"] = self._attribute_names | {index: argument}
        return placeholder

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        """Return the constructor argument with this `index`, read from the graph."""
        return reader.read_nodes("applicant")

    def resolve_attributes(self, problem: ProblemData) -> Step:
        if not self._attribute_names:
            return self
        constructor, (*arguments,) = self.__reduce__()
        for index, attribute in self._attribute_names.items():
            reader = AttributeReader(problem, self.name, attribute)
            arguments[index] = self._read_attribute(reader, index)
        step: Step = constructor(*arguments)
        return step

    def _get_call_arguments(self) -> tuple[Any, ...]:
        """Return `_get_arguments`, with the attribute names in place of their empty data."""
        arguments = enumerate(self._get_arguments())
        return tuple(self._attribute_names.get(index, argument) for index, argument in arguments)

    @abstractmethod
    def _get_arguments(self) -> tuple[Any, ...]:
        """Return constructor arguments, of built-in types, that recreate the step."""

    @abstractmethod
    def _get_key(self) -> Hashable:
        """Return the value by which steps of this type are compared and hashed."""

    @cached_property
    def _key(self) -> Hashable:
        return self._attribute_names, self._get_key()

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise FrozenInstanceError(f"cannot modify {name!r}: {self.name} is immutable")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickles must open in later releases, so they contain only a call of the constructor.
        return type(self), self._get_call_arguments()

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(format_argument, self._get_call_arguments()))})"


def format_argument(value: Any) -> str:
    """Return ``repr(value)``, with long mappings and lists truncated."""
    if isinstance(value, Mapping):
        items = (f"{key!r}: {format_argument(item)}" for key, item in value.items())
        return f"{{{format_list(items)}}}"
    if isinstance(value, list):
        return f"[{format_list(value, formatter=repr)}]"
    return repr(value)
