"""The timetable as one MIP in HiGHS, on one thread, in several formulations.

Each has a binary variable for each session, and a variable for each listed pair and round.

============== ===================================================================================
``aggregated`` One row "load <= seats * session" for each session. Ranks have weights.
``strong``     Also a row "pair <= session" for each pair and round, and continuous pair variables,
               which are made integral in the final timetable.
``counted``    ``aggregated``, with an integer session count for each post to branch on, and rows
               that order the rounds by their most popular posts.
``staged``     ``strong``, with one solve for each rank, each of which starts from the last.
============== ===================================================================================
"""

import time

import highspy
import numpy as np
from scipy import sparse

FORMULATIONS = "aggregated", "strong", "counted", "staged"
_WEIGHT_BASE = 8


def solve_day(lists, day, seats, formulation, time_limit):
    """Return the rows of (applicant, post, round from 0) of the best solution found."""
    _, post_count, round_count, room_count = day
    applicant, rank, round_index = np.indices((*lists.shape, round_count)).reshape(3, -1)
    post = lists[applicant, rank]
    pairs = np.arange(len(post))
    sessions = len(pairs) + np.arange(post_count * round_count)
    pair_session = post * round_count + round_index
    counts = sessions[-1] + 1 + np.arange(post_count if formulation == "counted" else 0)
    column_count = len(pairs) + len(sessions) + len(counts)

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    upper = np.ones(column_count)
    upper[counts] = round_count
    highs.addVars(column_count, np.zeros(column_count), upper)

    def add_rows(upper, *blocks, lower=-np.inf):
        row, column, value = np.hstack([np.broadcast_arrays(*block) for block in blocks])
        matrix = sparse.csr_array((value.astype(float), (row, column)))
        bounds = (np.full(matrix.shape[0], bound, float) for bound in (lower, upper))
        highs.addRows(
            matrix.shape[0], *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    def set_integral(columns):
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def run(cost, seconds):
        highs.changeColsCost(len(pairs), pairs, cost.astype(float))
        highs.setOptionValue("time_limit", max(seconds, 0.01))
        if values is not None:
            highs.setSolution(column_count, np.arange(column_count), values)
        highs.run()
        solution = highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else values

    session_rows = np.arange(len(sessions))
    add_rows(1, (applicant * round_count + round_index, pairs, 1))
    add_rows(1, (applicant * lists.shape[1] + rank, pairs, 1))
    add_rows(room_count, (session_rows % round_count, sessions, 1))
    add_rows(0, (pair_session, pairs, 1), (session_rows, sessions, -seats))
    set_integral(sessions)
    is_strong = formulation in ("strong", "staged")
    if is_strong:
        add_rows(0, (pairs, pairs, 1), (pairs, sessions[pair_session], -1))
    else:
        set_integral(pairs)
    if formulation == "counted":
        add_rows(
            0, (session_rows // round_count, sessions, 1), (counts - counts[0], counts, -1), lower=0
        )
        set_integral(counts)
        popular = np.argsort(-np.bincount(post, minlength=post_count))[:6]
        rounds, index = np.indices((round_count - 1, len(popular))).reshape(2, -1)
        columns, weights = sessions[popular[index] * round_count + rounds], 2 ** index[::-1]
        add_rows(0, (rounds, columns + 1, weights), (rounds, columns, -weights))

    deadline, values = time.monotonic() + time_limit, np.zeros(column_count)
    weighted_cost = -(_WEIGHT_BASE ** (lists.shape[1] - 1 - rank))
    if formulation == "staged":
        for level in range(lists.shape[1]):
            seconds = (deadline - time.monotonic()) / min(2, lists.shape[1] - level)
            values = run(-1 * (rank == level), seconds)
            total = np.floor(values[pairs[rank == level]].sum() + 1e-6)
            add_rows(np.inf, (0, pairs[rank == level], 1), lower=total)
        for _ in range(lists.shape[1]):
            highs.deleteRows(1, np.array([highs.getNumRow() - 1]))
    else:
        values = run(weighted_cost, time_limit)
    if is_strong:
        timetable, values = np.rint(values[sessions]), None
        highs.changeColsBounds(len(sessions), sessions, timetable, timetable)
        set_integral(pairs)
        values = run(weighted_cost, time_limit)
    is_matched = values[pairs] > 0.5
    return np.column_stack([applicant, post, round_index])[is_matched].tolist()
