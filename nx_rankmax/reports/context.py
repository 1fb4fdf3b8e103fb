"""The options and display names of a project, as the formatters need them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ..criteria.base import Step
from ..criteria.registry import NAMED_STEPS
from ..problem.data import Pair
from ..problem.instance import Instance
from .criteria.labels import Labels


class CarriedColumn(NamedTuple):
    """An input column that ``--carry`` copies to the output."""

    heading: str
    cells: Mapping[Any, str]
    """The cell of each applicant, or of each post if `is_post_column`."""
    is_post_column: bool


def format_name(
    label: Any,
    columns: Iterable[CarriedColumn],
    details: Sequence[str] = (),
    display_names: Mapping[Any, str] = frozendict(),
) -> str:
    """Return `label` followed by its cells in `columns` and by `details`: "P1 (Robots, Lab 2)"."""
    name = display_names.get(label, str(label))
    cells = (column.cells.get(label, "") for column in columns)
    parts = [" ".join(cell.split()) for cell in cells if cell and cell != name]
    parts += details
    return f"{name} ({', '.join(parts)})" if parts else name


@dataclass(frozen=True, kw_only=True)
class RunContext:
    """Everything that a formatter needs to know about a project, apart from its results."""

    instance: Instance
    criterion: str = "rank-maximal"
    """The value of ``--criterion``."""
    objective_names: tuple[str, ...] = ("rank-maximal",)
    """The names of all objectives in priority order, including those that other options add."""
    has_rules: bool = False
    step_names: Mapping[Step, str] = frozendict()
    """The name in ``--criterion`` of each step that an option created."""
    multiple_posts: bool = False
    """True if some applicant may take more than one post."""
    round_count: int | None = None
    has_rooms: bool = False
    may_close: bool = False
    fill: bool = False
    popular: bool = False
    lottery: str = "none"
    """The value of ``--lottery``."""
    one_seat_assumed: bool = False
    """True if no capacities were given, so that every post has capacity 1."""
    has_kinds: bool = False
    """True if the posts table has a column ``kinds``."""
    keep_file: str | None = None
    earlier_pairs: tuple[Pair, ...] = ()
    """The pairs in `keep_file`."""

    columns: tuple[CarriedColumn, ...] = ()
    post_labels: Mapping[Any, str] = frozendict()
    """The text that letters and reports print in place of a post's ID."""
    round_names: tuple[str, ...] = ()
    group_noun: str = "group"
    kind_headings: Mapping[Step, str] = frozendict()
    """The heading of the column that each step's kinds came from."""
    priority_heading: str | None = None
    priority_order: Literal["lowest", "highest", "yes"] | None = None
    """Which values of the priority column are served first."""
    forbid_files: Mapping[Pair, str] = frozendict()
    require_files: Mapping[Pair, str] = frozendict()
    """The source of each required pair."""

    @cached_property
    def applicant_columns(self) -> list[CarriedColumn]:
        return [column for column in self.columns if not column.is_post_column]

    @cached_property
    def post_columns(self) -> list[CarriedColumn]:
        return [column for column in self.columns if column.is_post_column]

    @cached_property
    def labels(self) -> Labels:
        """The display names, in the form that ``reports/criteria`` takes."""
        posts = self.instance.posts if self.post_columns or self.post_labels else ()
        return Labels(
            post_names={
                post: format_name(post, self.post_columns, (), self.post_labels) for post in posts
            },
            group_noun=self.group_noun,
            kind_headings=self.kind_headings,
            priority_heading=self.priority_heading,
            forbid_files=self.forbid_files,
        )

    @property
    def has_simple_criterion(self) -> bool:
        """True if one named step, such as "rank-maximal", describes the optimal allocations."""
        return (
            not self.has_rules
            and self.objective_names == (self.criterion,)
            and self.criterion in NAMED_STEPS
        )

    def get_step_name(self, step: str | Step) -> str:
        """Return the name of `step` in ``--criterion``."""
        return step if isinstance(step, str) else self.step_names.get(step, step.name)

    def format_objectives(self) -> str:
        """Return the objectives in priority order: "keep, then rank-maximal"."""
        priority = "priority"
        if self.priority_heading is not None and self.priority_order is not None:
            priority = f"priority ({self.priority_heading!r}, {self.priority_order} first)"
        names = (priority if name == "priority" else name for name in self.objective_names)
        return ", then ".join(names)
