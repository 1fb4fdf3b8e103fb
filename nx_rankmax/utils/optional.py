"""Import of optional dependencies."""

import importlib
from types import ModuleType

from ..exceptions import MissingExtraError


def import_optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or raise MissingExtraError naming `purpose` and the `extra` to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}, which the extra nx-rankmax[{extra}] provides; "
            f"install it, for example with: pip install {package}"
        ) from error
