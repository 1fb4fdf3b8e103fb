"""The options that say how to read the input. Most are keywords of `read_table`."""

import math

from .option_spec import (
    OptionSpec,
    build_integer_parser,
    build_number_parser,
    format_column_group,
    format_line_range,
    parse_limit,
    parse_line_range,
    parse_separator,
)

LIMIT_OPTIONS = (
    OptionSpec(
        "capacity",
        "N",
        "seats on every post, or a range such as 3-5, which also sets a minimum (default 1)",
        parse_limit,
        exclusive_group="capacity",
        compound_types=(tuple,),
    ),
    OptionSpec(
        "capacities",
        "FILE",
        "a table of post, capacity and optionally group",
        path="input",
        exclusive_group="capacity",
    ),
    OptionSpec(
        "quota",
        "N",
        "posts for every applicant, or a range such as 3-3 (default 1)",
        parse_limit,
        compound_types=(tuple,),
    ),
    OptionSpec(
        "groups", "FILE", "a table of group and capacity", path="input", exclusive_group="groups"
    ),
    OptionSpec(
        "supervisors",
        "FILE",
        "supervisors' limits for a PrefLib file",
        path="input",
        exclusive_group="groups",
    ),
)

CAPACITY_TABLE_OPTIONS = (
    OptionSpec("post-column", "COLUMN", "the posts' names"),
    OptionSpec("capacity-column", "COLUMN", "the capacities"),
    OptionSpec("minimum-column", "COLUMN", "the minimums (lower quotas); 0 for none"),
    OptionSpec("group-column", "COLUMN", "each post's group"),
    OptionSpec("capacity-sheet", "SHEET", "the capacities' sheet in --capacities, or else in FILE"),
    OptionSpec("group-sheet", "SHEET", "the groups' sheet in --groups, or else in FILE"),
)

PREFERENCE_TABLE_OPTIONS = (
    OptionSpec(
        "roster", "FILE", "a table of all applicants, non-respondents included", path="input"
    ),
    OptionSpec(
        "layout",
        "L",
        "choices, list, ranks, scores, edges or scored-edges",
        choices=("choices", "list", "ranks", "scores", "edges", "scored-edges"),
    ),
    OptionSpec(
        "applicant-column",
        "COLUMN",
        "the applicants' names; several columns are joined, and 0 numbers the rows",
        nargs="+",
        on_repeat="append",
    ),
    OptionSpec(
        "columns",
        "COLUMN",
        "the preference columns, in order; 3+4 is one choice in two columns, and 3..9 a range",
        format=format_column_group,
        nargs="+",
        compound_types=(list, tuple),
    ),
    OptionSpec(
        "veto-columns",
        "COLUMN",
        "columns that name posts which the applicant must not get, also under --fill; 0 for none",
        nargs="+",
        on_repeat="merge",
    ),
    OptionSpec("quota-column", "COLUMN", "each applicant's quota"),
    OptionSpec("conflict-column", "COLUMN", "the marks that rule a pair out; 0 for none"),
    OptionSpec(
        "min-score",
        "SCORE",
        "the lowest acceptable score (default: any positive score)",
        build_number_parser(math.isfinite, "a finite number"),
    ),
    OptionSpec(
        "header-rows", "N", "0 for none, up to 3", build_integer_parser(0), choices=range(4)
    ),
    OptionSpec(
        "skip-rows",
        "LINE",
        "lines to skip, or ranges such as 170..215; if set, even to none, no other row is skipped",
        parse_line_range,
        format_line_range,
        nargs="*",
        compound_types=(range,),
    ),
    OptionSpec("transpose", None, "each row is a post", negatable=True),
    OptionSpec("scale", "WORD", "the words that stand for ranks, best first", nargs="+"),
    OptionSpec(
        "blank", "TEXT", "a text that stands for an empty cell; '' for none", on_repeat="merge"
    ),
    OptionSpec(
        "split",
        "TEXT",
        "the separator of posts in one cell: tied, or in order in the layout list",
        parse_separator,
    ),
    OptionSpec(
        "repeats",
        "R",
        "which row of a repeated applicant counts: error (default), first or last",
        choices=("error", "first", "last"),
    ),
    OptionSpec("sheet", "SHEET", "the sheet of a workbook, by name or number"),
    OptionSpec(
        "delimiter", "C", "the separator of cells; ' ' is any run of spaces", parse_separator
    ),
)

FILE_OPTIONS = (
    OptionSpec("encoding", "NAME", "of text files that are not UTF-8, such as cp1252"),
    OptionSpec(
        "hidden",
        "H",
        "read or skip the hidden rows and columns of workbooks",
        choices=("read", "skip"),
    ),
)
"""These apply to the tables of rules too."""

READER_OPTIONS = (*LIMIT_OPTIONS, *CAPACITY_TABLE_OPTIONS, *PREFERENCE_TABLE_OPTIONS, *FILE_OPTIONS)
