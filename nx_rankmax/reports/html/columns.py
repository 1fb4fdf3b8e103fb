"""The columns that a report shows beside applicants and posts, and the order of the applicants."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ...exceptions import InputError
from ...problem.columns import HasItems, is_missing, to_dict, to_python_scalar
from ...problem.data import ProblemData
from ...utils.text import format_list

_SIDES = "applicant", "post"


class Column(NamedTuple):
    heading: str | None
    """None for the classes of `by` if no column of `columns` holds them."""
    cells: dict[Any, str]
    """The non-empty cells, by applicant or post."""


class ReportColumns(NamedTuple):
    classes: Column
    """If it has any cells, it is also one of `applicant_columns`."""
    applicant_columns: list[Column]
    post_columns: list[Column]
    applicant_order: dict[Any, int]
    """Each applicant's index when sorted by class, then by name. Those with no class are last."""

    def sort_applicants(self, applicants: Iterable[Any]) -> list[Any]:
        return sorted(applicants, key=self.applicant_order.__getitem__)


def build_columns(
    problem: ProblemData, by: HasItems | None, columns: HasItems | None
) -> ReportColumns:
    """Validate the arguments `by` and `columns` of `Allocator.report`."""
    labels = {"applicant": problem.applicant_node, "post": problem.post_node}
    columns_by_side: dict[str, list[Column]] = {side: [] for side in _SIDES}
    if columns is not None:
        for key, column in require_mapping(columns, "columns", "headings to columns").items():
            description = f"the column {key!r}"
            values = require_mapping(column, description, "applicants or posts to their cells")
            if isinstance(key, tuple) and len(key) == 2 and key[0] in _SIDES:
                sides, heading = [key[0]], key[1]
                require_known_label(values, labels[key[0]], description, key[0])
            else:
                sides, heading = _infer_sides(key, values, labels), key
            for side in sides:
                if cells := format_cells(values, labels[side]):
                    columns_by_side[side].append(Column(str(heading), cells))

    applicant_columns = columns_by_side["applicant"]
    classes = Column(None, {})
    if by is not None:
        values = require_mapping(by, "by", "applicants to classes")
        require_known_label(values, labels["applicant"], "by", "applicant")
        cells = format_cells(values, labels["applicant"])
        # A column with the same cells supplies the heading, such as "Year".
        classes = next((c for c in applicant_columns if c.cells == cells), Column(None, cells))
        if cells and classes.heading is None:
            applicant_columns.insert(0, classes)

    def get_sort_key(applicant: Any) -> tuple[Any, ...]:
        class_name = classes.cells.get(applicant, "")
        name_key = get_natural_key(str(applicant))
        return not class_name, get_natural_key(class_name), class_name, name_key

    applicants = sorted(problem.applicants, key=get_sort_key)
    order = {applicant: index for index, applicant in enumerate(applicants)}
    return ReportColumns(classes, applicant_columns, columns_by_side["post"], order)


def require_mapping(mapping: Any, name: str, contents: str) -> dict[Any, Any]:
    if not hasattr(mapping, "items"):
        raise InputError(f"{name} must map {contents}, not be {type(mapping).__name__}")
    return to_dict(mapping, name)


def require_known_label(
    values: Mapping[Any, Any], labels: Collection[Any], name: str, noun: str
) -> None:
    """Raise if no key of `values` is in `labels`. A single unknown key may have dropped out."""
    if values and not any(key in labels for key in values):
        raise InputError(f"{name} names no {noun}: its first key is {next(iter(values))!r}")


def _infer_sides(
    heading: Any, values: Mapping[Any, Any], labels: Mapping[str, Collection[Any]]
) -> list[str]:
    """Return the sides that a column describes, judged by its keys."""
    matches = {side: {key for key in values if key in labels[side]} for side in _SIDES}
    complete_sides = [side for side in _SIDES if len(matches[side]) == len(values)]
    if len(complete_sides) == 1:
        return complete_sides
    if shared := matches["applicant"] & matches["post"]:
        raise InputError(
            f"the column {heading!r} could be the applicants' or the posts', as both have "
            f"{format_list(sorted(map(repr, shared)), 3)}; give it the key "
            f"{('applicant', heading)!r} or {('post', heading)!r}"
        )
    known = matches["applicant"] | matches["post"]
    require_known_label(values, known, f"the column {heading!r}", "applicant and no post")
    return [side for side in _SIDES if matches[side]]


def format_cells(values: Mapping[Any, Any], labels: Collection[Any]) -> dict[Any, str]:
    texts = ((label, _format_cell(value)) for label, value in values.items() if label in labels)
    return {label: text for label, text in texts if text}


def _format_cell(value: Any) -> str:
    value = to_python_scalar(value)
    if is_missing(value):
        return ""
    # pandas stores an integer column that has a missing value as floats: 7.0, 8.0.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def get_natural_key(text: str) -> list[Any]:
    """Return a sort key that ignores case and accents, and puts "7B" before "10A"."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(char for char in decomposed if not unicodedata.combining(char))
    parts = re.split("([0-9]{1,18})", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
