"""The lexicographic order of the named steps and of the steps that options define."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..criteria.base import Step
from ..criteria.compiler import fixes_size
from .option_table import OPTION_STEPS
from .steps import OptionStep

DEFAULT_CRITERION = "rank-maximal"
STANDARD_CRITERIA = (
    DEFAULT_CRITERION,
    "greedy-maximum",
    "generous-maximum",
    "minimum-cost",
    "bottleneck,rank-maximal",
)
"""The criteria that `Project.compare_criteria` always includes."""


@dataclass(frozen=True)
class StepOrder:
    """`criterion` is the option's value: step names, separated by commas."""

    criterion: str
    option_steps: Sequence[OptionStep]

    @cached_property
    def constraints(self) -> list[Step]:
        return [entry.step for entry in self.option_steps if entry.position == "constraint"]

    @cached_property
    def objective_names(self) -> list[str]:
        """The names in `criterion`, and those that it omits, at their default positions."""
        names = self.criterion.split(",")
        if not any(fixes_size(step) for step in self._get_objectives(names)):
            names.append(DEFAULT_CRITERION)
        for name in OPTION_STEPS:
            positions = {entry.position for entry in self.option_steps if entry.name == name}
            if name not in names and positions & {"first", "last"}:
                names.insert(0 if "first" in positions else len(names), name)
        return names

    @property
    def promotion_objective_names(self) -> list[str]:
        """The order in the second stage of a promotion, in which keep only breaks ties."""
        return [*(name for name in self.objective_names if name != "keep"), "keep"]

    def get_steps(self) -> list[Step | str]:
        return [*self.constraints, *self._get_objectives(self.objective_names)]

    def get_promotion_steps(self, no_worse: Step) -> list[Step | str]:
        return [*self.constraints, no_worse, *self._get_objectives(self.promotion_objective_names)]

    def _get_objectives(self, names: Sequence[str]) -> list[Step | str]:
        objectives: list[Step | str] = []
        for name in names:
            if name not in OPTION_STEPS:
                objectives.append(name)
                continue
            positions = {"first", "last"}
            if name in self.criterion.split(","):
                positions.add("optional")
            objectives += [
                entry.step
                for entry in self.option_steps
                if entry.name == name and entry.position in positions
            ]
        return objectives
