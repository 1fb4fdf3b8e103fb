"""Attribution, collection and suppression of warnings."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import networkx as nx
import pytest

import nx_rankmax as rm
from nx_rankmax.exceptions import Approximation
from nx_rankmax.problem.data import ProblemData
from nx_rankmax.utils.warnings import (
    collect_approximations,
    record_approximations,
    suppress_warnings,
    warn,
)


@dataclass(frozen=True)
class Estimate(Approximation):
    standard_error: float

    def format_message(self):
        return f"standard error {self.standard_error}"


def test_warning_carries_record_and_formats_it():
    with pytest.warns(rm.ApproximationWarning, match=r"^standard error 0\.5$") as caught:
        warn(rm.ApproximationWarning(Estimate(0.5)))
    assert pickle.loads(pickle.dumps(caught[0].message)).approximation == Estimate(0.5)


def test_warning_is_attributed_to_caller_through_dispatch(backend, monkeypatch):
    # The stub calls warn without adding a frame from this file.
    stub = partial(warn, "from inside the package")
    monkeypatch.setattr(ProblemData, "require_pair_orientation", staticmethod(stub))
    with pytest.warns(UserWarning, match="from inside the package") as caught:
        rm.rank_maximal_matching(nx.path_graph(2), rank=None, backend=backend)
    assert caught[0].filename == __file__


def test_nested_collectors_receive_distinct_records_under_suppression():
    with suppress_warnings(), collect_approximations() as outer:
        warn(rm.ApproximationWarning(Estimate(1)))
        with collect_approximations() as inner:
            warn("not an approximation")
            warn(rm.ApproximationWarning(Estimate(2)))
            record_approximations(iter([Estimate(1), Estimate(2)]))
    assert (outer, inner) == ([Estimate(1), Estimate(2)], [Estimate(2), Estimate(1)])
    with pytest.warns(UserWarning, match="after the block"):
        warn("after the block")


def test_collector_ignores_other_threads():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()  # starts the thread outside the collector's context
        with collect_approximations() as approximations:
            pool.submit(record_approximations, [Estimate(1)]).result()
    assert approximations == []
