"""Resolve the private module paths that pickles of earlier releases contain.

``pickle.load`` imports a class by its path at the time of writing, so a finder at the end of
``sys.meta_path`` answers for the modules that no longer exist.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_ERRORS = ("ApproximationWarning", "InputError", "MissingExtraError", "TooHardError")
_RECORDS = (
    "Allocation",
    "Fault",
    "Post",
    "PostByKind",
    "PostByKindInRound",
    "PostInRound",
    "Row",
    "RowInRound",
)
_STORED_OBJECT = "migrations.allocation.StoredObject"
_STORED_TUPLE = "migrations.allocation.StoredTuple"

_CLASS_PATHS: dict[str, dict[str, str]] = {
    "model": {},
    "model.errors": {name: f"exceptions.{name}" for name in _ERRORS}
    | {"NoFlowError": "exceptions.SideConstraintError"},
    "model.matchings": {"RejectedMatchingError": "exceptions.InvalidMatchingError"},
    "allocation.records": {name: f"results.allocation.{name}" for name in _RECORDS}
    | {
        "Lack": "results.summary.ShortageRemedy",
        "Larger": "results.summary.LargerAllocation",
        "Note": "migrations.allocation.StoredNote",
        "Possible": "results.possible.Possible",
        "Reason": "results.reasons.Reason",
        "Summary": "results.summary.Summary",
    },
    # Version 0.2.0 pickled the private attributes of an Allocator.
    "allocation.bounds": {"Bound": _STORED_TUPLE, "Bounds": _STORED_OBJECT},
    "allocation.problem": {"Problem": _STORED_OBJECT},
    "allocation.stand_ins": {"Posed": _STORED_OBJECT, "_Nowhere": _STORED_OBJECT},
    "model.contents": {"Contents": _STORED_OBJECT},
    "model.editing": {"Limits": _STORED_TUPLE, "Range": _STORED_TUPLE},
    "model.network": {"Network": _STORED_OBJECT},
}
"""For each removed module, the current path of each class, relative to the package."""


class _RemovedModuleImporter:
    """A finder and loader for the modules in `_CLASS_PATHS`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module_path = name.partition(".")
        if package != "nx_rankmax" or module_path not in _CLASS_PATHS:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name, path in _CLASS_PATHS[module.__name__.partition(".")[2]].items():
            module_path, _, class_name = path.rpartition(".")
            setattr(module, name, getattr(import_module(f"nx_rankmax.{module_path}"), class_name))


def register_module_paths() -> None:
    sys.meta_path.append(_RemovedModuleImporter())
