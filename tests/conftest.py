import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from .cli_runner import make_cli_runner

# Seeded and quick. `--hypothesis-profile=long` searches much further.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **common)
settings.register_profile("long", max_examples=2000, **common)
settings.load_profile("quick")


@pytest.fixture(params=["rankmax", "rankmax_igraph"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def data():
    """The directory of public data sets, which are not part of the project."""
    if not os.environ.get("NX_RANKMAX_DATA"):
        pytest.skip("needs public data that are not part of the project: set NX_RANKMAX_DATA")
    return Path(os.environ["NX_RANKMAX_DATA"])


@pytest.fixture(scope="session")
def expected(data):
    return json.loads((data / "expected.json").read_text())


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def run(request, file, tmp_path, monkeypatch, capsys):
    """The command, in a temporary directory that holds the test module's `FILES`, if any."""
    monkeypatch.chdir(tmp_path)
    for name, content in getattr(request.module, "FILES", {}).items():
        file(content, name)
    return make_cli_runner(capsys)
