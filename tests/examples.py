"""Small instances that each expose one mistake, with answers verified by brute force."""

from typing import NamedTuple

from .brute_force import Case


class Example(NamedTuple):
    case: Case
    signatures: list
    """One signature for each of `CRITERIA`, or a single one if they agree."""
    count: int
    popular: int | None
    """The number of rank-maximal matchings that are popular."""


def parse_case(capacity=None, groups=None, **rows):
    """`a="x - y"` ranks x first and y third; `a="x=y"` ties them."""
    ranks = {
        applicant: {
            post: rank
            for rank, tie in enumerate(row.split(), 1)
            for post in tie.split("=")
            if post != "-"
        }
        for applicant, row in rows.items()
    }
    return Case(ranks, capacity or {}, groups or {})


FIGURE_1 = parse_case(
    a1="p1 p2 p3", a2="p1 p2 p4", a3="p1", a4="p5 p6 p7", a5="p5 p6 p7", a6="p5 p6 p7"
)
FIGURE_1_MATCHING = {"a1": "p3", "a2": "p2", "a3": "p1", "a4": "p7", "a5": "p5", "a6": "p6"}
FALSE_PATH = parse_case(a="p - - t", b="p q", c="- q r", d="- u r", e="v u", f="v - - s")

EXAMPLES = {
    "the paper's Figure 1": Example(FIGURE_1, [[2, 2, 2]], 12, 0),
    "a late rank still adds a match": Example(
        parse_case(a="x", b="y", c="y x z"), [[2, 0, 1]], 1, 1
    ),
    "an edge of the reduced graph is not a rank-maximal pair": Example(
        parse_case(a="x y", b="x"), [[1, 1]], 1, 1
    ),
    "a maximum matching of the reduced graph is suboptimal": Example(
        parse_case(a="x y", b="x z"), [[1, 1]], 2, 2
    ),
    "an applicant is unmatched": Example(
        parse_case(a="x y", b="- x", c="z"), [[2], [1, 2], [1, 2]], 1, 1
    ),
    "the criteria all differ": Example(
        parse_case(a="x y z", b="y z x", c="- x y", d="v w", e="- v"),
        [[3], [1, 3, 1], [0, 5]],
        1,
        1,
    ),
    "some optima are popular": Example(parse_case(a="x y", b="x", c="x y"), [[1, 1]], 4, 2),
    "no optimum is popular": Example(parse_case(a="x y", b="x y", c="x y"), [[1, 1]], 6, 0),
    "a winning path is not a switching path": Example(FALSE_PATH, [[2, 2, 1, 1]], 2, 2),
    "disconnected": Example(parse_case(a="x", b="y"), [[2]], 1, 1),
    "an empty list": Example(parse_case(a="", b="x"), [[1]], 1, 1),
    "a three-way tie": Example(parse_case(a="x=y=z"), [[1]], 3, 3),
    "seats are not counted apart": Example(
        parse_case({"x": 2, "y": 3}, a="x=y", b="x=y", c="x=y"), [[3]], 7, 7
    ),
    "a post with capacity 0": Example(parse_case({"x": 0}, a="x y", b="x y"), [[0, 1]], 2, 2),
    "applicants take two posts": Example(
        parse_case({"a": 2, "b": 2, "z": 2}, a="x y z", b="x z y"), [[1, 2, 1]], 1, None
    ),
    "a group capacity": Example(
        parse_case(groups={"s": (1, ["x", "y"])}, a="x z", b="y z", c="x w"), [[1, 2]], 2, 2
    ),
}


def to_signature_list(signature):
    """Return the pair counts at rank 1, 2 and so on, without trailing zeros."""
    max_rank = max((rank for rank, count in signature.items() if count), default=0)
    return [signature.get(rank, 0) for rank in range(1, max_rank + 1)]
