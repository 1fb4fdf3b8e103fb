"""A mixin for named tuples that also have attributes outside the tuple."""

from typing import Any, ClassVar, NamedTuple, Self, cast


class ExtraAttributes:
    """Give a named tuple keyword-only attributes that do not change its length or equality.

    List this class before the named tuple, and give each attribute a class-level default.
    `_replace` and `copy.replace` accept the attributes, and keep those that they are not given.
    """

    _unpickled_attributes: ClassVar[tuple[str, ...]] = ()
    """Attributes that hold private records. A pickle omits them, so that later releases open it."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        attributes = {name: kwargs.pop(name) for name in cls.__annotations__.keys() & kwargs.keys()}
        instance = super().__new__(cls, *args, **kwargs)
        vars(instance).update(attributes)
        return instance

    def _replace(self, /, **changes: Any) -> Self:
        fields = cast("NamedTuple", self)._asdict()
        return type(self)(**(fields | vars(self) | changes))

    __replace__ = _replace

    def __getstate__(self) -> dict[str, Any] | None:
        state = vars(self).items()
        return {key: value for key, value in state if key not in self._unpickled_attributes} or None
