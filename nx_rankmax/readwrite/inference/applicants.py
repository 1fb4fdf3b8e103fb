"""Infer the applicant column of a table that has one row for each applicant.

Distinct values are necessary but not sufficient. A column also needs a heading that names a
person, the first position, or to be the only one whose cells can be names.
"""

from collections.abc import Iterator
from itertools import chain, pairwise

from ..parsing.headings import matches_pattern
from .sample import (
    DOMINANT_FRACTION,
    MIN_INFORMATIVE_ROWS,
    ColumnProfile,
    Profiles,
    Sample,
    get_indices,
    get_rows,
)
from .vocabulary import (
    APPLICANT_PATTERNS,
    ATTRIBUTE,
    EMAIL,
    FAMILY_NAME,
    GIVEN_NAME,
    PERSON,
    parse_choice,
)

_IDENTIFIER = r"(.* )?(id|no|n|nr|num|\w*nummer|numero|number|code)"
_MAX_SMALL_NUMBER = 100
"""Numbers up to this may be ranks or ages that are distinct by chance."""
_MIN_HEADED_UNIQUENESS = 0.3
"""Below this, a column headed "Student" holds yes and no."""
_MIN_UNIQUENESS = 0.7
"""Below 1, since some applicants submit twice."""
_MAX_NAME_WORDS = 6


def infer_applicant_columns(sample: Sample) -> tuple[int, ...] | None:
    if sample.schema.applicant_columns is not None:
        return sample.schema.applicant_columns
    unused = [column for column in sample.unused if parse_choice(column.heading) is None]
    answers = [column for column in unused if not sample.is_metadata(column)]
    filled = [column for column in answers if any(column.texts)]
    first = next((column for column in answers if column.heading or column.filled_count), None)
    eligible = [column for column in filled if _can_identify(sample, column, column is first)]
    if not sample.table.header_row_count:
        # Accept only the first column, and not if it merely numbers the names beside it.
        if first is None or not (first in eligible or _has_decimal_labels(sample, first)):
            return None
        has_names = any(c.cell_type == "text" and _holds_names(sample, c) for c in eligible)
        return None if has_names and _is_row_counter(first) else (first.index,)
    matches = _match_english_headings(sample, filled, eligible)
    matches = chain(matches, _match_content(sample, filled, eligible, first))
    return next(map(get_indices, filter(None, matches)), None)


def find_applicant_heading(sample: Sample, columns: Profiles) -> list[ColumnProfile]:
    """Return, in a list, the first column with the most reliable English applicant heading."""
    answers = [c for c in columns if not sample.has_heading(c, sample.export.metadata)]
    return [c for p in APPLICANT_PATTERNS for c in answers if sample.has_heading(c, p)][:1]


def _match_english_headings(
    sample: Sample, filled: Profiles, eligible: Profiles
) -> Iterator[Profiles]:
    varied = [column for column in filled if column.uniqueness >= _MIN_HEADED_UNIQUENESS]
    for headed in find_applicant_heading(sample, varied):
        if matches_pattern(EMAIL, headed.heading):  # a first column such as "Matrikel" is preferred
            yield [column for column in eligible[:1] if column.heading and column.index == 0]
        if headed.uniqueness < 1 and headed in (pair := _find_name_pair(sample, filled)):
            yield pair  # "Name" beside "Vorname" is the family name
        yield [headed]


def _match_content(
    sample: Sample, filled: Profiles, eligible: Profiles, first: ColumnProfile | None
) -> Iterator[Profiles]:
    is_survey = sample.table.header_row_count > 1  # the tool's own identifiers come first
    people = [column for column in eligible if sample.has_heading(column, PERSON)]
    leading = [column for column in eligible[:1] if column is first]
    if not is_survey:
        yield [c for c in leading if c.uniqueness == 1 and not (people and _is_row_counter(c))]
    yield _find_name_pair(sample, filled)
    yield people[:1]
    names = [column for column in eligible if _holds_names(sample, column)]
    if is_survey:
        yield [column for column in names if column.cell_type != "number"][:1]
    if all(column.uniqueness < 1 for column in eligible):
        yield from filter(_is_composite_key, pairwise(filled))
    yield [column for column in leading if column in names or not names]
    # An empty or constant name column shows that the form is anonymous.
    if len(names) == 1 and not find_applicant_heading(sample, sample.unused):
        yield names
    if first is not None and _has_decimal_labels(sample, first):
        yield [first]
    yield [c for c in sample.unused if sample.has_heading(c, "respon(se|dent) ?id")][:1]


def _can_identify(sample: Sample, column: ColumnProfile, is_first: bool) -> bool:
    is_attribute = column.heading and matches_pattern(ATTRIBUTE, column.heading)
    if is_attribute or column.cell_type == "time" or column.has_decimals:
        return False
    row_count, numbers = sample.row_count, column.numbers
    if not sample.has_heading(column, f"{PERSON}|{_IDENTIFIER}"):
        is_increasing = row_count >= MIN_INFORMATIVE_ROWS and numbers == sorted(set(numbers))
        is_number = column.cell_type == "number"
        is_small = is_number and min(numbers) <= _MAX_SMALL_NUMBER and not is_increasing
        may_be_chance = MIN_INFORMATIVE_ROWS <= row_count <= 2 * MIN_INFORMATIVE_ROWS
        if is_small and ((may_be_chance and column.heading) or column.uniqueness < 0.85):
            return False
        if (is_small or row_count < 2) and not is_first:
            return False
    is_full = column.filled_count >= DOMINANT_FRACTION * row_count
    return (is_full and column.uniqueness >= _MIN_UNIQUENESS) or row_count < MIN_INFORMATIVE_ROWS


def _holds_names(sample: Sample, column: ColumnProfile) -> bool:
    """Return True if the cells are mostly distinct, and are neither lists, prose nor posts."""

    def is_name(cell: str) -> bool:
        is_short = cell.count(" ") < _MAX_NAME_WORDS and cell.count(",") < 2
        return is_short and not any(mark in cell for mark in ";>|{") and not sample.is_post(cell)

    if column.uniqueness < _MIN_UNIQUENESS or column.compute_fraction(is_name) < DOMINANT_FRACTION:
        return False
    overlaps = (column.compute_fraction(c.counts.__contains__) for c in sample.columns)
    return column.cell_type == "number" or sum(overlap > 0.5 for overlap in overlaps) == 1


def _is_row_counter(column: ColumnProfile) -> bool:
    steps = {second - first for first, second in pairwise(column.numbers[:20])}
    return column.cell_type == "number" and steps == {1}


def _find_name_pair(sample: Sample, filled: Profiles) -> list[ColumnProfile]:
    """Return the columns of given and family names, in the order of the file."""
    for given_pattern, family_pattern in (GIVEN_NAME, FAMILY_NAME), ("first", "last"):
        given = [column for column in filled if sample.has_heading(column, given_pattern)][:1]
        family = [c for c in filled if c not in given and sample.has_heading(c, family_pattern)][:1]
        if given and family and sample.row_count > 1:
            return [column for column in filled if column in given + family]
    return []


def _is_composite_key(pair: Profiles) -> bool:
    """Return True for two text columns that identify the rows only together."""
    return (
        all(c.cell_type == "text" and 2 < len(c.counts) < c.filled_count for c in pair)
        and pair[0].counts.keys().isdisjoint(pair[1].counts)
        and len(set(get_rows(pair))) == len(pair[0].cells) >= MIN_INFORMATIVE_ROWS
    )


def _has_decimal_labels(sample: Sample, first: ColumnProfile) -> bool:
    """Return True for distinct numbers, such as the team 2.1, if no other column has decimals."""
    return (
        first.cell_type == "number"
        and not any(column.has_decimals for column in sample.columns if column is not first)
        and len(first.counts) == sample.row_count
        and not sample.is_attribute(first)
    )
