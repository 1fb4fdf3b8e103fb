"""The directive ``command-flags``, which lists the flags of the command's argument parser."""

import argparse
from collections import defaultdict
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from nx_rankmax.cli.parser import SUBCOMMANDS, build_parser

type FlagGroups = dict[str, dict[str, dict[str, list[str]]]]
"""For each group's title, each flag's usage, and each help text: the subcommands that have it."""


def collect_flags() -> FlagGroups:
    groups: FlagGroups = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for command, parser in build_parser()[1].items():
        # argparse has no public accessor for a parser's groups and actions.
        for group in parser._action_groups:
            for action in group._group_actions:
                if action.option_strings and action.dest != "help":
                    groups[str(group.title)][format_usage(action)][str(action.help)].append(command)
    return groups


def format_usage(action: argparse.Action) -> str:
    template = {0: "", None: " {}", "+": " {}...", "*": " [{}...]"}[action.nargs]
    return ", ".join(action.option_strings) + template.format(action.metavar)


class CommandFlags(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [build_table(title, flags) for title, flags in collect_flags().items()]


def build_table(title: str, flags: dict[str, dict[str, list[str]]]) -> nodes.table:
    file_command_count = sum(bool(command.operands) for command in SUBCOMMANDS.values())
    body = nodes.tbody()
    for usage, descriptions in flags.items():
        cell = nodes.entry()
        for description, commands in descriptions.items():
            paragraph = nodes.paragraph()
            if len(commands) < file_command_count:
                paragraph += nodes.emphasis(text=f"{', '.join(commands)}: ")
            paragraph += nodes.Text(description)
            paragraph["support_smartquotes"] = False  # which would turn "--" into a dash
            cell += paragraph
        body += nodes.row(
            "", nodes.entry("", nodes.paragraph("", "", nodes.literal(text=usage))), cell
        )
    columns = nodes.tgroup("", nodes.colspec(colwidth=35), nodes.colspec(colwidth=65), body, cols=2)
    caption = nodes.title(text=title[0].upper() + title[1:])
    return nodes.table("", caption, columns, classes=["colwidths-given"])


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("command-flags", CommandFlags)
    return {"parallel_read_safe": True}
