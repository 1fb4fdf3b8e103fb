"""Builders and accessors for the tests of the readers."""

import contextlib
import csv
import io
import random
import warnings
from typing import NamedTuple

import networkx as nx
import openpyxl
from hypothesis import strategies as st

import nx_rankmax as rm
from nx_rankmax.readwrite.errors import ANY_VALUE

POSTS = ["Oak", "Elm", "Ash", "Fir", "Yew", "Pine"]
TITLES = ["Robot vision", "Type theory", "Art", "Web security", "Deep learning", "Compilers"]
NUMBERS = [str(number) for number in range(6)]


def get_ranks(instance):
    ranks = {applicant: {} for applicant in instance.applicants}
    for applicant, post, rank in instance.edges:
        ranks[applicant][post] = rank
    return ranks


def get_capacities(instance):
    """Return the capacity of each post and the quota of each applicant."""
    return dict(instance.to_networkx().nodes(data="capacity", default=1))


@st.composite
def corrupt_bytes(draw, samples):
    """Generate a valid file with a few slices replaced, or occasionally arbitrary bytes."""
    data = draw(st.sampled_from(samples))
    data = data.encode() if isinstance(data, str) else data
    marks = [bytes([byte]) for byte in b'\n,;\t"{}[]:#0-1e. \xff\0'] + [b"9" * 5000, b"\xff\xfe"]
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        stop = start + draw(st.sampled_from([0, 1, 2, 5, 20, 10**6]))
        data = data[:start] + draw(st.sampled_from(marks) | st.binary(max_size=8)) + data[stop:]
    return draw(st.sampled_from([data] * 9 + [draw(st.binary())]))


def assert_reads_or_raises(reader):
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(nx.NetworkXError):
        instance = reader()
        assert rm.is_rank_maximal(instance, rm.rank_maximal_matching(instance))


class Outcome(NamedTuple):
    instance: object
    error: object
    warnings: list

    @property
    def ranks(self):
        return None if self.instance is None else get_ranks(self.instance)

    @property
    def codes(self):
        """The code of the error, or else those of the warnings."""
        return [item.code for item in ([self.error] if self.error else self.warnings)]


def try_read(source, **options):
    """Call `read_table`. A str with a line break is the content of a file, also as an option."""

    def open_content(value):
        if isinstance(value, bytes):
            return io.BytesIO(value)
        return io.StringIO(value) if isinstance(value, str) and "\n" in value else value

    tables = {k: open_content(options[k]) for k in ("capacity", "groups", "roster") if k in options}
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            instance = rm.read_table(open_content(source), **options | tables)
        except rm.TableError as error:
            return Outcome(None, error, [])
    return Outcome(instance, None, [warning.message for warning in caught])


def read_ranks(source, **options):
    """Return the ranks of a table that must be read with no error and no warning."""
    outcome = try_read(source, **options)
    assert not outcome.codes, outcome.error or outcome.warnings
    return outcome.ranks


def read_error(source, **options):
    outcome = try_read(source, **options)
    assert outcome.error is not None, outcome.ranks
    return outcome.error


def apply_remedies(source, **options):
    """Return the ranks that result from each remedy of the error that has a value."""
    remedies = read_error(source, **options).remedies
    return [
        try_read(source, **options | {option: value}).ranks
        for _, option, value in remedies
        if value is not ANY_VALUE
    ]


def generate_lists(posts=POSTS, lengths=(3,), size=14, seed=None):
    rng = random.Random(len(lengths) if seed is None else seed)
    return {f"s{n}": rng.sample(list(posts), lengths[n % len(lengths)]) for n in range(1, size + 1)}


def to_ranks(lists):
    return {name: {str(p): rank for rank, p in enumerate(row, 1)} for name, row in lists.items()}


def to_rows(lists, padding="", width=3):
    return [[name, *row, *[padding] * (width - len(row))] for name, row in lists.items()]


def format_csv(header, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header.split(","), *rows] if header else rows)
    return text.getvalue()


def build_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def encode_workbook(book):
    book.save(data := io.BytesIO())
    return data.getvalue()
