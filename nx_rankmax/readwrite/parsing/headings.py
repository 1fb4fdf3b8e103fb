"""Normalize headings, extract their ordinal numbers, and merge multi-row headers."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from ..formats.cells import fold_name, parse_ordinal, parse_scale_value

CHOICE_WORD = re.compile(
    r"choice|choose|prefer|wish|hope|wahl|wunsch|keuze|voorkeur|wens|choix|vo?eu|vœu|opci|opca|opzi"
    r"|elecci|escolha|scelta|priorit|priorid|wybor|volba|onske|toive|valinta|tercih|pilihan"
    r"|\bvalg?\b|выбор|志愿|志願|希望|志望|지망"
)
NULL_MARKERS = frozenset(
    ["-", "--", "\u2013", "\u2014", "?", "n/a", "#n/a", "na", "nan", "none", "null"]
)
GRID_HEADING = re.compile(r"(.*?) ?\[(.+)\]")
"""A form's heading for one item of a grid question: ``question [item]``."""

_NO_CHOICE = (
    r"(\d+ )?((no|kein\w*|geen|aucun\w*|pas de|sin|sem|nessun\w*|ningun\w*|ingen|brak)( \w+)? "
    rf"?\w*({CHOICE_WORD.pattern})\w*|none( of .*)?|nothing|not applicable|keine?|geen|aucune?"
    r"|ningun[oa]|(please )?(select|choose)( one)?|bitte (aus)?wahlen|无|なし)"
)
# The stems of each ordinal. The last is its CJK numeral, which no word boundary precedes.
_ORDINAL_STEMS = [
    "first erst eerst premier primer primeir prim[ao] forst pierwsz prvni ensimmai ykkos перв 一",
    "second zweit tweed deuxiem segund andra andre anden drug druh toinen kakkos втор 二",
    "third dritt derde troisiem tercer terceir terz tredje trzec treti kolm трет 三",
    "fourth viert vierd quatriem cuart quart fj[ae]rde czwart ctvrt nelj четв 四",
    "fifth funft vijfd cinquiem quint femte piat viides пят 五",
    "sixth sechst zesd sixiem sext sest[ao] 六",
    "seventh siebt zevend septiem septim sett?im 七",
    "eighth acht[se]?t? huitiem octav oitav ottav 八",
]
# Group n matches the nth ordinal.
_ORDINAL_WORD = re.compile(
    "|".join(
        rf"((?<![^\W_])(?:{'|'.join(stems.split()[:-1])})(?:e[rsn]?|[aoy])?|{stems[-1]})"
        for stems in _ORDINAL_STEMS
    )
)
_INTEGER = re.compile(
    r"([0-9]{1,6})(?:st|nd|rd|th|ere?|re|eme|ste|de|[eao])?(?![a-z0-9])|([0-9]{1,6})"
)


class Numbering(NamedTuple):
    """A heading split into its numbers and the rest: "2e keuze" is ``("# keuze", (2,))``."""

    template: str
    numbers: tuple[int, ...]


@lru_cache(2**17)
def normalize_heading(heading: str) -> str:
    """Return the heading in lower case, without accents, and with punctuation as spaces."""
    decomposed = unicodedata.normalize("NFKD", heading[:500].casefold())
    letters = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", decomposed))
    return re.sub(r"[\W_]+", " ", letters.replace("ø", "o")).strip()


def matches_pattern(pattern: str, heading: str) -> bool:
    """Return True if `pattern` matches the whole normalized heading."""
    return bool(re.fullmatch(pattern, normalize_heading(heading)))


def contains_word(word: re.Pattern[str], heading: str) -> bool:
    """Return True if `word` matches anywhere in the normalized heading."""
    return bool(word.search(normalize_heading(heading)))


@lru_cache(2**12)
def parse_numbering(heading: str) -> Numbering:
    """Extract the integers of a heading, or else its first ordinal word."""
    text = normalize_heading(heading)
    if numbers := tuple(int(match[1] or match[2]) for match in _INTEGER.finditer(text)):
        return Numbering(_INTEGER.sub("#", text), numbers)
    if match := _ORDINAL_WORD.search(text):
        return Numbering(_ORDINAL_WORD.sub("#", text, 1), (match.lastindex or 0,))
    return Numbering(text, ())


def find_choice_number(heading: str) -> int | None:
    """Return the number nearest to a word for "choice": 4 in "7. Wunsch 4 (falls 3 voll ist)"."""
    text = normalize_heading(heading)
    if not (word := CHOICE_WORD.search(text)):
        return None
    numbers = [(match, int(match[1] or match[2])) for match in _INTEGER.finditer(text)]
    numbers += [(match, match.lastindex or 0) for match in _ORDINAL_WORD.finditer(text)]
    distances = [
        (max(match.start() - word.end(), word.start() - match.end()), number)
        for match, number in numbers
    ]
    return min(distances)[1] if distances else None


@lru_cache(2**12)
def parse_rank(text: str) -> int | float | None:
    """Return the rank in a cell such as "2", "2 (good)", "2nd" or "2. Wahl"."""
    value = parse_scale_value(text)
    if value is None:
        value = parse_ordinal(text)
    if value is None and len(text) < 30 and contains_word(CHOICE_WORD, text):
        template, numbers = parse_numbering(text)
        if len(numbers) == 1 and len(template.replace("#", " ").split()) == 1:
            return numbers[0]
    return value


def is_null_marker(text: str) -> bool:
    """Return True for a conventional missing value, such as "-" or "N/A"."""
    return fold_name(text) in NULL_MARKERS


def is_placeholder(text: str) -> bool:
    """Return True for a null marker, or a phrase such as "No choice" or "Please select"."""
    return len(text) < 40 and (is_null_marker(text) or matches_pattern(_NO_CHOICE, text))


_FILLER = r"(open ended )?response|"  # what SurveyMonkey writes below a question without items
_ITEM_SUFFIX = re.compile(r"[_. ][0-9]+$")
_DASH = re.compile(" [-\u2013\u2014] ")


class Heading(NamedTuple):
    text: str
    post_name: str
    """The post's name, if the column is one of a matrix."""
    aliases: tuple[str, ...] = ()
    """The cells of a multi-row header. Each of them identifies the column."""


def is_metadata_row(cells: list[str]) -> bool:
    """Return True for the row of JSON import identifiers that ends a Qualtrics header."""
    return any(cell.startswith('{"') for cell in cells)


def merge_header_rows(rows: list[list[str]]) -> list[Heading]:
    """Return each column's heading. An item of a question becomes ``question [item]``."""
    if len(rows) == 1:
        return [Heading(cell, cell) for cell in rows[0]]
    if len(rows) == 3 and is_metadata_row(rows[-1]):
        rows = rows[:-1]
    upper_row = [next(filter(None, cells[::-1]), "") for cells in zip(*rows[:-1])]
    questions: list[str] = []
    items = []
    for question, item in zip(upper_row, rows[-1]):
        # A code such as Q2_1 may be above "question - item".
        if _ITEM_SUFFIX.search(question) and _DASH.search(item):
            question, item = _split_question(question, item, upper_row, rows[-1])
        questions.append(question or (questions[-1] if questions and item else ""))
        items.append(item)
    question_counts, item_counts = Counter(questions), Counter(items)
    header = []
    for question, item, cells in zip(questions, items, zip(*rows)):
        if question and item and question_counts[question] > 1:
            text = f"{question} [{item}]"
        elif question and (item_counts[item] > 1 or matches_pattern(_FILLER, item)):
            text = item = question
        else:
            text = item = cells[-1] or question
        header.append(Heading(text, item, tuple(filter(None, cells))))
    return header


def _split_question(code: str, text: str, codes: list[str], texts: list[str]) -> tuple[str, str]:
    """Split `text` after the prefix that its siblings share. Both parts may contain dashes."""
    stem = _ITEM_SUFFIX.sub("", code)
    siblings = [
        _DASH.split(other_text)
        for other_code, other_text in zip(codes, texts)
        if _ITEM_SUFFIX.sub("", other_code) == stem
    ]
    differing = (index for index, parts in enumerate(zip(*siblings)) if len(set(parts)) > 1)
    prefix_length = max(next(differing, min(map(len, siblings)) - 1), 1)
    parts = _DASH.split(text)
    return " - ".join(parts[:prefix_length]), " - ".join(parts[prefix_length:])
