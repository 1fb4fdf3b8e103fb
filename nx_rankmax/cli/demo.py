"""The subcommand ``demo``, which reads no files."""

from ..allocation.allocator import Allocator
from ..problem.instance import Instance
from ..reports.answers import format_demo
from .console import write_stdout
from .exit_codes import ExitCode

_PREFERENCES: dict[str, list[str | list[str]]] = {
    "Ada": ["Robots", "Compilers", "Graphics"],
    "Ben": ["Robots", "Compilers", "Databases"],
    "Cat": ["Robots"],
    "Dev": ["Security", "Networks"],
    "Eve": ["Security", ["Networks", "Theory"]],
}


def run_demo() -> ExitCode:
    instance = Instance.from_preferences(_PREFERENCES)
    allocator = Allocator(instance, lottery="none")
    allocation = allocator.solve()
    pairs = Allocator(instance, lottery="uniform").possible_pairs(chances=True)
    is_popular = allocator.vote(allocation)[1] is None
    lines = format_demo(_PREFERENCES, allocation, allocator.count(), pairs, is_popular)
    write_stdout("".join(f"{line}\n" for line in lines))
    return ExitCode.SUCCESS
