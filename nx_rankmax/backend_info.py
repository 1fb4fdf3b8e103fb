"""Backend metadata, which NetworkX loads during its own import.

This module must import neither NetworkX, which is still loading, nor NumPy.
"""

from typing import Any

# NetworkX rejects duplicate dispatch names, so the prefix prevents collisions with functions that
# its later releases may add.
PREFIX = "rankmax_"

ENGINES = {"rankmax": "compiled_engine", "rankmax_igraph": "igraph_engine"}
"""The engine module of each backend, in ``flow/``."""

FUNCTIONS = (
    "all_rank_maximal_matchings",
    "apply_switch",
    "close_posts",
    "count_rank_maximal_matchings",
    "estimate_rank_maximal_count",
    "exchange_graph",
    "forced_rank_maximal_pairs",
    "is_popular_matching",
    "is_popular_rank_maximal",
    "is_rank_maximal",
    "matching_signature",
    "more_popular_rank_maximal_matching",
    "popular_matching",
    "popular_rank_maximal_matching",
    "rank_maximal_matching",
    "rank_maximal_pairs",
    "rank_maximal_probabilities",
    "reduced_graph",
    "sample_rank_maximal_matchings",
    "shortages",
    "switching_graph",
    "unpopularity_margin",
)

_BIPARTITE_ONLY = "Runs on bipartite graphs only. It may return another of several optima."

NETWORKX_FUNCTIONS = (
    "eppstein_matching",
    "hopcroft_karp_matching",
    "max_weight_matching",
    "min_weight_matching",
    "minimum_weight_full_matching",
)
"""NetworkX's own functions, which the backend ``rankmax`` implements."""


def _build_info(name: str, summary: str) -> dict[str, Any]:
    return {
        "backend_name": name,
        "project": "nx-rankmax",
        "package": "nx_rankmax",
        "short_summary": summary,
        "functions": {PREFIX + function: {} for function in FUNCTIONS},
    }


def rankmax() -> dict[str, Any]:
    """Entry point for the backend of this name."""
    info = _build_info("rankmax", "Bipartite and rank-maximal matchings, by compiled kernels.")
    info["functions"] |= {name: {"additional_docs": _BIPARTITE_ONLY} for name in NETWORKX_FUNCTIONS}
    return info


def rankmax_igraph() -> dict[str, Any]:
    """Entry point for the backend of this name."""
    return _build_info(
        "rankmax_igraph", "Rank-maximal matchings, with flows and components by igraph."
    )
