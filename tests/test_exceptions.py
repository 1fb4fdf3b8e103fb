"""The public exception and warning classes."""

import pickle

import networkx as nx
import pytest

import nx_rankmax as rm

ARGUMENTS = {
    "ApproximationWarning": ["approximate"],
    "InputError": ["invalid"],
    "InvalidMatchingError": ["invalid"],
    "MissingExtraError": ["missing"],
    "OptionError": ["rounds", "must be an integer"],
    "OptionWarning": ["rounds", "has no effect"],
    "SideConstraintError": ["not a flow"],
    "TableError": ["form.csv", "no rows"],
    "TableWarning": ["form.csv", "a row is empty"],
    "TooHardError": ["too large"],
}


def test_all_public_exception_classes_are_tested():
    assert {name for name in rm.__all__ if name.endswith(("Error", "Warning"))} == set(ARGUMENTS)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_exception_pickle_names_public_path(name):
    error = getattr(rm, name)(*ARGUMENTS[name])
    assert isinstance(error, nx.NetworkXException if name.endswith("Error") else UserWarning)
    data = pickle.dumps(error, protocol=0)
    assert f"cnx_rankmax\n{name}\n".encode() in data
    assert b"cnx_rankmax." not in data
    assert b"nx_rankmax." not in data
    restored = pickle.loads(data)
    assert (type(restored), str(restored), vars(restored)) == (type(error), str(error), vars(error))
