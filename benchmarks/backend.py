"""NetworkX's own matching functions with ``backend="rankmax"``, against SciPy and rustworkx.

Each solver starts from the same NetworkX graph, and returns the type that NetworkX returns. The
peers read the sides from the attribute "bipartite", and validate nothing.
"""

from collections import defaultdict
from functools import partial
from itertools import count, product

import networkx as nx
import numpy as np
import rustworkx

from . import generators
from .harness import (
    SEEDS,
    build_fastest_peer_row,
    build_ratio_row,
    check_answer,
    format_number,
    get_child_cpu_time,
    parametrize,
    run_python,
    scale_size,
    time_interleaved,
)
from .peers import scipy_solvers

BIPARTITE_FUNCTIONS = "hopcroft_karp_matching", "eppstein_matching", "minimum_weight_full_matching"
GENERAL_FUNCTIONS = "max_weight_matching", "min_weight_matching"
MAX_WEIGHT = 1000
# Above these sizes, the solver takes several times as long as SciPy's sparse one.
MAX_RUSTWORKX_SIZE, MAX_DENSE_SIZE = 100, 1000


def _generate_graph(size, degree, seed):
    """Return a random weighted bipartite graph that has a perfect matching."""
    market = generators.generate_uniform(size, degree, seed)
    lists, mates = market.post.reshape(size, degree), np.random.default_rng(seed).permutation(size)
    rows = np.flatnonzero((lists != mates[:, None]).all(1))
    lists[rows, rows % degree] = mates[rows]
    return generators.assign_random_costs(market, MAX_WEIGHT, seed).build_graph("weight")


def _call_networkx(function, backend, G, *arguments):
    G.__networkx_cache__.clear()  # the conversion is timed in every call
    return function(G, *arguments, backend=backend)


def _solve_with_rustworkx(name, G):
    labels, graph = list(G), rustworkx.PyGraph()
    index = dict(zip(labels, count()))
    graph.add_nodes_from(labels)
    graph.add_edges_from([(index[u], index[v], weight) for u, v, weight in G.edges(data="weight")])
    if name == "max_weight_matching":
        matching = rustworkx.max_weight_matching(graph, weight_fn=int)
    else:
        invert = (MAX_WEIGHT + 1).__sub__ if "weight" in name else None
        matching = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=invert)
    pairs = {(labels[u], labels[v]) for u, v in matching}
    return pairs if name in GENERAL_FUNCTIONS else dict(pairs) | {v: u for u, v in pairs}


def _build_solvers(name, G, size):
    """Return {solver name: function without arguments}, and NetworkX's own implementation."""
    if name in GENERAL_FUNCTIONS:
        function, arguments = getattr(nx, name), (G,)
        maximize = name == "max_weight_matching"
        solve_with_scipy = partial(scipy_solvers.find_weighted_matching, G, maximize=maximize)
    else:
        function, arguments = getattr(nx.bipartite, name), (G, range(size))
        solve_with_scipy = partial(scipy_solvers.find_full_matching, *arguments)
    solvers = {"rankmax": partial(_call_networkx, function, "rankmax", *arguments)}
    if "weight" not in name:
        solvers["SciPy"] = partial(scipy_solvers.find_maximum_matching, *arguments)
    else:
        solvers["SciPy (sparse)"] = partial(solve_with_scipy, dense=False)
        if size <= MAX_DENSE_SIZE:
            solvers["SciPy (dense)"] = partial(solve_with_scipy, dense=True)
    if size <= MAX_RUSTWORKX_SIZE:
        solvers["rustworkx"] = partial(_solve_with_rustworkx, name, G)
    return solvers, partial(_call_networkx, function, "networkx", *arguments)


def _compute_objective(name, G, matching):
    if name in BIPARTITE_FUNCTIONS:
        check_answer(all(matching[v] == u for u, v in matching.items()), "not a two-way dict")
        matching = {(u, v) for u, v in matching.items() if u < v}
    check_answer(isinstance(matching, set) and nx.is_matching(G, matching), "not a matching")
    weight = sum(G.edges[pair]["weight"] for pair in matching) if "weight" in name else None
    return weight if name == "max_weight_matching" else (len(matching), weight)


@parametrize(*product(BIPARTITE_FUNCTIONS + GENERAL_FUNCTIONS, (100, 1000, 10_000)))
def measure_function(name, size):
    size, degree, seconds = scale_size(size), 5, defaultdict(list)
    for seed in SEEDS:
        G = _generate_graph(size, degree, seed)
        solvers, solve_with_networkx = _build_solvers(name, G, size)
        # NetworkX's blossom algorithm takes about 10 s at the size 1,000.
        if seed == SEEDS[0] and size <= (100 if name in GENERAL_FUNCTIONS else 1000):
            solvers["NetworkX"] = solve_with_networkx
        timings = time_interleaved(*solvers.values(), repetitions=20, budget=0.15)
        objectives = {_compute_objective(name, G, timing.result) for timing in timings}
        check_answer(len(objectives) == 1, f"objective values {objectives} with seed {seed}")
        for solver, timing in zip(solvers, timings):
            seconds[solver].append(timing.seconds)
    our_seconds, networkx_seconds = seconds.pop("rankmax"), seconds.pop("NetworkX", None)
    row = build_fastest_peer_row(f"{name}, {size:,} x {degree}", our_seconds, seconds, minimum=2)
    if networkx_seconds:
        speedup = format_number(networkx_seconds[0] / our_seconds[0])
        row = row._replace(result=f"{row.result}, {speedup} times as fast as NetworkX")
    yield row


README_SCRIPT = """
import networkx as nx
G = nx.bipartite.random_graph({size}, {size}, 0.01, seed=1)
for u, v in G.edges:
    G[u][v]["weight"] = u * v % 100
matching = nx.max_weight_matching(G)
print(sum(G[u][v]["weight"] for u, v in matching))
"""


def measure_unchanged_script():
    size = scale_size(1000)
    run_script = partial(run_python, "-c", README_SCRIPT.format(size=size))
    ours, baseline = time_interleaved(
        partial(run_script, variables={"NETWORKX_BACKEND_PRIORITY": "rankmax"}),
        run_script,
        clock=get_child_cpu_time,
    )
    check_answer(ours.result == baseline.result, "the total weight")
    workload = f"The README's script, {size:,} x {size:,}, whole process"
    samples = [(ours.seconds, baseline.seconds)]
    yield build_ratio_row(workload, samples, "without NETWORKX_BACKEND_PRIORITY")
