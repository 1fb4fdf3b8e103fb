"""Candidates for the layouts "ranks" and "scores": sets of columns that share a scale."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from statistics import median_low

from ..errors import Remedy
from ..formats.cells import fold_name
from ..parsing.headings import GRID_HEADING, contains_word, parse_numbering, parse_rank
from ..parsing.schema import MATRIX_LAYOUTS
from .pools import find_pools
from .sample import (
    DOMINANT_FRACTION,
    MIN_INFORMATIVE_ROWS,
    Ambiguity,
    Candidate,
    ColumnProfile,
    Profiles,
    Sample,
    count_values,
    get_indices,
)
from .vocabulary import RANK_WORD, SCORE_WORD, infer_grid_layout, is_scale_word

MATRIX_REMEDIES = (
    Remedy("if the numbers are ranks, with the lowest best", "layout", "ranks"),
    Remedy("if they are scores, with the highest best and 0 unacceptable", "layout", "scores"),
)
ORIENTATION_REMEDIES = (
    Remedy("if each row is a post and each column an applicant", "transpose", True),
    Remedy("if each row is an applicant", "transpose", False),
)


class MatrixCandidate(Candidate):
    def weigh_evidence(self) -> Iterable[tuple[int, object]]:
        return [
            (7, infer_grid_layout(self.columns[0].heading) == self.schema.layout),
            (10, self.schema.scale or self._has_ordinal_words()),
            (4, self._is_survey_ranking()),
            (-6, len(self.columns) == 1),
        ]

    def find_ambiguity(self) -> Ambiguity | None:
        numbers = [number for column in self.columns for number in column.numbers]
        is_inferred = not (self.sample.schema.layout or self.schema.scale)
        is_large = numbers and min(numbers) > 1 and max(numbers) > max(len(self.columns), 10)
        if self.schema.layout == "ranks" and is_inferred and is_large:
            cause = f"the numbers run from {min(numbers)} to {max(numbers)}, unlike ranks"
            return Ambiguity(cause, "ambiguous-layout", MATRIX_REMEDIES)
        return self.ambiguity

    def _has_ordinal_words(self) -> bool:
        counts = self.value_counts
        ordinal_count = sum(counts[c] for c in counts if parse_rank(c) and is_scale_word(c))
        return self.schema.layout == "ranks" and 2 * ordinal_count > counts.total()

    def _is_survey_ranking(self) -> bool:
        """Only the ranking question of a survey tool forces every row to be 1, 2, 3 and so on."""
        sample, question = self.sample, self.columns[0].heading.partition("[")[0]
        return (
            self.schema.layout == "ranks"
            and not sample.schema.layout
            and sample.table.header_row_count > 1
            and sample.row_count >= MIN_INFORMATIVE_ROWS
            and not (contains_word(RANK_WORD, question) or contains_word(SCORE_WORD, question))
            and not parse_numbering(question).numbers
            and all(check_rankings(self.columns))
        )


def find_matrix_candidates(sample: Sample) -> Iterator[Candidate]:
    explicit, ambiguity = sample.schema, None
    blocks = [sample.selected] if sample.selected else _find_grid_questions(sample)
    if len(blocks) > 1:
        ambiguity = Ambiguity("the header has several grid questions")
    elif not blocks and (columns := _find_columns_on_scale(sample)):
        if sample.has_known_posts:
            outliers = _find_outliers(sample, columns)
            columns = [column for column in columns if column not in outliers]
        blocks = [_complete_rankings(sample, columns)]
        if outliers := _find_outliers(sample, blocks[0]):
            names = sample.table.format_columns(get_indices(outliers))
            ambiguity = Ambiguity(f"the numbers under {names} are far above those of other columns")
    layouts = [explicit.layout or "ranks"] if explicit.layout or explicit.scale else MATRIX_LAYOUTS
    for block, layout in product(blocks, layouts):
        schema = replace(explicit, layout=layout, columns=get_indices(block))
        yield MatrixCandidate(sample, schema, ambiguity)


def _find_grid_questions(sample: Sample) -> list[list[ColumnProfile]]:
    """Return the columns of each question whose headings read ``question [post]``."""
    questions = defaultdict(list)
    for column in sample.unused:
        if match := GRID_HEADING.fullmatch(column.heading):
            questions[match[1]].append(column)
    # A question spans several columns, whereas one post may have brackets in its name.
    return [
        columns
        for columns in questions.values()
        if len(columns) > 1 and any(_compute_scale_fraction(sample, column) for column in columns)
    ]


def _compute_scale_fraction(sample: Sample, column: ColumnProfile) -> float:
    """Return the fraction of the cells that are numbers, or words of the explicit scale."""
    if sample.schema.scale is None:
        return len(column.numbers) / (column.filled_count or 1)
    return column.compute_fraction(set(map(fold_name, sample.schema.scale)).__contains__)


def _find_columns_on_scale(sample: Sample) -> list[ColumnProfile]:
    details = find_detail_columns(sample.unused)
    eligible = [c for c in sample.unused if not sample.is_attribute(c) and c not in details]
    fractions = {column: _compute_scale_fraction(sample, column) for column in eligible}
    values = count_values([column for column in eligible if fractions[column] >= 0.5])

    def is_post_column(column: ColumnProfile) -> bool:
        if sample.is_headed_by_post(column):
            return True
        if not column.filled_count:  # a post that everyone marked as blank, or an empty column
            return not sample.has_known_posts and bool(column.heading) and any(column.texts)
        if sample.schema.scale:  # parsing then reports any word that the scale lacks
            return bool(fractions[column]) or (all(column.texts) and not all(column.cells))
        # One word among numbers may mean "unacceptable", which parsing then reports.
        has_one_word = sum(parse_rank(cell) is None for cell in column.counts) == 1
        is_on_scale = column.compute_fraction(values.__contains__) > 0.5
        return is_on_scale or (bool(column.numbers) and has_one_word)

    posts = dict.fromkeys(filter(is_post_column, eligible))
    rest = [column for column in eligible if column.filled_count and column not in posts]
    graded_count = sum(fractions[column] > 0 for column in posts)
    # One or two numeric columns, such as an age, beside more columns of words are not a matrix.
    if graded_count <= 2 and any(len(pool) > graded_count for pool in find_pools(sample, rest)):
        return []
    return list(posts) if graded_count or not rest else []


def find_detail_columns(columns: Profiles) -> set[ColumnProfile]:
    """Return the columns, such as "Chess - Text", that follow each post's own in some exports."""
    by_suffix = defaultdict(set)
    post = None
    for column in columns:
        if post is None or not column.heading.startswith(f"{post.heading} "):
            post = column
        elif column.cell_type != "number" or set(column.numbers) <= {0, 1}:
            by_suffix[column.heading.removeprefix(post.heading)].add(column)
    return {column for details in by_suffix.values() if len(details) > 1 for column in details}


def _find_outliers(sample: Sample, columns: Profiles) -> list[ColumnProfile]:
    """Return the columns whose numbers all lie far above the others', as an age does."""
    numeric = [column for column in columns if column.numbers]
    # If every row has one total, the applicants distribute a budget of points.
    totals = {round(sum(row), 6) for row in _iter_sorted_rows(numeric)}
    if sample.row_count < MIN_INFORMATIVE_ROWS or len(numeric) < 3 or len(totals) == 1:
        return []
    typical_max = median_low(max(column.numbers) for column in numeric)
    # A rank can reach the number of columns, and scores spread more widely than ranks.
    is_scored = sample.schema.is_scored
    threshold = 3 * max(typical_max, 1) if is_scored else 1.5 * max(typical_max, len(numeric))
    return [
        column
        for column in numeric
        if column.filled_count >= DOMINANT_FRACTION * sample.row_count
        and min(column.numbers) > threshold
        and not sample.is_headed_by_post(column)
    ]


def _iter_sorted_rows(columns: Profiles) -> Iterator[list[float]]:
    return (sorted(filter(None, row)) for row in zip(*(column.row_numbers for column in columns)))


def check_rankings(columns: Profiles) -> Iterator[bool]:
    """Yield for each row whether its nonzero numbers are a permutation of 1 to n."""
    return (row == list(range(1, len(row) + 1)) for row in _iter_sorted_rows(columns))


def _complete_rankings(sample: Sample, columns: list[ColumnProfile]) -> list[ColumnProfile]:
    """Add the posts that are named like attributes, if every row is then a ranking."""
    if sample.row_count < MIN_INFORMATIVE_ROWS or all(check_rankings(columns)):
        return columns
    extras = [c for c in sample.unused if c.numbers and sample.is_attribute(c)][:10]
    extras = [column for column in extras if max(column.numbers) <= len(columns) + len(extras)]
    # One of them may really be an attribute, such as a year of study.
    subsets = ({*columns, *extras} - {column} for column in [None, *extras])
    blocks = ([column for column in sample.unused if column in subset] for subset in subsets)
    return next((block for block in blocks if all(check_rankings(block))), columns)
