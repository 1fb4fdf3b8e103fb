"""PrefLib's ordinal and categorical files, in the current and the legacy format."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problem.bounds import DEFAULT_QUOTA
from ...problem.from_lists import BoundsSpec, GroupsSpec, build_problem
from ...problem.instance import Instance
from ...utils.arrays import BoolArray, IntArray, compute_offsets, concatenate_ranges
from ...utils.signatures import hide_annotations
from ...utils.text import format_list
from ...utils.warnings import warn
from ..capacities import CapacityTable, read_supervisors
from ..errors import TableError, TableWarning, quote_cell
from .cells import normalize_cell, normalize_text
from .grid import MAX_NAMES, MAX_PAIRS, MAX_ROWS, check_limit
from .sources import Path, read_bytes
from .text import decode_text

type _Line = tuple[int, str]

DATA_TYPES = "soc", "soi", "toc", "toi", "cat"

_INTEGER = re.compile(r"\s*([0-9]{1,30})\s*")
_ENTRY = re.compile(r"\s*(?:\{([^{}]*)\}|([^{},\s]+))\s*(?:,|$)")


class _Profile(NamedTuple):
    """A file's metadata and its unparsed orders."""

    alternatives: dict[int, str]
    voter_count: int | None
    categories: dict[int, str]
    """The name of each rank, in a categorical file."""
    separator: str
    """The character between an order's multiplicity and its entries."""
    orders: list[_Line]


@hide_annotations
def read_preflib(
    path: Path,
    *,
    supervisors: Path | None = None,
    capacity: BoundsSpec = 1,
    quota: BoundsSpec = DEFAULT_QUOTA,
) -> Instance:
    r"""Read a PrefLib file: soc, soi, toc, toi or cat, in the current or the legacy format.

    Parameters
    ----------
    path : path
        Each voter is an applicant, and an entry's rank is its position. A category
        named "conflict" creates no edges.
    supervisors : path, optional
        Rows of supervisor, capacity and projects, as in the Glasgow data sets.
    capacity, quota : int, pair or mapping
        As in `Instance.from_preferences`.

    Returns
    -------
    Instance
        Applicants are numbered from 1, and posts are the alternatives' names.

    Raises
    ------
    NetworkXError
        If the file is invalid, or exceeds a limit in :doc:`/manual/files`. The message
        names the file, the line and the cause.

    See Also
    --------
    read_table

    Notes
    -----
    Time and memory are linear in the number of edges, apart from one sort.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as directory:
    ...     path = pathlib.Path(directory, "bids.toi")
    ...     _ = path.write_text("# NUMBER ALTERNATIVES: 3\n2: 1,{2,3}\n")
    ...     instance = rm.read_preflib(path)
    >>> instance.applicants, instance.rank(2, "3")
    ((1, 2), 2)
    """
    return load_preflib(path, supervisors, capacity, quota, None)


def load_preflib(
    path: Path,
    supervisors: Path | None,
    capacity: BoundsSpec | CapacityTable,
    quota: BoundsSpec | None,
    encoding: str | None,
) -> Instance:
    """Like `read_preflib`, but also accept a capacity table and an encoding."""
    profile = _read_profile(path, encoding)
    posts = _disambiguate_names(path, profile.alternatives)
    multiplicities = _parse_multiplicities(path, profile)
    applicant, post, rank = _build_edges(path, profile, multiplicities)
    voter_count = sum(multiplicities)
    if profile.voter_count not in (None, voter_count):
        cause = (
            f"the header declares {profile.voter_count} voters, but the orders have {voter_count}"
        )
        raise TableError(path, f"{cause}; the file may be truncated", code="truncated")
    is_conflict = _find_conflicts(path, profile.categories, rank)
    groups: GroupsSpec | None = None
    if isinstance(capacity, CapacityTable):
        capacity, groups = capacity.get_limits()
    if supervisors is not None:
        groups = read_supervisors(supervisors, set(posts))
    edges = applicant[~is_conflict], post[~is_conflict], rank[~is_conflict]
    quota = DEFAULT_QUOTA if quota is None else quota
    problem = build_problem(range(1, voter_count + 1), posts, *edges, capacity, quota, groups)
    return Instance(replace(problem, forbidden_pairs=(applicant[is_conflict], post[is_conflict])))


def _read_profile(path: Path, encoding: str | None) -> _Profile:
    text = decode_text(read_bytes(path), path, encoding)
    check_limit(path, text.count("\n"), MAX_ROWS, "lines")
    # `normalize_cell` would convert the order "2,0" to the number 2.
    lines = [line for line in enumerate(map(normalize_text, text.split("\n")), 1) if line[1]]
    if not lines:
        raise TableError(path, "the file is empty", code="empty")
    is_legacy = _INTEGER.fullmatch(lines[0][1])
    return _parse_legacy_header(path, lines) if is_legacy else _parse_header(path, lines)


def _parse_header(path: Path, lines: list[_Line]) -> _Profile:
    names: dict[int, str] = {}
    counts, categories, orders = {}, {}, []
    for line, text in lines:
        if not text.startswith("#"):
            orders.append((line, text))
            continue
        key, _, value = (part.strip() for part in text[1:].partition(":"))
        key = key.upper()
        if key == "DATA TYPE" and value.lower() not in DATA_TYPES:
            cause = f"unsupported data type {quote_cell(value)}; expected {format_list(DATA_TYPES)}"
            raise TableError(path, cause, line=line, code="data-type")
        if key in ("NUMBER ALTERNATIVES", "NUMBER VOTERS"):
            counts[key] = _parse_integer(path, line, value)
        elif key.startswith("ALTERNATIVE NAME"):
            _add_alternative(path, line, names, key.removeprefix("ALTERNATIVE NAME"), value)
        elif category := re.fullmatch("CATEGORY NAME ?([0-9]{1,9})", key):
            categories[int(category[1])] = value
    count = counts.get("NUMBER ALTERNATIVES")
    if count is None and not names:
        cause = "not a PrefLib file: no header line declares the alternatives"
        raise TableError(path, cause, line=lines[0][0], code="missing-header")
    check_limit(path, max(count or 0, len(names)), MAX_NAMES, "alternatives")
    if count is not None and len(names) < count:
        first = 0 if 0 in names else 1
        names = {number: str(number) for number in range(first, first + count)} | names
    return _Profile(names, counts.get("NUMBER VOTERS"), categories, ":", orders)


def _parse_legacy_header(path: Path, lines: list[_Line]) -> _Profile:
    count = int(lines[0][1])
    check_limit(path, count, MAX_NAMES, "alternatives")
    if len(lines) < count + 2:
        cause = f"the file ends before the end of its {count} alternatives and its totals"
        raise TableError(path, cause, line=lines[-1][0], code="truncated")
    names: dict[int, str] = {}
    for line, text in lines[1 : count + 1]:
        number, _, name = text.partition(",")
        _add_alternative(path, line, names, number, name)
    line, text = lines[count + 1]
    if text.count(",") != 2:
        raise _build_syntax_error(path, line, "the totals voters,sum,unique", text)
    voter_count = _parse_integer(path, line, text.split(",")[1])
    return _Profile(names, voter_count, {}, ",", lines[count + 2 :])


def _add_alternative(path: Path, line: int, names: dict[int, str], number: str, name: str) -> None:
    key = _parse_integer(path, line, number)
    if key in names:
        cause = f"alternative {key} is declared twice"
        raise TableError(path, cause, line=line, code="duplicate-alternative")
    names[key] = normalize_cell(name) or str(key)


def _disambiguate_names(path: Path, names: dict[int, str]) -> list[str]:
    """Return the names, with an alternative's number appended where they collide."""
    counts = Counter(names.values())
    posts = [name if counts[name] == 1 else f"{name} ({number})" for number, name in names.items()]
    if duplicates := [repr(name) for name, count in counts.items() if count > 1]:
        cause = f"several alternatives are named {format_list(duplicates)}"
        if len(set(posts)) < len(posts):
            raise TableError(path, cause, code="duplicate-name")
        warn(TableWarning(path, f"{cause}, so their numbers were appended", code="duplicate-name"))
    return posts


def _parse_multiplicities(path: Path, profile: _Profile) -> list[int]:
    """Return each order's number of voters, checking the limits before any order is parsed."""
    multiplicities, voter_count, pair_count = [], 0, 0
    for line, order in profile.orders:
        prefix, separator, entries = order.partition(profile.separator)
        if not separator and profile.separator == ":":
            raise _build_syntax_error(path, line, "a count, a colon and an order", order)
        multiplicities.append(multiplicity := _parse_integer(path, line, prefix))
        voter_count += multiplicity
        length = entries.rstrip(",").count(",") + 1 - entries.count("{}")
        pair_count += max(multiplicity, 1) * length
        if voter_count > MAX_NAMES or pair_count > MAX_PAIRS:
            cause = f"the file exceeds the limit of {MAX_NAMES:,} voters or {MAX_PAIRS:,} pairs"
            raise TableError(path, cause, line=line, code="too-large")
    return multiplicities


def _build_edges(
    path: Path, profile: _Profile, multiplicities: list[int]
) -> tuple[IntArray, IntArray, IntArray]:
    """Return the applicant index, post index and rank of each edge."""
    post_indices = {number: index for index, number in enumerate(profile.alternatives)}
    lengths, posts, ranks = array("i"), array("i"), array("i")
    for line, order in profile.orders:
        start, entries = len(posts), order.partition(profile.separator)[2]
        for rank, post in _iter_entries(path, line, entries, post_indices):
            posts.append(post)
            ranks.append(rank)
        lengths.append(len(posts) - start)
    degrees = np.repeat(lengths, multiplicities)
    starts = np.repeat(compute_offsets(np.array(lengths))[:-1], multiplicities)
    source = concatenate_ranges(starts, degrees)
    applicants = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    return applicants, np.array(posts)[source], np.array(ranks)[source]


def _iter_entries(
    path: Path, line: int, order: str, post_indices: dict[int, int]
) -> Iterator[tuple[int, int]]:
    """Yield the rank and post index of each alternative. An empty tie uses up a rank."""
    offset = rank = 0
    seen = set()
    while offset < len(order):
        entry = _ENTRY.match(order, offset)
        if entry is None:
            raise _build_syntax_error(path, line, "a number or a tie in braces", order[offset:])
        offset, rank = entry.end(), rank + 1
        members = entry[2] or entry[1].strip().removesuffix(",")
        for member in members.split(",") if members else ():
            number = _parse_integer(path, line, member)
            if number in seen:
                cause = f"alternative {number} is listed twice"
                raise TableError(path, cause, line=line, code="duplicate-alternative")
            if number not in post_indices:
                cause = f"alternative {number} is not declared in the header"
                raise TableError(path, cause, line=line, code="unknown-alternative")
            seen.add(number)
            yield rank, post_indices[number]


def _find_conflicts(path: Path, categories: dict[int, str], ranks: IntArray) -> BoolArray:
    """Return a mask of the pairs in a category named "conflict"."""
    for rank, name in categories.items():
        if name.casefold() == "no" and (pair_count := np.count_nonzero(ranks == rank)):
            cause = (
                f"the category {name!r} was read as rank {rank}, so its {pair_count:,} pairs "
                "may be matched; to forbid them, rename it 'conflict'"
            )
            warn(TableWarning(path, cause, code="category-no"))
    conflict_ranks = [rank for rank, name in categories.items() if name.casefold() == "conflict"]
    return np.isin(ranks, conflict_ranks)


def _parse_integer(path: Path, line: int, text: str) -> int:
    if not _INTEGER.fullmatch(text):
        raise _build_syntax_error(path, line, "a non-negative integer", text)
    return int(text)


def _build_syntax_error(path: Path, line: int, expected: str, text: str) -> TableError:
    cause = f"expected {expected}, got {quote_cell(text)}"
    return TableError(path, cause, line=line, code="syntax")
