import io
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import networkx as nx
import pytest

import nx_rankmax as rm

from ..examples import FIGURE_1, FIGURE_1_MATCHING

DRAW = [
    rm.draw_matching,
    rm.draw_switching_graph,
    rm.plot_loads,
    lambda G, matching, **options: rm.plot_signature(G, {r"$\oops$": matching}, **options),
]


def test_edge_categories_have_distinct_line_styles():
    ax = rm.draw_matching(FIGURE_1.to_graph(), FIGURE_1_MATCHING)
    lines = ax.collections[:3]
    counts = {artist.get_label(): len(artist.get_segments()) for artist in lines}
    assert counts == {"matched": 6, "possible": 8, "impossible": 2}
    assert len({str(artist.get_linestyle()) for artist in lines}) == 3


def test_switching_graph_shows_weights_and_sinks():
    ax = rm.draw_switching_graph(FIGURE_1.to_graph(), FIGURE_1_MATCHING)
    assert {artist.get_label(): len(artist.get_offsets()) for artist in ax.collections} == {
        "post": 6,
        "sink": 1,
    }
    weights = sorted(int(text.get_text()) for text in ax.texts if text.get_text()[:1] in ("+", "-"))
    assert weights == [-2, -1, -1, -1, 1, 1, 1, 2]


def test_plot_signature_compares_matchings():
    ax = rm.plot_signature(FIGURE_1.to_graph(), {"best": FIGURE_1_MATCHING, "poor": {"a1": "p2"}})
    assert [list(bars.datavalues) for bars in ax.containers] == [[2, 2, 2, 0], [0, 1, 0, 5]]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["best", "poor"]


@pytest.mark.parametrize("draw", DRAW)
@pytest.mark.parametrize(
    "G", [nx.Graph(), rm.Instance.from_preferences({r"$\no$": [r"$\bad{$"], 1: [r"$\bad{$"]})]
)
def test_draw_accepts_axes_dollar_signs_and_empty_graphs(draw, G):
    figure, ax = plt.subplots()
    assert draw(G, rm.rank_maximal_matching(G), ax=ax) is ax
    figure.canvas.draw()  # would raise if a label were parsed as mathematics
    assert plt.get_fignums() == [figure.number]


def get_legend_labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("draw", DRAW)
def test_figure_has_title_and_legend(draw):
    ax = draw(FIGURE_1.to_graph(), FIGURE_1_MATCHING)
    assert ax.get_title()
    assert get_legend_labels(ax)


def test_plot_loads_shows_ranks_and_bounds():
    lists = {"a": ["x"], "b": ["y", "x"], "c": ["y", "x"], "d": ["y"], "e": ["y"]}
    limits = {"x": (2, 4), "y": 1, "z": (1, 10**12)}
    instance = rm.Instance.from_preferences(lists, capacity=limits)
    ax = rm.plot_loads(instance, {"a": "x", "b": "x", "c": "x", "d": "y"})
    assert get_legend_labels(ax) == ["rank 1", "rank 2", "free seats", "minimum"]
    first, second, seats = ([(bar.get_x(), bar.get_width()) for bar in c] for c in ax.containers)
    assert (first, second) == ([(0, 1), (0, 1), (0, 0)], [(1, 2), (1, 0), (0, 0)])
    assert seats[:2] == [(0, 4), (0, 1)]
    assert [(x, round(y)) for x, y in ax.collections[0].get_offsets()] == [(2, 0), (1, 2)]
    assert [text.get_text() for text in ax.texts] == [" no limit"]
    assert ax.get_xlim()[1] < 5
    assert ax.get_title() == "5 applicants on 3 posts; 1 unplaced"


def test_plot_loads_marks_seats_beyond_group_capacity():
    lists = {"a": ["x"], "b": ["y"], "c": ["z"]}
    instance = rm.Instance.from_preferences(lists, capacity=4, groups={"g": (3, ["x", "y"])})
    ax = rm.plot_loads(instance, rm.rank_maximal_matching(instance))
    assert get_legend_labels(ax) == ["rank 1", "free seats", "no room in its group"]
    assert [list(bars.datavalues) for bars in ax.containers[1:]] == [[2, 2, 4], [4, 4, 4]]


def test_plot_loads_aggregates_many_posts_and_ranks():
    instance = rm.Instance.from_edges(range(300), range(300), range(1, 301))
    ax = rm.plot_loads(instance, rm.rank_maximal_matching(instance))
    assert get_legend_labels(ax)[4:] == ["rank 5", "rank 6 or worse", "free seats"]
    assert [sum(artist.get_data().values) for artist in ax.patches] == [1, 2, 3, 4, 5, 300, 300]


def test_large_matching_omits_unused_edges_and_posts():
    instance = rm.Instance.from_preferences({a: [f"p{a}", f"q{a}", "r"] for a in range(25)})
    ax = rm.draw_matching(instance, rm.rank_maximal_matching(instance))
    assert "50 edges and 26 posts that no best matching uses" in ax.get_title()
    assert {text.get_text()[0] for text in ax.texts}.isdisjoint("qr")


@pytest.mark.slow
@pytest.mark.parametrize("draw", [rm.draw_matching, rm.draw_switching_graph, rm.plot_loads])
def test_control_characters_give_well_formed_svg(draw):
    lists = {f"a{index}": [f"\x1b\uffff{index}"] for index in range(9)}
    instance, svg = rm.Instance.from_preferences(lists), io.BytesIO()
    draw(instance, rm.rank_maximal_matching(instance)).figure.savefig(svg, format="svg")
    assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg")
