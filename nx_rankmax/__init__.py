"""Exact rank-maximal matchings for NetworkX.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

# ``import networkx`` imports this package for its backend information, so the API loads lazily.
from .migrations.module_paths import register_module_paths as _register_module_paths
lazy from .algorithms.classical_popularity import is_popular_matching, popular_matching
lazy from .algorithms.closing import close_posts
lazy from .algorithms.counting import (
    all_rank_maximal_matchings,
    count_rank_maximal_matchings,
    estimate_rank_maximal_count,
    rank_maximal_probabilities,
    sample_rank_maximal_matchings,
)
lazy from .algorithms.exchange import exchange_graph
lazy from .algorithms.matching import (
    forced_rank_maximal_pairs,
    is_rank_maximal,
    matching_signature,
    rank_maximal_matching,
    rank_maximal_pairs,
)
lazy from .algorithms.popularity import (
    is_popular_rank_maximal,
    more_popular_rank_maximal_matching,
    popular_rank_maximal_matching,
    unpopularity_margin,
)
lazy from .algorithms.rounds import split_matching
lazy from .algorithms.shortages import Shortage, shortages
lazy from .algorithms.switching import LastResort, apply_switch, reduced_graph, switching_graph
lazy from .allocation.allocator import Allocator
lazy from .counting.approximate.estimator import CountEstimate
lazy from .criteria.apart import Apart
lazy from .criteria.base import Criterion
lazy from .criteria.cost import Cost
lazy from .criteria.eligible import Eligible
lazy from .criteria.forbid import Forbid
lazy from .criteria.friends import Friends
lazy from .criteria.keep import Keep
lazy from .criteria.no_worse import NoWorse
lazy from .criteria.per_applicant import PerApplicant
lazy from .criteria.per_post import PerPost
lazy from .criteria.priority import Priority
lazy from .criteria.require import Require
lazy from .criteria.together import Together
lazy from .drawing.loads import plot_loads
lazy from .drawing.matching import draw_matching
lazy from .drawing.signature import plot_signature
lazy from .drawing.switching import draw_switching_graph
lazy from .exceptions import (
    ApproximationWarning,
    InputError,
    InvalidMatchingError,
    MissingExtraError,
    SideConstraintError,
    TooHardError,
)
lazy from .problem.instance import Instance
lazy from .project.errors import OptionError, OptionWarning
lazy from .project.project import Project
lazy from .readwrite.errors import TableError, TableWarning
lazy from .readwrite.formats.preflib import read_preflib
lazy from .readwrite.tables import read_table
lazy from .results.allocation import Allocation, Fault
lazy from .results.possible import Possible
lazy from .results.reasons import Reason
lazy from .results.summary import Summary
lazy from .solver import SolveStatus

__version__ = "0.4.0"

__all__ = [
    "Allocation",
    "Allocator",
    "Apart",
    "ApproximationWarning",
    "Cost",
    "CountEstimate",
    "Criterion",
    "Eligible",
    "Fault",
    "Forbid",
    "Friends",
    "InputError",
    "Instance",
    "InvalidMatchingError",
    "Keep",
    "LastResort",
    "MissingExtraError",
    "NoWorse",
    "OptionError",
    "OptionWarning",
    "PerApplicant",
    "PerPost",
    "Possible",
    "Priority",
    "Project",
    "Reason",
    "Require",
    "Shortage",
    "SideConstraintError",
    "SolveStatus",
    "Summary",
    "TableError",
    "TableWarning",
    "Together",
    "TooHardError",
    "all_rank_maximal_matchings",
    "apply_switch",
    "close_posts",
    "count_rank_maximal_matchings",
    "draw_matching",
    "draw_switching_graph",
    "estimate_rank_maximal_count",
    "exchange_graph",
    "forced_rank_maximal_pairs",
    "is_popular_matching",
    "is_popular_rank_maximal",
    "is_rank_maximal",
    "matching_signature",
    "more_popular_rank_maximal_matching",
    "plot_loads",
    "plot_signature",
    "popular_matching",
    "popular_rank_maximal_matching",
    "rank_maximal_matching",
    "rank_maximal_pairs",
    "rank_maximal_probabilities",
    "read_preflib",
    "read_table",
    "reduced_graph",
    "sample_rank_maximal_matchings",
    "shortages",
    "split_matching",
    "switching_graph",
    "unpopularity_margin",
]

_register_module_paths()
