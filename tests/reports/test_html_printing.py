"""A report with extreme names, printed by a real browser and read back from the PDF."""

import os
import random
import re
import shutil
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import pytest

import nx_rankmax as rm

from .browser import BROWSER, print_to_pdf, read_pdf_pages
from .pages import ALL_SECTIONS

PAPER_SIZES = {"A4": (595, 842), "Letter": (612, 792)}
MARGIN = 36  # half an inch, which every printer can reach
LONG_NAME = "Maximiliana Wolfeschlegelsteinhausenbergerdorff-Featherstonehaugh de la Cruz y Borbón"
UNBREAKABLE_NAME = "Adolph" + "blainecharlesdavidearl" * 8
MARKUP_NAMES = "<script>document.body.remove()</script>", '<img src="x.png"> &amp; {{7*7}}'
RIGHT_TO_LEFT_NAMES = "שרה כהן", "محمد عبد الله"
NON_LATIN_NAMES = "王小明", "佐藤さくら", "김민준", "Δήμητρα", "Łucja Żółć", "प्रिया शर्मा"
HALL = "Drama in the main hall"
POSTS = HALL, "Robots " + "and their very many uses " * 4 + "today", "书法", "رسم", "<b>Chess"
CLASSES = "7A", "7B", "10A"

pytestmark = pytest.mark.slow


class Report(NamedTuple):
    allocation: rm.Allocation
    classes: dict
    html: str


@pytest.fixture(scope="module")
def report():
    rng = random.Random(1)
    pupils = [LONG_NAME, UNBREAKABLE_NAME, *MARKUP_NAMES, *RIGHT_TO_LEFT_NAMES, *NON_LATIN_NAMES]
    pupils += [f"P{number}x" for number in range(70)]  # No name is a substring of another.
    preferences = {name: [HALL, *rng.sample(POSTS[1:], 2)][rng.random() < 0.2 :] for name in pupils}
    preferences[UNBREAKABLE_NAME] = preferences[RIGHT_TO_LEFT_NAMES[0]] = []
    capacity = dict.fromkeys(POSTS, 9) | {HALL: 55}
    groups = {"Dr " + "Ng-" * 150 + "Li": ((1, 14), POSTS[1:3]), "Hall staff": (60, [HALL])}
    instance = rm.Instance.from_preferences(preferences, capacity=capacity, groups=groups)
    earlier = [{"applicant": name, "post": POSTS[1], "round": 1} for name in pupils[:30]]
    earlier += [{"applicant": name, "post": HALL} for name in pupils[30:]]
    allocator = rm.Allocator(instance, criterion=rm.Keep(earlier), rounds=2, fill=True)
    columns = {
        "Email": {
            name: f"pupil.{'long.' * 20 if index < 2 else ''}{index}@example.org"
            for index, name in enumerate(pupils)
        },
        "Room": {post: f"B{index}" for index, post in enumerate(POSTS)},
    }
    classes = {name: CLASSES[(1, 2, 0, 0, 0)[index % 5]] for index, name in enumerate(pupils)}
    allocation = allocator.solve(seed=1)
    html = allocator.report(allocation, by=classes, columns=columns, sections=ALL_SECTIONS)
    return Report(allocation, classes, html)


@pytest.fixture(scope="module", params=PAPER_SIZES)
def paper(request):
    return request.param


@pytest.fixture(scope="module")
def pages(report, paper, tmp_path_factory):
    if not (BROWSER and shutil.which("pdftotext")):
        reason = "needs chromium and pdftotext on the PATH"
        assert not os.environ.get("NX_RANKMAX_NEEDS_BROWSER"), reason
        pytest.skip(reason)
    return read_pdf_pages(print_to_pdf(report.html, tmp_path_factory.mktemp("print"), paper))


def remove_whitespace(text):
    return "".join(text.split())


def filter_searchable(names):
    """Poppler reorders right-to-left scripts, and fonts for the other scripts may be missing."""
    return [name for name in names if name not in (*RIGHT_TO_LEFT_NAMES, *NON_LATIN_NAMES)]


def test_report_fits_paper_without_scaling(pages, paper):
    for page in pages:
        assert (page.width, page.height) == pytest.approx(PAPER_SIZES[paper], abs=1)
        assert len(page.words) > 5
        assert min(word.left for word in page.words) >= MARGIN
        assert max(word.right for word in page.words) <= page.width - MARGIN
    # A browser scales the whole document down if any element is too wide.
    heading = next(word for word in pages[0].words if word.text == "Summary")
    assert heading.bottom - heading.top > 17


def test_words_do_not_overlap(pages):
    for page in pages:
        for first, second in combinations((word for word in page.words if word.text.isascii()), 2):
            overlap_x = min(first.right, second.right) - max(first.left, second.left)
            overlap_y = min(first.bottom, second.bottom) - max(first.top, second.top)
            assert overlap_x < 1 or overlap_y < 4, (first, second)


def test_registers_repeat_header_and_list_every_name_once(report, pages):
    registers = [page.text for page in pages if "Registerof" in page.text]
    assert all(text.count("Registerof") == 1 for text in registers)
    assert all("No.NameClassEmailPresent" in text for text in registers)
    for row in (row for row in report.allocation.posts if row.post.isascii()):
        title = remove_whitespace(f"Register of {row.post}, round {row.round}: {row.taken} people")
        texts = [text for text in registers if title in text]
        assert len(texts) >= (2 if row.post == HALL else 1)
        for name in filter_searchable(row.applicants):
            assert sum(remove_whitespace(name) in text for text in texts) == 1, name


def test_slips_are_not_split_and_each_class_starts_a_page(report, pages):
    texts = [page.text for page in pages if "SlipsforClass" in page.text]
    page_classes = [name for [name] in (re.findall(r"SlipsforClass(\d+[AB])", t) for t in texts)]
    assert list(Counter(page_classes)) == list(CLASSES)
    assert page_classes.count(CLASSES[0]) > 1
    for text, class_name in zip(texts, page_classes):
        slip_count = text.count(f"Class:{class_name}")
        for marker in "Class:", "Round1", "Round2", "@example.org":
            assert text.count(marker) == slip_count
    assert sum(text.count("Class:") for text in texts) == len(report.classes)
    for name in filter_searchable(report.classes):
        matches = [c for text, c in zip(texts, page_classes) if remove_whitespace(name) in text]
        assert matches == [report.classes[name]]


@pytest.mark.parametrize(
    ("title", "header"),
    [("Groups", "GroupanditspostsLoadLimitsWho"), ("Changesfrom", "ApplicantRoundFromToWhy")],
)
def test_long_table_repeats_its_header(pages, title, header):
    [first_index] = (index for index, page in enumerate(pages) if title in page.text)
    assert header in pages[first_index].text
    assert header in pages[first_index + 1].text
