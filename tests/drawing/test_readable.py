"""Pictures of many posts, of seats that nobody listed, and of moves that cannot be made."""

import random
from collections import Counter

import matplotlib.pyplot as plt
import pytest
from matplotlib.text import Annotation

import nx_rankmax as rm

from ..brute_force import random_case
from .test_drawing import get_legend_labels


def format_project_name(number):
    return f"Wide-area analysis of protein folding {number}"


def build_swappable_pairs(posts, capacity=1):
    """Each two applicants could swap their posts."""
    lists = {
        f"Student {n}": [[format_project_name(n), format_project_name(n ^ 1)]] for n in range(posts)
    }
    instance = rm.Instance.from_preferences(lists, capacity=capacity)
    return instance, rm.rank_maximal_matching(instance)


def get_visible_labels(ax):
    """Return the labels in the figure, after asserting that none is clipped or overlaps."""
    ax.figure.draw_without_rendering()
    texts = [*ax.texts, *(ax.get_yticklabels() if ax.axison else ())]
    texts = [text for text in texts if text.get_text().startswith(("Wide", "Student"))]
    boxes, page = [text.get_window_extent() for text in texts], ax.figure.bbox
    for index, box in enumerate(boxes):
        assert page.contains(*box.min)
        assert page.contains(*box.max)
        assert not box.count_overlaps(boxes[:index])
    assert page.height <= 2000
    assert all(text.get_size() >= 6 for text in texts)
    return {text.get_text() for text in texts}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "posts", "names"),
    [
        (rm.plot_loads, 216, 216),
        (rm.plot_loads, 1000, 0),
        (rm.draw_matching, 130, 260),
        (rm.draw_matching, 1000, 0),
        (rm.draw_switching_graph, 60, 60),
    ],
)
def test_large_figures_have_readable_labels(draw, posts, names):
    assert len(get_visible_labels(draw(*build_swappable_pairs(posts)))) == names


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "names"), [(rm.plot_loads, 70), (rm.draw_matching, 140)])
def test_explicit_axes_get_labels_only_if_they_fit(draw, names):
    for height, expected in (4, 0), (14, names):
        _, ax = plt.subplots(figsize=(9, height), layout="constrained")
        assert len(get_visible_labels(draw(*build_swappable_pairs(70), ax=ax))) == expected


def test_each_load_panel_has_its_own_origin():
    lists = {(post, n): [post] for post in range(70) for n in range(post % 4)}
    instance = rm.Instance.from_preferences(lists, capacity=dict.fromkeys(range(70), 3))
    ax = rm.plot_loads(instance, rm.rank_maximal_matching(instance))
    scale = {round(tick.get_position()[0], 6): tick.get_text() for tick in ax.get_xticklabels()}
    name = {(0, tick.get_position()[1]): tick.get_text() for tick in ax.get_yticklabels()}
    name |= {text.xy: text.get_text() for text in ax.texts}
    drawn = {
        int(name[bar.get_x(), round(bar.get_center()[1])]): int(scale[round(bar.get_bbox().x1, 6)])
        for bar in ax.containers[0]
    }
    assert drawn == {post: post % 4 for post in range(70)}


def test_no_edge_joins_two_panels():
    ax = rm.draw_matching(*build_swappable_pairs(130))
    ends = [line[:, 0] for lines in ax.collections[:2] for line in lines.get_segments()]
    assert [right - left for left, right in ends] == pytest.approx([1] * 260)
    assert len({left for left, _ in ends}) == 3


def plot_filled_allocation(max_rank, kind):
    """One applicant gets each rank down to the worst, and two get a seat that they did not list."""
    lists = {f"a{n}": [f"p{k}" for k in range(n + 1)] for n in range(max_rank)}
    seats = {f"p{k}": 1 for k in range(max_rank)} | {"spare": 2}
    instance = rm.Instance.from_preferences(lists | {"b": [], "c": []}, capacity=seats)
    allocator = rm.Allocator(instance, fill=True)
    return allocator.plot(allocator.solve(seed=1), kind)


@pytest.mark.parametrize("max_rank", [0, 1, 5, 6, 7, 22])
def test_unlisted_seats_are_never_counted_with_a_rank(max_rank):
    ax = plot_filled_allocation(max_rank, "loads")
    drawn = dict(zip(get_legend_labels(ax), (sum(bars.datavalues) for bars in ax.containers)))
    expected = Counter(f"rank {min(rank, 6)}" for rank in range(1, max_rank + 1))
    if max_rank > 6:
        expected["rank 6 or worse"] = expected.pop("rank 6")
    assert drawn == {**expected, "not listed": 2, "free seats": max_rank + 2}
    assert len({bars[0].get_hatch() for bars in ax.containers[:-1]}) == len(drawn) - 1

    ax = plot_filled_allocation(max_rank, "signature")
    drawn = dict(zip((t.get_text() for t in ax.get_xticklabels()), ax.containers[0].datavalues))
    expected = Counter(str(rank) if rank <= 20 else "worse" for rank in range(1, max_rank + 1))
    assert drawn == {**expected, "not listed": 2, "unplaced": 0}

    assert [text.get_text() for text in plot_filled_allocation(max_rank, "matching").texts].count(
        "not listed"
    ) == 2


def test_arc_is_solid_iff_some_optimum_uses_it():
    seen = Counter()
    for seed in range(40):
        case = random_case(random.Random(seed), capacities=False, quotas=False, groups=False)
        G, optima = case.to_graph(), [dict(optimum) for optimum in case.enumerate_optima()]
        ax = rm.draw_switching_graph(G, iter(optima[0].items()))
        expected = [
            "solid"
            if any(optimum.get(a, rm.LastResort(a)) == post for optimum in optima)
            else "dotted"
            for _, post, a in rm.switching_graph(G, optima[0]).edges(data="applicant")
        ]
        arrows = [t.arrow_patch for t in ax.texts if isinstance(t, Annotation) and t.arrow_patch]
        assert [arrow.get_linestyle() for arrow in arrows] == expected
        assert ("a move that no best matching makes" in get_legend_labels(ax)) == (
            "dotted" in expected
        )
        seen.update(expected)
        plt.close(ax.figure)
    assert min(seen["solid"], seen["dotted"]) > 3
