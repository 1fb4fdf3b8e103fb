"""The formatters of lists, counts and ranks."""

import pytest

from nx_rankmax.utils.text import format_count, format_list, format_rank


@pytest.mark.parametrize(
    ("items", "options", "expected"),
    [
        ("", {"conjunction": "and"}, ""),
        ("a", {"conjunction": "and"}, "a"),
        ("ab", {"conjunction": "or"}, "a or b"),
        ("abc", {"conjunction": "and"}, "a, b and c"),
        ("abc", {"separator": "; "}, "a; b; c"),
        ("abcde", {}, "a, b, c, d, e"),
        ("abcdefg", {}, "a, b, c, d, e and 2 more"),
        ("abcdefg", {"max_items": None, "separator": ""}, "abcdefg"),
        ("abc", {"max_items": 1, "formatter": repr}, "'a' and 2 more"),
    ],
)
def test_format_list(items, options, expected):
    assert format_list(iter(items), **options) == expected


def test_format_count():
    assert [format_count(count, "pair") for count in range(3)] == ["0 pairs", "1 pair", "2 pairs"]


@pytest.mark.parametrize(
    ("ranks", "expected"),
    [((1, 2.0), "second choice"), ((0, 2), "rank 2"), ((1, 1.5), "rank 1.5"), ((1, 13), "rank 13")],
)
def test_format_rank(ranks, expected):
    assert format_rank(ranks, ranks[-1]) == expected
