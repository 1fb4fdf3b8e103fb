"""Time one solve in a new process: python -m benchmarks.first_call SOLVER CRITERION EDGE_FILE

The time includes the solver's own imports, but not those of NetworkX and NumPy.
"""

import json
import sys

import numpy as np

from .generators import Market
from .harness import time_call
lazy from .peers import lemon


def main(solver, criterion, edge_file):
    market = Market(*np.load(edge_file))
    if solver == "lemon":
        seconds, pairs = time_call(lambda: market.get_pairs(lemon.solve_market(market, criterion)))
    else:
        seconds, pairs = time_call(lambda: market.solve(criterion))
    json.dump([seconds, market.compute_signature(pairs)], sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
