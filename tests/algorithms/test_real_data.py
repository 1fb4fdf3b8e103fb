"""Published data sets, against answers computed by independent methods."""

import math
from itertools import islice

import pytest

import nx_rankmax as rm

from ..examples import to_signature_list

GLASGOW = [f"glasgow-{year}" for year in range(1, 9)]
GLASGOW += [f"glasgow-{year}-supervisors" for year in range(4, 9)]
COUNTED = [*GLASGOW, "agh-1", "shirt"]
ESTIMATED = ["agh-2", "csconf-1", "csconf-2", "csconf-3", "aamas-2021", "wpi-2017", "wpi-2018"]
REVIEWS = ["csconf-3-reviews", "aamas-2021-reviews"]

pytestmark = pytest.mark.filterwarnings("ignore:.*the category .No. was read as rank")


@pytest.fixture
def load_data_set(data, expected):
    def load_instance(name):
        entry = expected[name]
        if "layout" in entry:
            capacity_path = data / entry["capacities"]
            return rm.read_table(
                data / entry["file"], layout=entry["layout"], capacity=capacity_path
            ), entry
        supervisors = data / entry["supervisors"] if "supervisors" in entry else None
        limits = {key: entry.get(key, 1) for key in ("capacity", "quota")}
        return rm.read_preflib(data / entry["file"], supervisors=supervisors, **limits), entry

    return load_instance


def test_all_data_sets_are_covered(expected):
    assert sorted(expected) == sorted(COUNTED + ESTIMATED + REVIEWS)


@pytest.mark.slow
@pytest.mark.parametrize("backend_name", ["rankmax", "rankmax_igraph"])
@pytest.mark.parametrize("name", COUNTED + ESTIMATED + REVIEWS)
def test_signatures_pairs_and_popularity(name, backend_name, load_data_set):
    instance, entry = load_data_set(name)
    for criterion, signature in entry["signature"].items():
        matching = rm.rank_maximal_matching(instance, criterion=criterion, backend=backend_name)
        assert to_signature_list(rm.matching_signature(instance, matching)) == signature
    if name in REVIEWS:
        return
    assert repr(instance).endswith(f" {entry['edges']} edges>")
    assert len(instance.applicants) == entry["applicants"]
    assert len(rm.rank_maximal_pairs(instance, backend=backend_name)) == entry["pairs"]
    assert (
        len(rm.forced_rank_maximal_pairs(instance, backend=backend_name)) == entry["forced_pairs"]
    )
    popular = rm.popular_rank_maximal_matching(instance, backend=backend_name)
    assert (popular is not None) == entry["has_popular"]
    assert popular is None or rm.is_popular_rank_maximal(instance, popular, backend=backend_name)


@pytest.mark.parametrize("name", COUNTED)
def test_exact_count(name, load_data_set):
    instance, entry = load_data_set(name)
    assert rm.count_rank_maximal_matchings(instance) == entry["count"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ESTIMATED[:3])
def test_exact_count_agrees_with_independent_estimate(name, load_data_set):
    instance, entry = load_data_set(name)
    count = rm.count_rank_maximal_matchings(instance)
    assert math.log10(count) == pytest.approx(entry["log10_count_estimate"], abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("name", ESTIMATED)
def test_annealing_agrees_with_independent_estimate(name, load_data_set):
    instance, entry = load_data_set(name)
    estimate = rm.estimate_rank_maximal_count(
        instance, method="annealing", epsilon=0.3, seed=1, n_jobs=2
    )
    assert estimate.log10 == pytest.approx(entry["log10_count_estimate"], abs=0.15)


@pytest.mark.slow
def test_sampling_and_enumeration_on_wpi(load_data_set):
    instance, _ = load_data_set("wpi-2017")
    with pytest.warns(rm.ApproximationWarning, match="approximately uniform"):
        [sample] = rm.sample_rank_maximal_matchings(instance, seed=1)
    enumerated = list(islice(rm.all_rank_maximal_matchings(instance), 1000))
    assert len(set(map(frozenset, enumerated))) == 1000
    assert all(rm.is_rank_maximal(instance, matching) for matching in [sample, *enumerated[::100]])


def test_glasgow_has_no_shortage(load_data_set):
    instance, _ = load_data_set("glasgow-7-supervisors")
    assert len(rm.rank_maximal_matching(instance)) == 51 - 8
    assert rm.shortages(instance) == []


def test_legacy_preflib_format_agrees_with_current_format(data):
    legacy = rm.read_preflib(data / "preflib/old-format/ED-00009-00000001.soc", capacity=17)
    assert to_signature_list(rm.matching_signature(legacy, rm.rank_maximal_matching(legacy))) == [
        17,
        91,
        16,
        7,
        15,
    ]
    bids = rm.read_preflib(data / "preflib/old-format/MD-00002-00000001.toi")
    assert (len(bids.applicants), bids.rank(30, "Paper 6"), bids.rank(30, "Paper 0")) == (31, 1, 3)


@pytest.mark.filterwarnings("ignore:.*(passed over|listed twice|no choices)")
def test_example_tables_of_other_packages(data):
    directory = data / "tables/matching"
    instance = rm.read_table(
        directory / "students.csv",
        capacity=directory / "projects.csv",
        groups=directory / "supervisors.csv",
    )
    G = instance.to_networkx()
    rows = (directory / "students.csv").read_text().splitlines()[1:]
    assert instance.applicants == tuple(row.split(",")[0] for row in rows)
    assert instance.rank(rows[0].split(",")[0], rows[0].split(",")[2]) == 1
    assert all("group" in G.nodes[post] for post in instance.posts)
    directory = data / "tables/matched"
    instance = rm.read_table(
        directory / "internal-choices.csv", capacity=directory / "projects.csv"
    )
    name, _, _, *choices = (
        (directory / "internal-choices.csv").read_text().splitlines()[1].split(",")
    )
    assert [instance.rank(name, choice) for choice in choices] == [1, 2, 3, 4]
