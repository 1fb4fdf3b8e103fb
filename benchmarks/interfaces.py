"""Every feature through a graph, an Instance, a Project and the command, at two sizes.

The graph and the Instance exist before the timer starts. A Project also reads its files, and the
command also starts Python. The answers of the interfaces must agree.
"""

import csv
import tempfile
import warnings
from collections import defaultdict
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import nx_rankmax as rm

from .harness import (
    check_answer,
    format_duration,
    get_total_cpu_time,
    parametrize,
    run_python,
    scale_size,
    time_interleaved,
)
from .school import School, write_csv

SMALL_SIZE, LARGE_SIZE, LARGE_MIP_SIZE = 150, 5000, 1000
SEED = 1


class InterfaceRow(NamedTuple):
    """Each cell has the times on the small and on the large input."""

    feature: str
    graph: str = ""
    instance: str = ""
    project: str = ""
    command: str = ""


def _time_feature(feature, build_calls, large_size=LARGE_SIZE, minimum=0):
    """Return the row for ``build_calls(school)``, which returns {interface: function}."""
    cells = defaultdict(list)
    for size in SMALL_SIZE, scale_size(large_size, SMALL_SIZE):
        with (
            tempfile.TemporaryDirectory() as directory,
            warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning),
        ):
            calls = build_calls(School(size, directory, minimum))
            if size == SMALL_SIZE:
                for interface in calls.keys() - {"command"}:  # so that imports are not timed
                    calls[interface]()
            timings = time_interleaved(*calls.values(), budget=0.2, clock=get_total_cpu_time)
        for interface, timing in zip(calls, timings):
            check_answer(timing.result == timings[0].result, f"{interface} differs at size {size}")
            cells[interface].append(format_duration(timing.seconds))
    label = feature if large_size == LARGE_SIZE else f"{feature} (large: {size:,})"
    return InterfaceRow(label, **{name: " / ".join(times) for name, times in cells.items()})


def _run_command(school, subcommand, *arguments, **options):
    flags = []
    for name, value in (school.options | options).items():
        flags.append(f"--{name.replace('_', '-')}")
        if value is not True:
            flags += value if isinstance(value, list) else [str(value)]
    return run_python("-m", "nx_rankmax", subcommand, school.form, *arguments, *flags)


def _open_project(school, **options):
    return rm.Project(school.form, **school.options, **options)


def _bind_inputs(school, function):
    return {
        "graph": partial(function, school.graph),
        "instance": partial(function, school.instance),
    }


def _parse_pairs(table):
    rows = csv.DictReader(table.splitlines())
    return {(row["applicant"], row["post"]) for row in rows if row["post"]}


def _add_step(step):
    return {"criterion": [step, "rank-maximal"]}


def _describe_costs(school):
    rows = ([*pair, cost] for pair, cost in school.costs.items())
    path = school.write_table("costs", ["applicant", "post", "cost"], rows)
    return {"criterion": ["rank-maximal", rm.Cost(school.costs)]}, {"costs": path}


def _describe_keep(school):
    previous = rm.rank_maximal_matching(school.instance, criterion="generous-maximum")
    return _add_step(rm.Keep(previous)), {"keep": school.write_pairs(sorted(previous))}


def _describe_apart(school):
    path = write_csv(school.directory / "apart.csv", school.teams)
    return _add_step(rm.Apart(school.teams)), {"apart": [path]}


# Each function returns the keywords of an Allocator and the equivalent options of a Project.
RULES = {
    "no rules": lambda _: ({}, {}),
    "lottery none": lambda _: ({"lottery": "none"},) * 2,
    "lottery uniform": lambda _: ({"lottery": "uniform"},) * 2,
    "generous-maximum": lambda _: ({"criterion": "generous-maximum"},) * 2,
    "even-posts": lambda _: (
        {"criterion": ["rank-maximal", "even-posts"]},
        {"criterion": "rank-maximal,even-posts"},
    ),
    "minimums": lambda _: ({}, {}),
    "fill": lambda _: ({"fill": True},) * 2,
    "three rounds": lambda _: ({"rounds": 3},) * 2,
    "Priority": lambda school: (
        {"criterion": ["rank-maximal", rm.Priority(school.priority)]},
        {"priority_column": "Priority", "criterion": "rank-maximal,priority"},
    ),
    "Cost": _describe_costs,
    "Keep": _describe_keep,
    "Forbid": lambda school: (
        _add_step(rm.Forbid(school.forbidden)),
        {"forbid": [school.write_pairs(school.forbidden)]},
    ),
    "Require": lambda school: (
        _add_step(rm.Require(school.required)),
        {"require": [school.write_pairs(school.required)]},
    ),
    "Eligible": lambda school: (
        _add_step(rm.Eligible(school.gender, school.accepted_genders)),
        {"eligible": ["Gender=Accepts"]},
    ),
    "PerPost": lambda school: (
        _add_step(rm.PerPost(school.gender, 10)),
        {"per_post": ["Gender"], "per_post_limit": ["10"]},
    ),
    "PerApplicant, two rounds": lambda school: (
        _add_step(rm.PerApplicant(school.subject, 1)) | {"rounds": 2},
        {"per_applicant": ["Subject"], "rounds": 2},
    ),
    "Apart": _describe_apart,
    "Together": lambda school: (_add_step(rm.Together(school.teams)), {"together": ["Team"]}),
    "Friends": lambda school: (
        {"criterion": ["rank-maximal", rm.Friends(school.friends)]},
        {"friends": ["Friend"]},
    ),
    "may_close": lambda _: ({"may_close": True},) * 2,
}
MINIMUMS = {"minimums": 8, "may_close": 10}
MIP_RULES = "Together", "Friends", "may_close"


@parametrize(*RULES)
def measure_solve(rule):
    def build_calls(school):
        keywords, options = RULES[rule](school)
        seed = {} if rule == "lottery none" else {"seed": SEED}
        calls = _bind_inputs(school, lambda G: rm.Allocator(G, **keywords).solve(**seed).pairs) | {
            "project": lambda: _open_project(school, **options).solve(**seed).pairs,
            "command": lambda: _parse_pairs(_run_command(school, "solve", **options, **seed)),
        }
        if seed:
            return calls
        # Input order breaks the ties, and the inputs order the posts differently.
        return {
            name: lambda call=call: rm.matching_signature(school.instance, call())
            for name, call in calls.items()
        }

    large_size = LARGE_MIP_SIZE if rule in MIP_RULES else LARGE_SIZE
    yield _time_feature(f"solve, {rule}", build_calls, large_size, MINIMUMS.get(rule, 0))


def _store_allocation(school):
    """Return an allocation, and the path of its CSV file."""
    project, path = _open_project(school), str(school.directory / "allocation.csv")
    project.write_allocation(allocation := project.solve(SEED), path)
    return allocation, path


def _build_check_calls(school):
    allocation, path = _store_allocation(school)
    return _bind_inputs(school, lambda G: rm.Allocator(G).check(allocation.pairs).is_optimal) | {
        "project": lambda: _open_project(school).check_allocation(path).passed,
        "command": lambda: "optimal: yes" in _run_command(school, "check", path),
    }


def _build_explain_calls(school):
    allocation, path = _store_allocation(school)
    _, applicant = max((row.rank, row.applicant) for row in allocation.rows if row.rank)
    first_choice = school.preferences[applicant][0]

    def explain_in_allocator(G):
        return rm.Allocator(G).explain(allocation, applicant)[0].post == first_choice

    def explain_in_project():
        project = _open_project(school, seed=SEED)
        return first_choice in project.format_letter(project.read_allocation(path), applicant)

    return _bind_inputs(school, explain_in_allocator) | {
        "project": explain_in_project,
        "command": lambda: (
            first_choice in _run_command(school, "explain", path, applicant, seed=SEED)
        ),
    }


def _build_report_calls(school):
    allocation, path = _store_allocation(school)
    output_path = school.directory / "report.html"

    def count_slips(page):
        check_answer(page.count('class="slip"') == len(school.applicants), "the number of slips")

    def report_in_project():
        project = _open_project(school)
        count_slips(project.format_report(project.read_allocation(path)))

    def report_in_command():
        _run_command(school, "report", path, output=output_path, force=True)
        count_slips(output_path.read_text(encoding="utf-8"))

    calls = _bind_inputs(school, lambda G: count_slips(rm.Allocator(G).report(allocation.pairs)))
    return calls | {"project": report_in_project, "command": report_in_command}


def _build_output_calls(option, file_name, magic_bytes, school):
    """Return the calls that solve and then write a file that starts with `magic_bytes`."""
    path = school.directory / file_name

    def check_output():
        check_answer(Path(path).read_bytes().startswith(magic_bytes), f"the format of {file_name}")
        path.unlink()

    def write_in_project():
        project = _open_project(school, **{option: path})
        project.write_allocation(project.solve(SEED))
        check_output()

    def write_in_command():
        _run_command(school, "solve", seed=SEED, **{option: path})
        check_output()

    return {"project": write_in_project, "command": write_in_command}


def _build_promote_calls(school):
    options = _describe_keep(school)[1] | {"promote": True, "seed": SEED}
    return {
        "project": lambda: _open_project(school, **options).solve().pairs,
        "command": lambda: _parse_pairs(_run_command(school, "solve", **options)),
    }


def _build_compare_calls(school):
    def compare_in_command():
        return _run_command(school, "compare").count("-maxim")

    def compare_in_project():
        return str(_open_project(school).compare_criteria()).count("-maxim")

    return {"project": compare_in_project, "command": compare_in_command}


def _build_pairs_calls(school):
    def find_pairs(allocator):
        return {row[:2] for row in allocator.possible_pairs(chances=True)}

    return _bind_inputs(school, lambda G: find_pairs(rm.Allocator(G))) | {
        "project": lambda: find_pairs(_open_project(school).allocator),
        "command": lambda: _parse_pairs(_run_command(school, "pairs", "--chances")),
    }


def _build_count_calls(school):
    return _bind_inputs(school, lambda G: rm.Allocator(G).count().value > 0) | {
        "project": lambda: _open_project(school).allocator.count().value > 0,
        "command": lambda: bool(_run_command(school, "count")),
    }


OPERATIONS = {
    "solve, promote": _build_promote_calls,
    "solve, workbook": partial(_build_output_calls, "output", "allocation.xlsx", b"PK"),
    "solve, plot": partial(_build_output_calls, "plot", "loads.png", b"\x89PNG"),
    "check": _build_check_calls,
    "explain": _build_explain_calls,
    "report": _build_report_calls,
    "compare": _build_compare_calls,
    "pairs with probabilities": _build_pairs_calls,
    "count": _build_count_calls,
}


@parametrize(*OPERATIONS)
def measure_operation(name):
    yield _time_feature(name, OPERATIONS[name], 300 if name == "count" else LARGE_SIZE)


def _summarize_result(result):
    """Return a value that does not depend on the order of the nodes, or on tie-breaking."""
    if isinstance(result, nx.Graph):
        return len(result), result.number_of_edges()
    return len(result) if isinstance(result, set | list) else result


def _list_matchings(G):
    return list(islice(rm.all_rank_maximal_matchings(G), 100))


FUNCTIONS_OF_INPUT = {
    "rank_maximal_matching": rm.rank_maximal_matching,
    "rank_maximal_pairs": rm.rank_maximal_pairs,
    "forced_rank_maximal_pairs": rm.forced_rank_maximal_pairs,
    "all_rank_maximal_matchings, first 100": _list_matchings,
    "shortages": rm.shortages,
    "popular_rank_maximal_matching": rm.popular_rank_maximal_matching,
    "popular_matching": lambda G: rm.popular_matching(G),
}
FUNCTIONS_OF_MATCHING = (
    "matching_signature",
    "is_rank_maximal",
    "unpopularity_margin",
    "is_popular_matching",
    "exchange_graph",
)


@parametrize(*FUNCTIONS_OF_INPUT, *FUNCTIONS_OF_MATCHING)
def measure_function(name):
    def build_calls(school):
        if name in FUNCTIONS_OF_INPUT:
            function = FUNCTIONS_OF_INPUT[name]
        else:
            matching = rm.rank_maximal_matching(school.instance)
            function = partial(getattr(rm, name), matching=matching)
        return _bind_inputs(school, lambda G: _summarize_result(function(G)))

    yield _time_feature(name, build_calls)
