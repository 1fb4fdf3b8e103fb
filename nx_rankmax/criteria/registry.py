"""The steps that a criterion specifies by name.

This module has no imports, so that ``--help`` can list the names without loading NumPy.
"""

NAMED_STEPS = frozendict(
    {
        "rank-maximal": "rank_maximal.RankMaximal",
        "maximum": "maximum.Maximum",
        "greedy-maximum": "greedy_maximum.GreedyMaximum",
        "generous-maximum": "generous_maximum.GenerousMaximum",
        "minimum-cost": "minimum_cost.MinimumCost",
        "bottleneck": "bottleneck.Bottleneck",
        "even-posts": "even_loads.EvenPosts",
        "even-groups": "even_loads.EvenGroups",
        "even-applicants": "even_loads.EvenApplicants",
    }
)
"""Maps each name to ``module.Class`` in this package."""
