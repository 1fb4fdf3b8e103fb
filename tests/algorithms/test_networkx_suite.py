"""NetworkX's own tests of matchings, run against the backend through NETWORKX_TEST_BACKEND."""

import json

import pytest

from nx_rankmax.backend_info import NETWORKX_FUNCTIONS

from ..subprocesses import run_python

TEST_MODULES = [
    "networkx.algorithms.bipartite.tests.test_matching",
    "networkx.algorithms.bipartite.tests.test_covering",
    "networkx.algorithms.tests.test_matching",
    "networkx.algorithms.tests.test_covering",
]
# Other functions, and graphs that are not bipartite, fall back to NetworkX.
ENVIRONMENT = {
    "NETWORKX_TEST_BACKEND": "rankmax",
    "NETWORKX_FALLBACK_TO_NX": "True",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
}
RUN_TESTS = """
import json, os, pytest
from nx_rankmax.backend import rankmax

calls = []

def install_spy(name):
    function = getattr(rankmax, name)

    def record_call(*args, **kwargs):
        calls.append(name)
        return function(*args, **kwargs)

    setattr(rankmax, name, record_call)

for name in {names}:
    install_spy(name)
options = ["-q", "-c", os.devnull, "-p", "no:cacheprovider", "-p", "networkx.conftest"]
exit_code = pytest.main([*options, "--noconftest", "--pyargs", *{modules}])
print(json.dumps([exit_code, calls]))
"""


@pytest.mark.slow
def test_networkx_tests_pass_and_reach_backend():
    code = RUN_TESTS.format(names=NETWORKX_FUNCTIONS, modules=TEST_MODULES)
    report, _, last_line = run_python(code, **ENVIRONMENT).rpartition("\n")
    exit_code, calls = json.loads(last_line)
    assert exit_code == 0, report
    assert "xfailed" not in report
    assert set(calls) == set(NETWORKX_FUNCTIONS)
