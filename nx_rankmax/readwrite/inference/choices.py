"""Candidates for the layouts "choices" and "list": ordered sets of columns that name posts."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
lazy from difflib import SequenceMatcher

from ..errors import Remedy, quote_cell
from ..parsing.headings import (
    CHOICE_WORD,
    contains_word,
    find_choice_number,
    is_placeholder,
    matches_pattern,
    normalize_heading,
    parse_numbering,
)
from .pools import (
    count_collisions,
    detect_separator,
    find_branch_ranks,
    find_pools,
    get_raw_cells,
    has_excess_collisions,
    infer_list_layout,
)
from .sample import (
    MIN_INFORMATIVE_ROWS,
    Ambiguity,
    Candidate,
    ColumnProfile,
    Profiles,
    Sample,
    count_values,
    get_indices,
    get_rows,
)
from .vocabulary import (
    NON_PREFERENCE_WORD,
    QUESTION_CODE,
    is_explicit_choice,
    is_scale_word,
    parse_choice,
    parse_english_choice,
)

type Series = dict[ColumnProfile, int]
"""Columns of one list, each with the number that its heading gives it."""

_MAX_PROFILED_COLUMNS = 2000  # of any further columns, only the headings are examined
VETO_REMEDIES = (
    Remedy("to state which columns are choices", "columns"),
    Remedy("if it names posts to avoid", "veto_columns"),
)
SCALE_REMEDY = Remedy("if each column is a post, to list the acceptable words best first", "scale")


@dataclass(eq=False)
class ChoicesCandidate(Candidate):
    is_numbered: bool = False
    """Whether the headings determine the order of the columns."""

    def weigh_evidence(self) -> Iterable[tuple[int, object]]:
        has_lists = self._has_lists_in_cells()
        holds_posts = self.sample.holds_known_posts(self.columns)
        is_multiple = len(self.columns) > 1
        return [
            (6, self._has_explicit_headings),
            (6, self._has_names_under_numbers),
            (6, has_lists),
            (-100, self._contradiction),
            (4, self._is_often_split()),
            (4, is_multiple and not self.is_numeric and holds_posts),
            (4, is_multiple and self._has_large_pool()),
            (3, self._mentions_choices),
            (3, len(set(self.schema.ranks)) < len(self.columns)),  # a form with branches
            (2, self.is_numbered),
            (-5, self.is_numeric and not (self.sample.schema.layout or has_lists)),  # or ranks
        ]

    @cached_property
    def _contradiction(self) -> Ambiguity | None:
        if self.sample.selected:
            return None
        heading = self.columns[0].heading
        if (parse_english_choice(heading) or _parse_bare_number(heading) or 0) > 1:
            return Ambiguity(f"no column is headed as the choice before {quote_cell(heading)}")
        if not self._has_explicit_headings and self._resembles_scale():
            cause = "the columns may hold choices, or the words of a scale"
            return Ambiguity(cause, "ambiguous-scale", (SCALE_REMEDY, VETO_REMEDIES[0]))
        return None

    def find_ambiguity(self) -> Ambiguity | None:
        sample = self.sample
        if self._contradiction:
            return self._contradiction
        is_settled = sample.schema.layout or sample.has_known_posts
        is_large = min(sample.row_count, len(self.columns)) > 2
        if not is_settled and is_large and self._has_few_names and self._has_names_under_numbers:
            cause = "the numbered columns may be choices, or posts that are rated in words"
            remedies = Remedy("if they are choices", "layout", "choices"), SCALE_REMEDY
            return Ambiguity(cause, "ambiguous-scale", remedies)
        return self.ambiguity

    @cached_property
    def is_numeric(self) -> bool:
        return {column.cell_type for column in self.columns if column.filled_count} == {"number"}

    @cached_property
    def _has_few_names(self) -> bool:
        """With no more distinct values than columns, the values may be the words of a scale."""
        has_repeats = any(column.observed for column in count_collisions(self.columns))
        return len(self.value_counts) <= len(self.columns) + has_repeats

    @cached_property
    def _has_explicit_headings(self) -> bool:
        numbered = (c.heading for c in self.columns if parse_english_choice(c.heading) is not None)
        return self.is_numbered and any(map(is_explicit_choice, numbered))

    @cached_property
    def _has_names_under_numbers(self) -> bool:
        """Above numeric cells, "Project 1" or "1" could equally be a post."""
        headings = (column.heading for column in self.columns)
        is_numbered = all(text.isdecimal() or parse_english_choice(text) for text in headings)
        has_names = bool(self.value_counts) and not self.is_numeric
        return is_numbered and has_names and not self._has_explicit_headings

    @cached_property
    def _mentions_choices(self) -> bool:
        # In "Preferences [Chess]" the word belongs to the question, and the column is a post.
        headings = [column.heading for column in self.columns if "[" not in column.heading]
        mention_count = sum(contains_word(CHOICE_WORD, heading) for heading in headings)
        return 2 * mention_count > len(self.columns) or self._has_explicit_headings

    def _has_lists_in_cells(self) -> bool:
        explicit = self.sample.schema
        if explicit.split is None and explicit.layout != "list":
            return self.schema.split is not None
        is_single = len(self.columns) == 1
        return is_single and bool(detect_separator(get_raw_cells(self), self.sample.is_post))

    def _is_often_split(self) -> bool:
        split, min_count = self.sample.schema.split, self.sample.row_count / 3
        counts = (sum(split in text for text in column.texts) for column in self.columns if split)
        return min(counts, default=0) > min_count

    def _has_large_pool(self) -> bool:
        """Return True if the values are too many for a scale, and measurably avoid each other."""
        expected = sum(column.expected for column in count_collisions(self.columns))
        # Columns that each have a few answers of their own are separate questions.
        are_separate = not expected and all(column.uniqueness <= 0.5 for column in self.columns)
        is_measurable = expected >= 4 or (self.is_numbered and not are_separate)
        return (is_measurable and not self._has_few_names) or not self.sample.has_descriptive_header

    def _resembles_scale(self) -> bool:
        counts = self.value_counts
        cell_count = counts.total()
        repeat_count = cell_count - sum(len({*row} - {""}) for row in get_rows(self.columns))
        if (
            self._has_few_names
            and not self._mentions_choices
            and 25 * repeat_count > cell_count > 10
        ):
            return True
        if 2 * sum(counts[value] for value in counts if is_scale_word(value)) > cell_count:
            return True
        are_mistakes = self.is_numbered and 5 * repeat_count < cell_count
        return has_excess_collisions(self.columns) and not are_mistakes


def find_choice_candidates(sample: Sample) -> list[ChoicesCandidate]:
    if not (selected := sample.selected):
        return list(map(infer_list_layout, _search_columns(sample)))
    series = _find_headed_series(selected, selected) or _find_numbered_series(selected)
    is_numbered = sum(map(len, series)) == len(selected)
    return [infer_list_layout(ChoicesCandidate(sample, sample.schema, is_numbered=is_numbered))]


def _search_columns(sample: Sample) -> Iterator[ChoicesCandidate]:
    allowed = [c for c in sample.unused if not contains_word(NON_PREFERENCE_WORD, c.heading)]
    profiled = allowed[:_MAX_PROFILED_COLUMNS]
    usable = [c for c in profiled if c.filled_count and not sample.is_attribute(c)]
    pools = find_pools(sample, usable)
    all_series = _extend_series(_find_headed_series(sample.unused, allowed), pools)
    numbered = [c for series in all_series for c in sorted(series, key=series.__getitem__)]
    for series in all_series:
        yield _build_numbered_candidate(sample, series)
    if len(all_series) > 1:
        yield from _build_branched_candidates(sample, numbered, all_series)
    for pool in pools:
        if _may_extend(pool, numbered):
            yield from _build_unnumbered_candidates(sample, pool)
    if not all_series:
        yield from _build_branched_candidates(sample, sorted(chain(*pools), key=lambda c: c.index))
    for single in (_build_candidate(sample, [c]) for c in usable if c not in numbered):
        if not (pools or all_series) or detect_separator(get_raw_cells(single)):
            yield single


def _build_candidate(
    sample: Sample, columns: Profiles, ambiguity: Ambiguity | None = None, is_numbered: bool = False
) -> ChoicesCandidate:
    schema = replace(sample.schema, columns=get_indices(columns))
    return ChoicesCandidate(sample, schema, ambiguity, is_numbered)


def _may_extend(pool: Profiles, numbered: Profiles) -> bool:
    """Return True if the pool's unnumbered columns could be further choices.

    Where the numbered columns keep naming the same posts, a further choice would name them too.
    """
    known = count_values([column for column in pool if column in numbered])
    others = count_values([column for column in pool if column not in numbered])
    is_sparse = pool[-1] not in numbered and 2 * len(known) >= known.total()
    return is_sparse or not others.keys().isdisjoint(known)


def _find_headed_series(columns: Profiles, allowed: Profiles) -> list[Series]:
    """Return the series whose headings say which choice each column holds."""
    series = (
        {c: n for c in columns if (n := parse_english_choice(c.heading)) is not None}
        or {c: n for c in allowed if (n := find_choice_number(c.heading)) is not None}
        or {c: n for c in columns if (n := _parse_bare_number(c.heading)) is not None}
    )
    if len(set(series.values())) == len(series):
        return [series] if series else []
    return _find_numbered_series(list(series)) or [dict([item]) for item in series.items()]


def _parse_bare_number(heading: str) -> int | None:
    return int(heading) if re.fullmatch("[0-9]{1,6}", heading) else None


def _find_numbered_series(columns: Profiles) -> list[Series]:
    """Return the sets of two or more columns whose headings differ only in one number."""
    by_template: dict[str, dict[ColumnProfile, tuple[int, ...]]] = defaultdict(dict)
    for column in columns:
        template, numbers = parse_numbering(column.heading)
        by_template[template][column] = numbers
    by_key: dict[object, Series] = defaultdict(dict)
    for template, members in by_template.items():
        varying = [i for i, values in enumerate(zip(*members.values())) if len(set(values)) > 1]
        for column, numbers in members.items() if varying else ():
            # A repeated heading starts another series.
            keys = ((template, numbers[: varying[-1]], repetition) for repetition in count())
            number = numbers[varying[-1]]
            by_key[next(key for key in keys if number not in by_key[key].values())][column] = number
    return [series for series in by_key.values() if len(series) > 1]


def _extend_series(headed: list[Series], pools: list[list[ColumnProfile]]) -> list[Series]:
    """Add the series that are numbered within a pool, and fill gaps from the pools."""
    all_series = list(headed)

    def find_unassigned(pool: Profiles) -> list[ColumnProfile]:
        return [column for column in pool if not any(column in series for series in all_series)]

    for pool in pools:
        all_series += _find_numbered_series(find_unassigned(pool))
        for series in all_series:
            if not series.keys().isdisjoint(pool):
                _fill_gaps(series, [c for c in find_unassigned(pool) if c.filled_count > 1])
    return all_series


def _fill_gaps(series: Series, columns: Profiles) -> None:
    """Add each column that is where a choice is missing, and whose heading may be misspelled."""
    for column in columns:
        previous = [other for other in series if other.index < column.index]
        neighbor = min(previous or series, key=lambda other: abs(other.index - column.index))
        number = series[neighbor] + (1 if previous else -1)
        headings = normalize_heading(column.heading), normalize_heading(neighbor.heading)
        is_stated = number + 1 in series.values() or number in parse_numbering(column.heading)[1]
        is_plausible = is_stated or SequenceMatcher(None, *headings).ratio() > 0.55
        is_free = number not in (0, *series.values())
        if is_plausible and is_free and not has_excess_collisions([*series, column]):
            series[column] = number


def _build_numbered_candidate(sample: Sample, series: Series) -> ChoicesCandidate:
    columns = sorted(series, key=series.__getitem__)
    ranks = [series[column] + (0 in series.values()) for column in columns]
    first, last = columns[0].heading, columns[-1].heading
    missing = next(rank for rank in count(1) if rank not in ranks)
    is_counted = missing > 1 and (parse_english_choice(first) or first.isdecimal())
    has_gap = missing < ranks[-1] and (is_counted or contains_word(CHOICE_WORD, first))
    ambiguity = None
    if matches_pattern(QUESTION_CODE, first) and columns != list(series):
        ambiguity = Ambiguity("the question numbers are not in the order of the columns")
    elif has_gap:
        ambiguity = Ambiguity(f"no column is headed as choice {missing}")
    elif sum(parse_english_choice(column.heading) == ranks[0] for column in sample.unused) > 1:
        ambiguity = Ambiguity(f"several columns are headed as choice {ranks[0]}")
    elif series[columns[-1]] not in (parse_choice(last), *parse_numbering(last).numbers):
        cause = f"column {quote_cell(last)} follows the numbered choices, but has no number"
        ambiguity = Ambiguity(cause, remedies=VETO_REMEDIES)
    return _build_candidate(sample, columns, ambiguity, is_numbered=True)


def _build_branched_candidates(
    sample: Sample, columns: Profiles, all_series: Sequence[Series] = ()
) -> Iterator[ChoicesCandidate]:
    ranks = find_branch_ranks(columns)
    # A numbered series is a whole branch, and never the continuation of another.
    lists = (series for series in all_series if len(series) > 1 and count_values(list(series)))
    if ranks and all(1 in map(ranks.get, series) for series in lists):
        schema = replace(
            sample.schema, columns=get_indices(list(ranks)), column_ranks=tuple(ranks.values())
        )
        yield ChoicesCandidate(sample, schema, is_numbered=bool(all_series))


def _build_unnumbered_candidates(sample: Sample, pool: Profiles) -> Iterator[ChoicesCandidate]:
    if any(parse_english_choice(column.heading) for column in pool):
        return
    ambiguity = None
    if not sample.schema.layout and sample.has_descriptive_header:
        remedies = Remedy("", "layout"), Remedy("", "columns")
        ambiguity = Ambiguity("no heading gives the order of the choices", remedies=remedies)
    elif _are_separate_questions(sample, pool):
        ambiguity = Ambiguity("the columns have no post in common, so they may not be one list")
    yield _build_candidate(sample, pool, ambiguity)


def _are_separate_questions(sample: Sample, pool: Profiles) -> bool:
    """Return True if values recur within a column, but never in two columns."""
    values = [value for column in pool for value in column.counts if not is_placeholder(value)]
    is_disjoint = len(values) == len(set(values))
    has_repeats = any(len(column.counts) > 1 and column.uniqueness <= 0.7 for column in pool)
    return sample.row_count >= MIN_INFORMATIVE_ROWS and is_disjoint and has_repeats
