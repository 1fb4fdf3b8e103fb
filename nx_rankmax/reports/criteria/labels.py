"""The names from the user's tables that replace generic terms in sentences about steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...criteria.base import Step
from ...problem.data import Pair


@dataclass(frozen=True)
class Labels:
    """With a heading for a step's kinds, "of the kind '7'" becomes "whose Year is 7"."""

    post_names: Mapping[Any, str] = frozendict()
    """The display name of each post that has one, such as "P1 (Robots)"."""
    group_noun: str = "group"
    """The term for a group of posts, such as "supervisor"."""
    kind_headings: Mapping[Step, str] = frozendict()
    """The heading of the column from which each step's kinds were read."""
    priority_heading: str | None = None
    forbid_files: Mapping[Pair, str] = frozendict()
    """The file that lists each forbidden pair."""

    def format_post(self, post: Any) -> str:
        return self.post_names.get(post, str(post))


DEFAULT_LABELS = Labels()
