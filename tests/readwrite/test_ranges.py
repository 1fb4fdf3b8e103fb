import pytest

from nx_rankmax.readwrite.ranges import RangeError, parse_limit, parse_range


@pytest.mark.parametrize("text", ["3-5", "3 - 5", "3..5", "3 to 5", "3\u20135", " 3\u20145 "])
def test_parse_range_accepts_every_separator(text):
    assert (parse_range(text), parse_limit(text)) == (range(3, 6), (3, 5))


def test_parse_range_neither_expands_nor_truncates():
    assert len(parse_range("10000-14999")) == 5000
    assert 10**17 in parse_range(f"1..{10**17}")
    assert parse_range("7") == range(7, 8)


@pytest.mark.parametrize("text", ["", "-3", "3-", "a-b", "1.5", "1-2-3", "2026-03-05", "3,5"])
def test_other_text_is_not_a_range(text):
    assert (parse_range(text), parse_limit(text)) == (None, None)


def test_descending_range_is_an_error():
    with pytest.raises(RangeError) as caught:
        parse_limit("5-3")
    assert (caught.value.text, caught.value.minimum, caught.value.maximum) == ("5-3", 5, 3)


@pytest.mark.parametrize(("text", "limit"), [("0", 0), ("3.0", 3), ("4-4", (4, 4)), ("Inf", 10**9)])
def test_parse_limit(text, limit):
    assert parse_limit(text) == limit
