"""Probabilities that are estimated by repeating the seeded solve."""

import pickle
from collections import Counter
from dataclasses import replace

import joblib
import pytest

import nx_rankmax as rm
from nx_rankmax.allocation import all_optima, estimation
from nx_rankmax.allocation.estimation import RepeatedSolves, compute_standard_error
from nx_rankmax.exceptions import InputError

from .helpers import make_allocator
from .test_closing import make_rival_teams


def make_teams(**options):
    """Three identical teams compete for one post, so each wins with probability 1/3."""
    teams = [[f"a{index}", f"b{index}"] for index in range(3)]
    preferences = {member: ["x"] for team in teams for member in team} | {"solo": ["y"]}
    criterion = [rm.Together(teams), "rank-maximal"]
    return make_allocator(preferences, {"x": 3, "y": 1}, criterion=criterion, **options)


def estimate_rows(allocator, **options):
    with pytest.warns(rm.ApproximationWarning) as caught:
        rows = allocator.possible_pairs(chances=True, **options)
    [warning] = caught
    return {row.applicant: row for row in rows}, warning.message.approximation


@pytest.mark.parametrize(
    ("allocator", "is_complete"),
    [(make_teams(), False), (make_rival_teams(3), True)],
    ids=["teams", "closing"],
)
def test_estimates_match_exact_probabilities(allocator, is_complete):
    rows, record = estimate_rows(allocator, samples=120)
    assert record == RepeatedSolves(120, 0, is_complete)
    solo = rows.pop("solo")
    assert (solo.forced, solo.probability, solo.standard_error) == (True, 1, None)
    assert sum(row.probability for row in rows.values()) == pytest.approx(2)
    for row in rows.values():
        assert (row.forced, row.sample_count) == (False, 120)
        assert row.standard_error == pytest.approx((2 / 9 / 120) ** 0.5, abs=0.006)
        assert row.probability == pytest.approx(1 / 3, abs=3 * row.standard_error)


@pytest.mark.filterwarnings("ignore:under side constraints")
@pytest.mark.parametrize("lottery", ["auto", "even"])
def test_estimate_repeats_the_draws_of_solve(lottery, monkeypatch):
    preferences = {name: [["x", "y"], "z"] for name in "abcde"}
    criterion = [rm.Together([["a", "b"]]), "rank-maximal"]
    allocator = make_allocator(preferences, 2, criterion=criterion, lottery=lottery)
    seeds, draw = [], estimation._Worker.draw
    monkeypatch.setattr(
        estimation._Worker, "draw", lambda self, seed: seeds.append(seed) or draw(self, seed)
    )
    with pytest.warns(rm.ApproximationWarning):
        rows = allocator.possible_pairs(chances=True, samples=10)
    counts = Counter(pair for seed in seeds for pair in allocator.solve(seed).pairs)
    assert {row[:2]: row.probability for row in rows} == {p: n / 10 for p, n in counts.items()}


@pytest.mark.parametrize("make", [make_teams, lambda: make_rival_teams(3)])
def test_pair_in_every_draw_is_forced_only_if_proven(make, monkeypatch):
    monkeypatch.setattr(all_optima, "MAX_CLOSED_SET_COUNT", 2)
    rows, record = estimate_rows(make(), samples=1)
    assert not record.is_complete
    assert sorted((row.forced, row.probability) for row in rows.values()) == [
        (False, 1),
        (False, 1),
        (True, 1),
    ]
    monkeypatch.setattr(estimation, "_solve_proven", lambda _: None)
    rows, _ = estimate_rows(make(), samples=1)
    assert [row.forced for row in rows.values()] == [None] * 3
    assert all(row.standard_error > 0.2 for row in rows.values())


def test_default_sample_count_stops_at_time_limit():
    rows, record = estimate_rows(make_teams(time_limit=0))
    assert (record.sample_count, record.unproven_count) == (1, 1)
    assert {row.forced for row in rows.values()} == {None}


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_estimate_is_independent_of_n_jobs(backend, monkeypatch):
    expected = estimate_rows(make_teams(), samples=8, seed=5)
    monkeypatch.setattr(estimation, "_SERIAL_SECONDS", 0)
    with joblib.parallel_config(backend):
        assert estimate_rows(make_teams(n_jobs=2), samples=8, seed=5) == expected
        assert estimate_rows(make_teams(n_jobs=2, time_limit=0))[1].sample_count == 1


def test_progress_bar_counts_draws(capsys):
    estimate_rows(make_teams(progress=True), samples=7)
    assert "0/7" in capsys.readouterr().err


def test_standard_error_survives_pickle_and_repr():
    row = estimate_rows(make_teams(), samples=9)[0]["a0"]
    assert pickle.loads(pickle.dumps(row)).standard_error == row.standard_error > 0
    assert f"sample_count=9, standard_error={row.standard_error}" in repr(row)


def test_standard_error_is_positive_at_the_extremes():
    assert compute_standard_error(0, 96) == pytest.approx(0.014)
    assert compute_standard_error(1, 96) == pytest.approx(0.014)
    assert compute_standard_error(0.5, 96) == pytest.approx(0.05)


@pytest.mark.parametrize("make", [make_teams, lambda: make_rival_teams(3)])
def test_explain_uses_the_estimate_of_possible_pairs(make):
    allocator = make()
    rows, _ = estimate_rows(allocator, samples=30)
    allocation = allocator.solve(1)
    row = rows[allocation.unplaced[0]]
    [reason] = allocator.explain(allocation, row.applicant, samples=30)
    assert (reason.cause, reason.chance) == ("tie", row.probability)
    assert reason.standard_error == row.standard_error
    assert reason.details.closes_other_posts == bool(allocation.closed)
    [reason] = allocator.explain(allocation, row.applicant, samples=0)
    assert (reason.cause, reason.chance, reason.standard_error) == ("tie", None, None)


def test_explain_skips_estimate_without_a_proven_draw():
    allocator = make_teams()
    allocation = allocator.solve(1)
    for pairs in allocation.pairs, replace(allocation, status="feasible"):
        [reason] = make_teams().explain(pairs, allocation.unplaced[0])
        assert (reason.cause, reason.chance) == ("tie", None)


@pytest.mark.parametrize("samples", [0, -1, 2.5, True, "9"])
def test_invalid_samples_raises(samples):
    with pytest.raises(InputError, match="samples is"):
        make_teams().possible_pairs(chances=True, samples=samples)


def test_samples_without_chances_raises():
    with pytest.raises(InputError, match="without chances"):
        make_teams().possible_pairs(samples=5)


def test_estimate_covers_the_choice_of_timetable():
    preferences = {"ann": ["x"], "bob": ["y"], "cy": ["z"], "dee": ["z"]}
    rows, _ = estimate_rows(make_allocator(preferences, 2, rounds=1, rooms=2), samples=30)
    assert [row.forced for row in rows.values()] == [False, False, True, True]
    assert rows["ann"].probability + rows["bob"].probability == pytest.approx(1)
    assert rows["ann"].probability == pytest.approx(0.5, abs=3 * rows["ann"].standard_error)
