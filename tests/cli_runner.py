"""Helpers that run the command in this process, on files in a temporary directory."""

import csv
import shlex
import warnings
from pathlib import Path

import networkx as nx
import pytest

from nx_rankmax.cli import main
from nx_rankmax.cli.parser import parse_arguments
lazy from nx_rankmax.cli.commands import run_command


def make_cli_runner(capsys):
    """Return a function that runs the command, asserts its exit code, and returns both streams."""

    def run(arguments, code=0):
        capsys.readouterr()  # discard earlier output
        try:
            exit_code = main(shlex.split(arguments))
        except SystemExit as error:
            exit_code = error.code
        stdout, stderr = capsys.readouterr()
        assert exit_code == code, stdout + stderr
        return stdout, stderr

    return run


def capture_error(arguments):
    """Return the exception that the command would print."""
    with pytest.raises(nx.NetworkXException) as caught, warnings.catch_warnings(action="ignore"):
        run_command(parse_arguments(shlex.split(arguments)))
    return caught.value


def capture_warnings(arguments):
    """Return the warnings that the command would print, by their codes."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        run_command(parse_arguments(shlex.split(arguments)))
    return {getattr(record.message, "code", None): record.message for record in caught}


def write_csv(name, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def parse_rows(text):
    return list(csv.reader(text.splitlines()))[1:]


def parse_pairs(text):
    return {(row[0], row[1]) for row in parse_rows(text) if row[1]}
