"""The report's title, display names and fixed words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ...exceptions import InputError
from ...problem.columns import HasItems
from ...problem.data import ProblemData
from ...utils.escaping import escape_unprintable
from ...utils.text import format_count
from ...utils.validation import validate_choice
from .columns import format_cells, require_known_label, require_mapping
from .fixed_words import FixedWords


@dataclass(frozen=True)
class Presentation:
    title: str | None
    post_labels: Mapping[Any, str]
    round_names: tuple[str, ...]
    words: FixedWords

    def format_post(self, post: Any) -> str:
        return self.post_labels.get(post, str(post))

    def format_round(self, number: int, *, is_heading: bool = True) -> str:
        if self.round_names:
            return self.round_names[number - 1]
        return f"{self.words.round_heading if is_heading else self.words.round} {number}"

    @property
    def css_title(self) -> str:
        """The title as the content of a CSS string, with every character escaped."""
        return "".join(f"\\{ord(char):06x}" for char in escape_unprintable(self.title or ""))


def parse_post_labels(problem: ProblemData, post_labels: HasItems | None) -> dict[Any, str]:
    """Validate the argument `post_labels`, and return its non-empty labels."""
    if post_labels is None:
        return {}
    values = require_mapping(post_labels, "post_labels", "posts to their labels")
    require_known_label(values, problem.post_node, "post_labels", "post")
    return format_cells(values, problem.post_node)


def parse_round_names(names: Iterable[str] | None, round_count: int | None) -> tuple[str, ...]:
    """Validate the argument `round_names`: one non-empty name for each round."""
    if names is None:
        return ()
    entries = names.split(",") if isinstance(names, str) else names
    parsed = tuple(str(name).strip() for name in entries)
    if round_count is None:
        raise InputError("round names are given, but the problem has no rounds")
    if len(parsed) != round_count:
        raise InputError(
            f"the problem has {format_count(round_count, 'round')}, "
            f"but {format_count(len(parsed), 'round name')}"
        )
    if "" in parsed:
        raise InputError(f"the name of round {parsed.index('') + 1} is empty")
    return parsed


def parse_fixed_words(labels: HasItems | None) -> FixedWords:
    """Validate the argument `labels`. Hyphens in its keys stand for underscores."""
    values = {} if labels is None else require_mapping(labels, "labels", "keys to text")
    words = {str(key).replace("-", "_"): text for key, text in values.items()}
    for key, text in words.items():
        validate_choice("key of labels", key, [field.name for field in fields(FixedWords)])
        if not isinstance(text, str):
            raise InputError(f"labels gives {key!r} the value {text!r}; it must be text")
    return FixedWords(**words)
