"""The allocators and records that version 0.2.0 pickled still open."""

import pickle

import pytest

from ..subprocesses import run_python
from .objects_0_2_0 import DIRECTORY, build_allocators


def load_object(name):
    return pickle.loads((DIRECTORY / f"{name}.pickle").read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fresh", "used"])
def test_allocators_keep_all_arguments(name):
    stored, records = load_object(name), load_object("records")
    for key, current in build_allocators(lottery="uniform").items():
        state, expected = stored[key].__getstate__(), current.__getstate__()
        # An Instance has no equality, but its pickled state is complete.
        instances = state.pop("instance"), expected.pop("instance")
        assert len({repr(instance.__reduce__()) for instance in instances}) == 1
        assert state == expected
        assert pickle.loads(pickle.dumps(stored[key])).solve(1) == current.solve(1)
    assert stored["day"].solve(1) == records["solved"]
    assert stored["week"].solve(1) == records["week"]
    assert stored["graph"].check([("x", "bob")]).is_optimal


@pytest.mark.slow
def test_allocator_opens_in_new_process():
    path = str(DIRECTORY / "used.pickle")
    code = f"import pickle, pathlib; data = pathlib.Path({path!r}).read_bytes()"
    assert run_python(f"{code}; print(pickle.loads(data)['day'].solve(1).closed)") == "('z',)"


def test_records_keep_their_fields():
    records = load_object("records")
    solved, invalid, suboptimal = records["solved"], records["faulty"], records["poor"]
    assert (solved.rows[0].applicant, solved.posts[1].round, solved.closed) == ("ann", 2, ("z",))
    assert (solved.notes, solved.seed, solved.lottery, solved.least_chance) == (
        (),
        None,
        None,
        None,
    )
    statuses = [record.status for record in (solved, invalid, suboptimal, suboptimal.better)]
    assert statuses == ["optimal", "invalid", "suboptimal", "optimal"]
    faults = [(fault.rule, fault.about) for fault in invalid.faults]
    assert faults == [("round", ("bob", "x")), ("kind", "x")]
    assert build_allocators()["day"].check(suboptimal.better).is_optimal
    assert records["short"].shortages[0].shortage.unplaced == 2
    assert records["larger"].larger.first_choices_lost == 1
    assert records["possible"][0].probability == pytest.approx(1 / 3)
    assert pickle.loads(pickle.dumps(records)) == records
