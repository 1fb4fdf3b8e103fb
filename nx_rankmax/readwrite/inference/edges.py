"""Candidates for the edge layouts: columns of applicant, post, and rank or score."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from ...utils.text import format_list
from ..errors import Remedy, quote_cell
from ..formats.cells import fold_name
from ..parsing.headings import CHOICE_WORD, GRID_HEADING, contains_word
from ..parsing.schema import EDGE_LAYOUTS, TableSchema
from .applicants import find_applicant_heading
from .sample import DOMINANT_FRACTION, Ambiguity, Candidate, ColumnProfile, Profiles, Sample
from .vocabulary import (
    ANY_POST,
    APPLICANT_ROLE,
    LIMIT,
    NEGATIVE_BIDS,
    PERSON,
    POSITIVE_BIDS,
    POST,
    RANK,
    RANK_WORD,
    SCORE,
    SCORE_WORD,
)

_MAX_COLUMNS_PER_ROLE = 6
EDGE_REMEDIES = (
    Remedy("if each row is a pair, and the lowest number is best", "layout", "edges"),
    Remedy("if each row is a pair, and the highest number is best", "layout", "scored-edges"),
)


@dataclass(eq=False)
class EdgesCandidate(Candidate):
    def __post_init__(self) -> None:
        self.applicant = self.sample.columns[(self.schema.applicant_columns or ())[0]]
        self.post, self.value = self.columns

    def weigh_evidence(self) -> Iterable[tuple[int, object]]:
        explicit_layout, layout = self.sample.schema.layout, self.schema.layout
        are_addresses = self.post.compute_fraction(lambda cell: "@" in cell or cell[0] == "~")
        return [
            (12, self.sample.export.layout == layout),
            (7, self._has_scale()),
            (8, self._is_headed_as_ranks()),
            (8, self.schema.is_scored and contains_word(SCORE_WORD, self.value.heading)),
            (6, explicit_layout == layout == "edges" and self._has_consecutive_ranks),
            (-3, self._has_unusual_order()),
            (-6, are_addresses > DOMINANT_FRACTION),
            (-6, self._is_constant_per_applicant()),
            (-9, not self.is_long_format()),
        ]

    def find_ambiguity(self) -> Ambiguity | None:
        sample, value = self.sample, self.value
        column = sample.table.format_column(value.index)
        is_score = sample.has_heading(value, f"{SCORE}|{sample.export.value or SCORE}")
        if is_score and not (self.schema.is_scored or self.schema.scale or sample.selected):
            remedies = EDGE_REMEDIES[1], Remedy("to read it as ranks nevertheless", "columns")
            return Ambiguity(f"column {column} is headed like scores", "ambiguous-layout", remedies)
        if sample.schema.layout or self.schema.scale or sample.has_heading(value, "rank|ranking"):
            return self.ambiguity
        # Ranks are small integers, and most applicants have a first choice.
        are_small = set(value.numbers) <= set(range(1, max(len(self.post.counts), 10) + 1))
        first_count = sum(values[0] == 1 for values in self._sorted_values)
        is_suspect = not (are_small and 2 * first_count >= len(self._sorted_values))
        if self.schema.is_scored:
            is_suspect = bool(sample.export.layout) and self._has_consecutive_ranks
        cause = f"cannot infer whether lower or higher is better in column {column}"
        return Ambiguity(cause, "ambiguous-layout", EDGE_REMEDIES) if is_suspect else None

    def is_long_format(self) -> bool:
        """Return True if applicants and posts both recur, but pairs of them do not."""
        applicant, post, sample = self.applicant, self.post, self.sample
        posts_recur = post.uniqueness < 1 or sample.has_heading(post, ANY_POST)
        pair_count = min(_count_pairs(applicant, post), applicant.filled_count, post.filled_count)
        is_key = pair_count >= 0.9 * sample.row_count
        is_grid = GRID_HEADING.fullmatch(self.value.heading)
        is_long = applicant.uniqueness < 1 and posts_recur and is_key and not is_grid
        return is_long or self._has_edge_headings(f"{RANK}|bid")

    @cached_property
    def _sorted_values(self) -> list[list[float]]:
        """The numbers of each applicant, in ascending order."""
        values = defaultdict(list)
        for name, number in zip(self.applicant.cells, self.value.row_numbers):
            if number is not None:
                values[name].append(number)
        return list(map(sorted, values.values()))

    @cached_property
    def _has_consecutive_ranks(self) -> bool:
        lists = [values for values in self._sorted_values if len(values) > 1]
        return 2 * sum(values == list(range(1, len(values) + 1)) for values in lists) > len(lists)

    def _has_edge_headings(self, value_pattern: str) -> bool:
        has_heading, applicant = self.sample.has_heading, self.applicant
        are_people = has_heading(applicant, f"{APPLICANT_ROLE}|{PERSON}")
        has_other = has_heading(self.post, ANY_POST) or (are_people and applicant.uniqueness <= 0.5)
        return has_heading(self.value, value_pattern) and has_other

    def _has_scale(self) -> bool:
        """Bids count only if few columns have them, since a matrix has them in every column."""
        similar = [c for c in self.sample.unused if c.counts.keys() & self.value.counts]
        return bool(self.schema.scale and (self.sample.schema.scale or len(similar) < 3))

    def _is_headed_as_ranks(self) -> bool:
        is_worded = _mentions_ranks(self.value) and self._has_consecutive_ranks
        is_headed = is_worded or self._has_edge_headings(RANK)
        return is_headed and not self.schema.is_scored

    def _has_unusual_order(self) -> bool:
        is_ordered = self.applicant.index < self.post.index < self.value.index
        return not is_ordered and not self.sample.has_heading(self.post, ANY_POST)

    def _is_constant_per_applicant(self) -> bool:
        """A class or an age is the same in all rows of an applicant, unlike a post or a rank."""
        applicant = self.applicant
        pair_count = min(_count_pairs(applicant, self.post), _count_pairs(applicant, self.value))
        is_constant = pair_count == len(applicant.counts) < applicant.filled_count
        return is_constant and not self._has_edge_headings(f"{RANK}|bid")


def _count_pairs(first: ColumnProfile, second: ColumnProfile) -> int:
    return len(set(zip(first.cells, second.cells)))


def _mentions_ranks(column: ColumnProfile) -> bool:
    return contains_word(RANK_WORD, column.heading) or contains_word(CHOICE_WORD, column.heading)


def find_edge_candidates(sample: Sample) -> Iterator[EdgesCandidate]:
    explicit = sample.schema
    if explicit.applicant_columns == () or len(sample.selected) not in (0, 2):
        return
    answers = (column for column in sample.unused if not sample.is_metadata(column))
    unused = [column for column in answers if not sample.has_heading(column, LIMIT)]
    values = sample.selected[1:] or _find_value_columns(sample, unused)
    unused = [column for column in unused if any(column.texts) and [column] != values]
    posts = sample.selected[:1] or _find_post_columns(sample, unused)
    applicants = _find_applicant_columns(sample, [column for column in unused if [column] != posts])
    for applicant, post, value in _combine_roles(applicants, posts, values):
        applicant_columns = explicit.applicant_columns or (applicant.index,)
        columns = post.index, value.index
        schema = replace(explicit, columns=columns, applicant_columns=applicant_columns)
        if schema.scale:
            yield EdgesCandidate(sample, replace(schema, layout=schema.layout or "edges"))
        elif value.filled_count and not value.numbers:
            yield from _build_bid_candidates(sample, schema, value)
        else:
            layouts = [schema.layout] if schema.layout else EDGE_LAYOUTS
            yield from (EdgesCandidate(sample, replace(schema, layout=name)) for name in layouts)


def _combine_roles(applicants: Profiles, posts: Profiles, values: Profiles) -> Iterator[Profiles]:
    """Yield the triples whose applicant and post identify the rows nearly as well as any do."""
    counts = {(a, p): _count_pairs(a, p) for a, p in product(applicants, posts) if a is not p}
    threshold = 0.95 * max(counts.values(), default=0)

    def measure_granularity(column: ColumnProfile) -> tuple[bool, int, bool]:
        """A name is preferred to a class, which is coarser, and to a row number."""
        return column.uniqueness < 1, len(column.counts), column.cell_type != "number"

    for post, value in product(posts, values):
        keys = [a for a in applicants if a is not value and counts.get((a, post), -1) >= threshold]
        if keys and post is not value:
            yield max(keys, key=measure_granularity), post, value


def _filter_by_priority(
    columns: Profiles, *predicates: Callable[[ColumnProfile], object]
) -> list[ColumnProfile]:
    """Return the columns that satisfy the earliest predicate that any column satisfies."""
    matches = (list(filter(predicate, columns)) for predicate in predicates)
    return next(filter(None, matches), [])[:_MAX_COLUMNS_PER_ROLE]


def _find_value_columns(sample: Sample, unused: Profiles) -> list[ColumnProfile]:
    scale, pattern, has_heading = sample.schema.scale, f"{RANK}|{SCORE}", sample.has_heading
    words = set(map(fold_name, scale or (*POSITIVE_BIDS, "conflict")))
    numeric = [] if scale else [c for c in unused if 2 * len(c.numbers) > c.filled_count]
    graded = [c for c in unused if c in numeric or c.compute_fraction(words.__contains__)]
    return _filter_by_priority(
        graded + [c for c in unused if has_heading(c, pattern) and c not in graded],
        lambda column: has_heading(column, sample.export.value),
        lambda column: sample.schema.is_scored and contains_word(SCORE_WORD, column.heading),
        lambda column: has_heading(column, RANK) and column.filled_count,
        lambda column: has_heading(column, pattern),
        _mentions_ranks,
        lambda column: column.numbers,
        lambda column: len(column.counts) > 1,
    )


def _find_post_columns(sample: Sample, unused: Profiles) -> list[ColumnProfile]:
    headed = [c for p in (POST, ANY_POST) for c in unused if sample.has_heading(c, p)]
    known = [column for column in unused if sample.holds_known_posts([column])]
    others = [c for c in unused if not (sample.is_attribute(c) or c.has_decimals)]
    best = ([column for column in headed if column in known] or headed)[:1]
    return best or known or others[:_MAX_COLUMNS_PER_ROLE]


def _find_applicant_columns(sample: Sample, unused: Profiles) -> list[ColumnProfile]:
    if explicit := sample.schema.applicant_columns:
        return [sample.columns[explicit[0]]]
    min_filled_count = DOMINANT_FRACTION * sample.row_count
    return _filter_by_priority(
        unused,
        lambda column: sample.has_heading(column, sample.export.applicant),
        find_applicant_heading(sample, unused).__contains__,
        lambda column: sample.has_heading(column, PERSON),
        lambda c: (
            c.cell_type != "time" and not c.has_decimals and c.filled_count > min_filled_count
        ),
    )


def _build_bid_candidates(
    sample: Sample, schema: TableSchema, value: ColumnProfile
) -> Iterator[EdgesCandidate]:
    """Yield a candidate if the words of `value` are the bids of a conference tool."""
    table = sample.table
    words = set(map(fold_name, set(table.get_cells(value.index))))
    words -= {"", *map(fold_name, schema.blank)}
    scale_remedy = Remedy("to list the acceptable words, best first", "scale")
    if not words <= {*POSITIVE_BIDS, *NEGATIVE_BIDS, "conflict"}:
        if sample.schema.layout or sample.has_heading(value, f"{RANK}|{SCORE}"):
            examples = format_list(sorted(words), 12, formatter=quote_cell)
            cause = f"column {table.format_column(value.index)} holds the words {examples}"
            raise table.build_schema_error(cause, "ambiguous-scale", scale_remedy)
        return
    scale = tuple(word for word in (*POSITIVE_BIDS, *NEGATIVE_BIDS) if word in words)
    blank = (*schema.blank, "conflict") if "conflict" in words else schema.blank
    ambiguity = None
    if negative := [word for word in NEGATIVE_BIDS if word in words]:
        cause = f"the bid {negative[0]!r} may be the worst rank, or may rule the pair out"
        remedies = scale_remedy, Remedy("if it rules it out", "blank", [*schema.blank, *negative])
        ambiguity = Ambiguity(cause, "ambiguous-scale", remedies)
    if scale:
        schema = replace(schema, layout=schema.layout or "edges", scale=scale, blank=blank)
        yield EdgesCandidate(sample, schema, ambiguity)
