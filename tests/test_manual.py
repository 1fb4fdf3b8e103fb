"""The terminal sessions of the manual and the README. Their Python examples run as doctests."""

import doctest
import re
import runpy
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from nx_rankmax.project.option_table import OPTIONS

ROOT = Path(__file__).parents[1]
PAGES = [
    path
    for path in sorted(ROOT.glob("docs/manual/*.rst"))
    if "$ nx-rankmax" in path.read_text(encoding="utf-8")
]
SESSION = re.compile(r"^   \$ nx-rankmax (.*)\n((?:\n?   (?!\$).*\n)*)", re.MULTILINE)

pytestmark = pytest.mark.usefixtures("examples_directory")


def run_in_subprocess(arguments):
    """Return standard output and standard error, interleaved as in a terminal."""
    command = [sys.executable, "-m", "nx_rankmax", *shlex.split(arguments)]
    process = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert process.returncode == 0, process.stdout
    return process.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_terminal_sessions_match_output(page):
    sessions = SESSION.findall(page.read_text(encoding="utf-8"))
    assert sessions
    for arguments, expected in sessions:
        output = run_in_subprocess(arguments)
        checker = doctest.OutputChecker()
        assert checker.check_output(textwrap.dedent(expected), output, doctest.ELLIPSIS), output


@pytest.mark.slow
def test_readme_commands_succeed():
    commands = re.findall("^nx-rankmax (.*)", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    output = "".join(map(run_in_subprocess, commands))
    assert "lost it in a tie" in output
    assert "Kept 7 of 7" in output


def test_table_of_flags_lists_every_option():
    pytest.importorskip("sphinx")
    groups = runpy.run_path(str(ROOT / "docs/_ext/flags.py"))["collect_flags"]()
    usages = " ".join(usage for flags in groups.values() for usage in flags)
    assert set(re.findall(r"--(?!no-)[\w-]+", usages)) == {
        spec.flag for spec in OPTIONS.values() if not spec.is_table
    }
