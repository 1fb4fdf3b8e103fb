"""Stable import paths for public classes, so that pickles do not name private modules."""

from inspect import isfunction

from .signatures import hide_annotations


def set_public_module(*classes: type) -> dict[str, type]:
    """Set the ``__module__`` of `classes` to ``nx_rankmax``, and shorten their signatures.

    doctest then skips them in the defining module, which must therefore assign the returned
    mapping to ``__test__``.
    """
    for cls in classes:
        cls.__module__ = "nx_rankmax"
        if isfunction(initializer := getattr(cls, "__init__")):  # noqa: B009
            hide_annotations(initializer)
    return {cls.__name__: cls for cls in classes}
