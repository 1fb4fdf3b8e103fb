"""The HTML that a notebook displays for an Allocation."""

from dataclasses import replace
from xml.etree import ElementTree

from .pages import make_allocator

ALLOWED_TAGS = {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}


def parse_display(allocation):
    """Return the table's rows and the paragraphs."""
    root = ElementTree.fromstring(allocation._repr_html_())
    assert {element.tag for element in root.iter()} <= ALLOWED_TAGS
    rows = [[cell.text for cell in row] for row in root.iter("tr")]
    return rows, [paragraph.text for paragraph in root.iter("p")]


def test_names_are_escaped_and_none_is_an_empty_cell():
    allocator = make_allocator({"<script>a</script>": ["R&D\x1b"], "bob": []}, rounds=1)
    rows, paragraphs = parse_display(allocator.solve())
    assert rows == [
        ["applicant", "post", "rank", "round"],
        ["<script>a</script>", "R&D\\x1b", "1", "1"],
        ["bob", None, None, None],
    ]
    assert paragraphs == ["Allocation: 1 pair, 1 unplaced; optimal"]


def test_rows_and_faults_are_truncated():
    pairs = {f"s{number}": f"<p{number // 2}>" for number in range(14)}
    allocator = make_allocator({applicant: [post] for applicant, post in pairs.items()})
    rows, paragraphs = parse_display(allocator.check(pairs))
    assert len(rows) == 11
    assert paragraphs[0] == "Allocation: 14 pairs, 0 unplaced; 7 faults"
    assert paragraphs[1] == "And 4 more rows, in .rows."
    assert "post '<p0>' has 2" in paragraphs[2]
    assert paragraphs[7:] == ["And 2 more faults, in .faults."]


def test_status_and_caveats_are_displayed():
    allocation = replace(make_allocator().solve(), status="feasible", caveats=("time ran out",))
    assert parse_display(allocation)[1] == [
        "Allocation: 2 pairs, 1 unplaced; valid, but not proven optimal, with 1 caveat",
        "Caveat: time ran out.",
    ]


def test_empty_allocation_has_no_table():
    assert parse_display(make_allocator({}).solve())[0] == []
