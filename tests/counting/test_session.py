"""Parallel backends, progress reporting and cancellation."""

import logging
import re
import signal
import sys
import warnings
from functools import partial

import joblib
import networkx as nx
import pytest
import tqdm.auto
lazy from distributed import Client, LocalCluster

import nx_rankmax as rm
from nx_rankmax.counting.session import Session

from ..subprocesses import run_python


def compute_results(n_jobs=None):
    options = {"rank": None, "seed": 7, "n_jobs": n_jobs}
    cube = nx.hypercube_graph(4)
    return [
        *(
            rm.estimate_rank_maximal_count(cube, method=m, epsilon=0.3, **options)
            for m in ("jsv", "rejection", "annealing")
        ),
        rm.sample_rank_maximal_matchings(cube, k=20, method="mcmc", **options),
        rm.rank_maximal_probabilities(cube, method="mcmc", **options),
    ]


@pytest.mark.slow
def test_results_are_independent_of_n_jobs():
    assert compute_results(2) == compute_results(1)


@pytest.mark.slow
def test_multiprocessing_backend_gives_same_results():
    # This backend starts a pool for each batch, and rejection needs only one batch.
    estimate = partial(rm.estimate_rank_maximal_count, rank=None, method="rejection", seed=7)
    expected = estimate(nx.hypercube_graph(4))
    with joblib.parallel_config(backend="multiprocessing"):
        assert estimate(nx.hypercube_graph(4), n_jobs=2) == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Port .* is already in use")
def test_dask_backend_gives_same_results():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            cluster_results = compute_results()
        assert all(client.run(lambda: "nx_rankmax.counting.session" in sys.modules).values())
    assert cluster_results == compute_results(1)


@pytest.mark.slow
def test_results_are_independent_of_hash_seed():
    code = """
import nx_rankmax as rm
lists = {name: [set("uvwxyz")] for name in "abcde"}
capacity = dict.fromkeys("stuvwxyz", 1)
instance = rm.Instance.from_preferences(lists, capacity=capacity, groups={"g": (2, set("xyzst"))})
for G in [instance], [instance.to_networkx(), set("abcde")]:
    print(sorted(rm.rank_maximal_matching(*G)), sorted(rm.popular_rank_maximal_matching(*G)))
    print(sorted(rm.sample_rank_maximal_matchings(*G, seed=1)[0]), instance.posts)
"""
    assert len({run_python(code, PYTHONHASHSEED=seed) for seed in "123"}) == 1


@pytest.mark.parametrize(
    "function",
    [
        rm.count_rank_maximal_matchings,
        rm.estimate_rank_maximal_count,
        rm.sample_rank_maximal_matchings,
        rm.rank_maximal_probabilities,
    ],
)
def test_progress_bar_is_opt_in(function, capsys):
    function(nx.cycle_graph(6), rank=None)
    assert capsys.readouterr().err == ""
    function(nx.cycle_graph(6), rank=None, progress=True)
    assert "step" in capsys.readouterr().err


def build_mixed_graph():
    """Return a graph with a component for each exact method, and one beyond them."""
    dense = nx.bipartite.random_graph(20, 20, 0.6, seed=1)
    G = nx.disjoint_union_all([nx.hypercube_graph(7), dense, nx.path_graph(1201)])
    nx.set_node_attributes(G, nx.bipartite.color(G), "bipartite")
    return G


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nx_rankmax.ApproximationWarning")
@pytest.mark.parametrize(
    "function",
    [
        partial(rm.estimate_rank_maximal_count, epsilon=0.08),
        partial(rm.sample_rank_maximal_matchings, k=20),
        rm.rank_maximal_probabilities,
    ],
)
def test_progress_is_monotonic_with_fixed_total(function, monkeypatch):
    states = []

    class Bar(tqdm.auto.tqdm):
        def update(self, n):
            super().update(n)
            states.append((self.n, self.total))

    monkeypatch.setattr(tqdm.auto, "tqdm", Bar)
    function(build_mixed_graph(), rank=None, seed=1, progress=True)
    completed, totals = zip(*states)
    assert set(totals) == {1}
    assert list(completed) == sorted(completed)
    assert len(set(completed)) > 10
    assert (completed[0], completed[-1]) == pytest.approx((0, 1), abs=1e-6)


def test_progress_bar_is_cleared_before_warning(capsys):
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: print(f"<{message}>", file=sys.stderr)
        rm.sample_rank_maximal_matchings(nx.hypercube_graph(7), rank=None, seed=1, progress=True)
    assert re.search(r"steps allowed.*\r +\r<a component", capsys.readouterr().err, re.S)


@pytest.mark.slow
def test_estimate_is_logged_before_it_runs(caplog, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Session, "map", interrupt)
    with caplog.at_level(logging.INFO, "nx_rankmax"):
        rm.estimate_rank_maximal_count(nx.cycle_graph(6), rank=None)
        assert caplog.messages == []
        with pytest.raises(KeyboardInterrupt):
            rm.estimate_rank_maximal_count(nx.hypercube_graph(7), rank=None, epsilon=0.25)
    [message] = caplog.messages
    assert re.search("64 applicants.*too hard to count exactly.*within 25%", message)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_sigint_cancels_worker_threads():
    # Each run would take days, so the threads exit only if they are cancelled.
    code = """
import signal, threading
from nx_rankmax.counting.session import open_session
exited = threading.Semaphore(0)
main = threading.get_ident()
barrier = threading.Barrier(2, lambda: signal.pthread_kill(main, signal.SIGINT))
def work(run):
    barrier.wait()
    try:
        for _ in run.iter_chunks(10**18, 1):
            pass
    finally:
        exited.release()
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with open_session(0, 2, False) as session:
        session.map(work, [()] * 2)
except KeyboardInterrupt:
    print(exited.acquire(timeout=60), exited.acquire(timeout=60))
"""
    assert run_python(code) == "True True"
