"""Options files of earlier releases."""

import os
from pathlib import Path

import pytest

import nx_rankmax as rm
from nx_rankmax.project.options_file import read_options_file

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("*/*.toml")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_options_file_poses_the_same_problem(path):
    project = rm.Project(FIXTURES / "inputs/form.csv", options=path)
    expected = rm.read_table(
        FIXTURES / "inputs/form.csv", capacity=FIXTURES / "inputs/projects.csv"
    )
    assert project.instance.edges == expected.edges
    assert project.instance.capacities == expected.capacities
    assert project.solve().is_optimal


def test_old_spellings_of_values(file):
    path = file(
        'time-limit = "5"\nper-post = "gender"\nper-post-limit = ["f=2", "1"]\n'
        'seed = "18446744073709551616"\nroster = { bytes = "caf%E9.csv" }\n',
        "o.toml",
    )
    values = read_options_file(str(path))
    assert (values["time_limit"], values["per_post"], values["seed"]) == (5, ["gender"], 2**64)
    assert list(map(str, values["per_post_limit"])) == ["f=2", "1"]
    assert os.fsencode(Path(values["roster"]).name) == b"caf\xe9.csv"


@pytest.mark.parametrize("value", ["true", "false"])
def test_no_names_key_never_enables_names(file, value):
    assert read_options_file(str(file(f"no-names = {value}", "o.toml"))) == {}
