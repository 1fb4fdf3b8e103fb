"""All options. The keywords of `Project`, the keys of the options file, the flags of the command
and the manual's table of flags are generated from this table.
"""

from ..criteria.registry import NAMED_STEPS
from .option_spec import (
    OptionSpec,
    build_integer_parser,
    build_name_list_parser,
    build_number_parser,
    format_column_pair,
    parse_column_pair,
    parse_kind_limit,
    parse_rooms,
)
from .reader_options import (
    CAPACITY_TABLE_OPTIONS,
    FILE_OPTIONS,
    LIMIT_OPTIONS,
    PREFERENCE_TABLE_OPTIONS,
    READER_OPTIONS,
)

REPORT_SECTIONS = (
    "summary",
    "timetable",
    "registers",
    "slips",
    "index",
    "groups",
    "letters",
    "changes",
    "attention",
)


def _build_kind_limit_option(key: str, description: str) -> OptionSpec:
    description += (
        ", or of one KIND: a maximum, a range such as 1-3, or 0,2-20 for either none or 2 to 20. "
        "With several columns, name the COLUMN"
    )
    metavar = "[COLUMN:][KIND=]LIMIT"
    return OptionSpec(key, metavar, description, parse_kind_limit, str, on_repeat="merge")


_STEP_OPTIONS = (
    OptionSpec(
        "keep",
        "FILE",
        "a previous allocation, to change as little as possible",
        on_repeat="error",
        path="input",
        step="keep",
    ),
    OptionSpec(
        "promote", None, "with --keep: then improve by the criterion, leaving nobody worse off"
    ),
    OptionSpec(
        "priority-column",
        "COLUMN",
        "priorities in FILE or the roster: numbers or dates, lowest first; or yes and empty cells",
        attribute_of="applicants",
        step="priority",
    ),
    OptionSpec("highest-first", None, "the highest value of --priority-column goes first"),
    OptionSpec(
        "costs",
        "FILE",
        "a table of applicant, post and cost",
        on_repeat="error",
        path="input",
        step="costs",
    ),
    OptionSpec(
        "require",
        "FILE",
        "a table of applicant, post and optionally round: required pairs, which need not be listed",
        on_repeat="merge",
        path="input",
    ),
    OptionSpec(
        "forbid",
        "FILE",
        "a table of applicant, post and optionally round: forbidden pairs. With a round and no "
        "post, the applicant is unavailable in that round",
        on_repeat="merge",
        path="input",
    ),
    OptionSpec(
        "per-post",
        "COLUMN",
        "the applicants' kinds, in FILE or the roster; with no limit, balance them on each post",
        on_repeat="merge",
        attribute_of="applicants",
        step="per-post",
    ),
    _build_kind_limit_option("per-post-limit", "how many each post takes of every kind"),
    OptionSpec(
        "per-applicant",
        "COLUMN",
        "the posts' kinds, in the capacity table; a cell such as 1,2 or Mon; Tue counts for each",
        on_repeat="merge",
        attribute_of="posts",
        step="per-applicant",
    ),
    _build_kind_limit_option(
        "per-applicant-limit", "how many each applicant takes of every kind (default 1)"
    ),
    OptionSpec(
        "apart",
        "FILE",
        "a table in which each row names applicants of whom no two share a post",
        on_repeat="merge",
        path="input",
    ),
    OptionSpec(
        "together",
        "COLUMN",
        "applicants with the same entry, in FILE or the roster, are a team and get the same posts",
        on_repeat="merge",
        attribute_of="applicants",
    ),
    OptionSpec(
        "friends",
        "COLUMN",
        "columns of FILE or the roster that name other applicants; as many as possible share a "
        "post with one of them",
        nargs="+",
        on_repeat="merge",
        attribute_of="applicants",
        step="friends",
    ),
    OptionSpec(
        "eligible",
        "COLUMN[=COLUMN]",
        "the applicants' kinds, in FILE or the roster; and in the capacity table, the kinds that "
        "each post accepts, such as 7-9 or Art; Music, or empty for all",
        parse_column_pair,
        format_column_pair,
        on_repeat="merge",
        attribute_of="both",
    ),
)

OPTION_STEPS = frozendict({spec.step: spec.name for spec in _STEP_OPTIONS if spec.step})
"""The objectives whose data come from an option, with that option's name, in default order."""

RULE_OPTIONS = (
    OptionSpec(
        "criterion",
        "A,B",
        "steps in lexicographic order: each breaks the ties of those before it (default "
        f"rank-maximal). Steps: {', '.join(NAMED_STEPS)}. The names {', '.join(OPTION_STEPS)} "
        "set the position of the flags below",
        build_name_list_parser("step", [*NAMED_STEPS, *OPTION_STEPS]),
    ),
    *_STEP_OPTIONS,
    OptionSpec(
        "ignore-unknown",
        None,
        "skip applicants in the tables of rules who are not in FILE, such as those who have left, "
        "and accept kinds in --eligible that match nothing",
    ),
    OptionSpec(
        "rounds",
        "N",
        "every post runs N times, within its limits each time; the default quota becomes N",
        build_integer_parser(1),
    ),
    OptionSpec(
        "runs-in",
        "COLUMN",
        "each post's rounds in the capacity table, such as 1,3 or 2-5, or 3+ for an earliest "
        "round, or empty for all. With --rooms, the rounds in which it may run",
        attribute_of="posts",
    ),
    OptionSpec(
        "rooms",
        "N|FILE",
        "choose the timetable, with at most N sessions in each round, or with a table of room and "
        "capacity",
        parse_rooms,
        path="input",
    ),
    OptionSpec(
        "max-sessions",
        "COLUMN",
        "with --rooms: each post's maximum number of sessions in the capacity table, or empty for "
        "no limit",
        attribute_of="posts",
    ),
    OptionSpec("may-close", None, "a post either meets its minimum or takes nobody"),
    OptionSpec(
        "time-limit",
        "SECONDS",
        "for each MIP solve, under --may-close, --rooms or side constraints (default 60)",
        build_number_parser(lambda seconds: seconds >= 0, "a non-negative number of seconds"),
    ),
    OptionSpec(
        "fill",
        None,
        "give free seats to applicants below their quota; non-respondents count towards minimums",
    ),
    OptionSpec(
        "lottery",
        "L",
        "how ties are broken. even (leximin) maximizes the lowest probabilities; uniform makes "
        "all optimal allocations equally likely; auto (default) is even where that applies, else "
        "uniform; none uses the input order",
        choices=("auto", "even", "uniform", "none"),
    ),
    OptionSpec(
        "backend", "B", "rankmax (default) or rankmax_igraph", choices=("rankmax", "rankmax_igraph")
    ),
)

PROBLEM_OPTIONS = (*READER_OPTIONS, *RULE_OPTIONS)
"""The options that define the problem, which a workbook records."""

_TABLE_OUTPUTS = {
    "compare": "the table",
    "solve": "the allocation",
    "posts": "the table",
    "check": "a better allocation, or else one that wins a vote,",
    "pairs": "the table",
}

_GENERAL_OPTIONS = (
    OptionSpec(
        "options",
        "FILE",
        "a TOML file of flags, without their leading hyphens, that all subcommands can share",
        on_repeat="error",
        path="input",
    ),
    OptionSpec(
        "seed",
        "N",
        {
            "solve": "the seed of the lottery (default: a fresh one, which is printed)",
            "inspect": "a seed to save with -o",
        }
        | dict.fromkeys(
            ["check", "posts", "explain", "report"],
            "the seed that drew ALLOCATION (default: the one that a workbook records)",
        )
        | dict.fromkeys(["pairs", "count"], "the seed of an estimate (default 0)"),
        build_integer_parser(0),
        exclusive_group="selection",
    ),
    OptionSpec(
        "popular",
        None,
        {
            "solve": "find an optimal allocation that no other one beats in a vote",
            "check": "also fail if the allocation is optimal but not popular",
        },
        exclusive_group="selection",
    ),
    OptionSpec(
        "names",
        None,
        {"explain": "name the other applicants who would move, with their ranks (default: no)"},
        negatable=True,
    ),
    OptionSpec("chances", None, {"pairs": "add each pair's marginal probability in the lottery"}),
    OptionSpec(
        "samples",
        "N",
        dict.fromkeys(
            ["pairs", "explain", "report"],
            "how many repeated draws estimate the chances under side constraints or --may-close "
            "(default 200, or as many as --time-limit allows)",
        ),
        build_integer_parser(0),
    ),
    OptionSpec(
        "epsilon",
        "E",
        {"count": "the target relative error of an estimate (default 0.1); larger is faster"},
        build_number_parser(lambda error: 0 < error < 1, "a number between 0 and 1"),
    ),
)

_OUTPUT_OPTIONS = (
    OptionSpec(
        "output",
        "OUT",
        {name: f"write {what} to a .csv or .xlsx file" for name, what in _TABLE_OUTPUTS.items()}
        | {"inspect": "write the flags to a .toml file, for --options"}
        | {"report": "write the page to an .html file"},
        path="output",
    ),
    OptionSpec(
        "force",
        None,
        dict.fromkeys([*_TABLE_OUTPUTS, "inspect", "report"], "replace existing output files"),
    ),
    OptionSpec(
        "bom",
        None,
        dict.fromkeys(_TABLE_OUTPUTS, "start CSV with a byte-order mark, which Excel needs"),
    ),
    OptionSpec(
        "carry",
        "COLUMN",
        dict.fromkeys(
            ["solve", "posts", "report", "check", "explain", "pairs"],
            "copy these columns of FILE, the roster or the capacity table to the output",
        ),
        nargs="+",
        on_repeat="append",
        attribute_of="both",
    ),
    OptionSpec(
        "by",
        "COLUMN",
        {"report": "the applicants' classes, in FILE or the roster; each one's slips start a page"},
        attribute_of="applicants",
    ),
    OptionSpec(
        "sections",
        "A,B",
        {
            "report": f"some of {', '.join(REPORT_SECTIONS)} (default: summary, timetable under "
            "--rounds, registers, slips and groups). changes and attention are confidential"
        },
        build_name_list_parser("section", REPORT_SECTIONS),
        on_repeat="append",
    ),
    OptionSpec("title", "TEXT", {"report": "a title for every page"}),
    OptionSpec(
        "post-label",
        "COLUMN",
        dict.fromkeys(
            ["report", "explain"],
            "a column of the capacity table, to print in place of each post's name",
        ),
        attribute_of="posts",
    ),
    OptionSpec(
        "round-names",
        "A,B",
        dict.fromkeys(
            ["report", "explain"],
            "a name for each round, such as its time, to print in place of its number",
        ),
        on_repeat="append",
    ),
    OptionSpec("labels", None, {}, is_table=True),
    OptionSpec("json", None, {"solve": "write JSON to standard output"}),
    OptionSpec(
        "plot", "PICTURE", {"solve": "plot the result to a .png, .svg or .pdf file"}, path="output"
    ),
    OptionSpec(
        "plot-kind",
        "K",
        {"solve": "loads, matching or signature (default: chosen by the problem's size)"},
        choices=("loads", "matching", "signature"),
    ),
)

OPTION_GROUPS = frozendict(
    {
        "general": _GENERAL_OPTIONS,
        "limits": LIMIT_OPTIONS,
        "reading FILE (a COLUMN is a heading, or a number from 1)": (
            *PREFERENCE_TABLE_OPTIONS,
            *FILE_OPTIONS,
        ),
        "reading the tables of capacities and groups": CAPACITY_TABLE_OPTIONS,
        "rules": RULE_OPTIONS,
        "output": _OUTPUT_OPTIONS,
    }
)
"""The options under each heading of ``--help``."""

OPTIONS = frozendict({spec.name: spec for group in OPTION_GROUPS.values() for spec in group})
