"""The growth of time and memory with the input, file readers, and start-up."""

import tempfile
from functools import partial
from pathlib import Path

import openpyxl
import python_calamine

import nx_rankmax as rm

from . import generators
from .harness import (
    build_ratio_row,
    build_row,
    check_answer,
    get_child_cpu_time,
    parametrize,
    run_python,
    scale_size,
    time_interleaved,
    trace_peak_memory,
)
from .peers import scipy_solvers
from .school import write_csv

POST_COUNT, LIST_LENGTH = 997, 5


def measure_edge_count():
    size = scale_size(100_000)
    small, large = (generators.generate_uniform(count) for count in (size, 10 * size))
    large_timing, small_timing = time_interleaved(large.solve, small.solve)
    first_rank = large.select_edges(large.rank == 1)
    first_choices = large_timing.result & first_rank.get_pairs(slice(None))
    expected = scipy_solvers.compute_maximum_cardinality(first_rank)
    check_answer(len(first_choices) == expected, "the number of first choices")
    workload = f"from_edges and one matching, {large.edge_count:,} edges"
    samples = [(large_timing.seconds, small_timing.seconds)]
    yield build_ratio_row(workload, samples, f"{small.edge_count:,}", maximum=20)
    workload = f"from_edges and one matching, {small.edge_count:,} edges"
    peak = trace_peak_memory(small.solve)
    yield build_row(workload, peak / small.edge_count, "bytes per edge", maximum=120)
    peak = trace_peak_memory(partial(rm.popular_rank_maximal_matching, small.build_instance()))
    workload = f"popular_rank_maximal_matching, {small.edge_count:,} edges"
    yield build_row(workload, peak / small.edge_count, "bytes per edge")


def _generate_list(row):
    return [(row + 7 * index) % POST_COUNT + 1 for index in range(LIST_LENGTH)]


def _generate_rows(row_count):
    yield ["name", *(f"choice {rank}" for rank in range(1, LIST_LENGTH + 1))]
    for row in range(row_count):
        yield [f"s{row}", *(f"p{post}" for post in _generate_list(row))]


def _write_table(path, row_count):
    write_csv(path, _generate_rows(row_count))


def _write_preflib(path, row_count):
    orders = (f"1: {','.join(map(str, _generate_list(row)))}" for row in range(row_count))
    path.write_text("\n".join([f"# NUMBER ALTERNATIVES: {POST_COUNT}", *orders]))


def _write_workbook(path, row_count):
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in _generate_rows(row_count):
        sheet.append(row)
    workbook.save(path)


def _check_instance(instance, row_count):
    shape = len(instance.applicants), len(instance.posts), len(instance.edges)
    check_answer(shape == (row_count, POST_COUNT, LIST_LENGTH * row_count), f"the shape is {shape}")


@parametrize("read_table", "read_preflib")
def measure_text_reader(name):
    write_file = _write_table if name == "read_table" else _write_preflib
    row_count, readers = scale_size(20_000, 1000), []
    with tempfile.TemporaryDirectory() as directory:
        for count in 10 * row_count, row_count:
            write_file(path := Path(directory, str(count)), count)
            readers.append(partial(getattr(rm, name), path))
        large, small = time_interleaved(*readers)
        peak = trace_peak_memory(readers[1])
    _check_instance(large.result, 10 * row_count)
    workload = f"{name}, {10 * row_count:,} rows of {LIST_LENGTH} choices"
    yield build_ratio_row(workload, [(large.seconds, small.seconds)], f"{row_count:,}", maximum=20)
    workload = f"{name}, {row_count:,} rows of {LIST_LENGTH} choices"
    yield build_row(workload, peak / row_count, "bytes per row")


def _read_cells(path):
    return python_calamine.load_workbook(path).get_sheet_by_index(0).to_python()


def measure_workbook_reader():
    row_count = scale_size(20_000, 1000)
    with tempfile.TemporaryDirectory() as directory:
        _write_workbook(path := Path(directory, "form.xlsx"), row_count)
        ours, peer = time_interleaved(partial(rm.read_table, path), partial(_read_cells, path))
    _check_instance(ours.result, row_count)
    applicant, *_, last_choice = peer.result[-1]
    check_answer(ours.result.rank(applicant, last_choice) == LIST_LENGTH, "the last cell")
    workload = f"read_table, xlsx, {row_count:,} rows of {LIST_LENGTH} choices"
    unit = "times the time of reading the cells with calamine"
    yield build_row(workload, ours.seconds / peer.seconds, unit, seconds=ours.seconds)


def measure_startup():
    script = (
        "import networkx as nx, nx_rankmax as rm;"
        "print(len(rm.rank_maximal_matching(nx.complete_bipartite_graph(9, 9), rank=None)))"
    )
    with tempfile.TemporaryDirectory() as directory:
        _write_table(path := Path(directory, "form.csv"), 3000)
        baseline, library, command = time_interleaved(
            partial(run_python, "-c", "import networkx, numpy"),
            partial(run_python, "-c", script),
            partial(run_python, "-m", "nx_rankmax", "solve", path, "--capacity=3", "--seed=1"),
            clock=get_child_cpu_time,
        )
    check_answer(library.result == "9\n", "the cardinality")
    check_answer(len(command.result.splitlines()) == 3001, "the number of output rows")
    for workload, timing, maximum in (
        ("A process that solves a 9 x 9 graph", library, 2),
        (f"nx-rankmax solve, 3,000 x {LIST_LENGTH}", command, 5),
    ):
        samples = [(timing.seconds, baseline.seconds)]
        yield build_ratio_row(workload, samples, "importing NetworkX and NumPy", maximum=maximum)
