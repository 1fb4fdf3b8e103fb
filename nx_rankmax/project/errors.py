"""Errors and warnings about options.

They follow the protocol of `TableError`: `format_message` takes the function that spells an
option, so Python shows ``may_close=True`` where the command shows ``--may-close``.
"""

from collections.abc import Sequence

import networkx as nx

from ..exceptions import InputError
from ..readwrite.errors import ANY_VALUE, OptionFormatter, Remedy, TableError, format_keyword
from ..utils.public import set_public_module
lazy from ..criteria.eligible import UnmatchedKindsError


class _OptionMessage(Exception):
    """An option name, a cause that names no option, a stable code, and possible remedies."""

    def __init__(
        self, option: str, cause: str, code: str = "invalid", remedies: Sequence[Remedy] = ()
    ) -> None:
        super().__init__(option, cause, code, tuple(remedies))
        self.option, self.cause, self.code, self.remedies = option, cause, code, tuple(remedies)

    def format_message(self, format_option: OptionFormatter = format_keyword) -> str:
        remedies = "".join(
            f". Set {format_option(remedy.option, remedy.value)} {remedy.purpose}"
            for remedy in self.remedies
        )
        return f"{format_option(self.option, ANY_VALUE)}: {self.cause}{remedies}"

    def __str__(self) -> str:
        return self.format_message()


class OptionError(_OptionMessage, InputError):
    """An option of a `Project` has an invalid value, or does not fit the input.

    Attributes
    ----------
    option : str
    cause : str
        What is wrong, without the option's name.
    code : str
        A stable identifier of the kind of error.
    remedies : tuple of (purpose, option, value)
        The options that resolve the error.

    Examples
    --------
    >>> try:
    ...     rm.Project("form.csv", rounds="many")
    ... except rm.OptionError as error:
    ...     print(error.option)
    rounds
    """


class OptionWarning(_OptionMessage, UserWarning):
    """A fact about the effect of an option of a `Project`. It has the attributes of `OptionError`.

    Examples
    --------
    To stop at any such warning, turn it into an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=rm.OptionWarning):
    ...     allocation = rm.Project("form.csv", capacities="projects.csv").solve(seed=1)
    """


class OptionConflictError(OptionError):
    """Two mutually exclusive options are set."""

    def __init__(self, option: str, other_option: str) -> None:
        super().__init__(option, "not allowed with", "conflict")
        self.args, self.other_option = (option, other_option), other_option

    def format_message(self, format_option: OptionFormatter = format_keyword) -> str:
        names = (format_option(name, ANY_VALUE) for name in (self.option, self.other_option))
        return " is not allowed with ".join(names)


class UnschedulableRowError(TableError, nx.NetworkXUnfeasible):
    """A row of the option `require` has no possible round, session or room."""


class EligibilityError(OptionError):
    """The two columns of `eligible` have kinds that do not correspond."""

    def __init__(self, error: UnmatchedKindsError) -> None:
        remedy = Remedy("if this is intended", "ignore_unknown", True)
        super().__init__("eligible", "the kinds do not correspond", "unmatched-kinds", [remedy])
        self.args, self.error = (error,), error

    def format_message(self, format_option: OptionFormatter = format_keyword) -> str:
        cause = self.error.format_message(lambda *_: format_option("ignore_unknown", True))
        return f"{format_option(self.option, ANY_VALUE)}: {cause}"


class OutputError(InputError):
    """An output path cannot be written."""

    def __init__(self, path: str, cause: str, code: str = "invalid") -> None:
        super().__init__(path, cause, code)
        self.path, self.cause, self.code = path, cause, code

    def format_message(self, format_option: OptionFormatter = format_keyword) -> str:
        message = f"cannot write {self.path}: {self.cause}"
        if self.code == "exists":
            message += f". Choose another name, or set {format_option('force', True)} to replace it"
        return message

    def __str__(self) -> str:
        return self.format_message()


class NoPopularAllocationError(nx.NetworkXUnfeasible):
    """Every optimal allocation loses a vote to another one."""

    def __str__(self) -> str:
        return "no optimal allocation is popular: each loses a vote to another"


__test__ = set_public_module(OptionError, OptionWarning)
