"""A brute-force reference for complete allocations: with filling, closing and kinds."""

import random
from collections import Counter
from functools import cached_property
from itertools import combinations, product

import nx_rankmax as rm

from ..brute_force import EVEN_STEPS, Case, complete_criterion, get_step_name, to_bounds

POSTS = "x", "y", "z"
STEPS = "rank-maximal", "greedy-maximum", "generous-maximum", "minimum-cost", "bottleneck"


class ReferenceProblem:
    """A small random problem with non-respondents."""

    def __init__(self, seed, *, kinds=False, groups=False):
        rng = self.rng = random.Random(seed)
        multiple_posts = rng.random() < 0.2
        applicants = [f"a{index}" for index in range(3 if multiple_posts else rng.randint(3, 5))]
        self.non_respondents = applicants[: rng.choice([0, 1, 1, 2, 2])]
        self.ranks = {
            applicant: {post: rng.randint(1, 3) for post in rng.sample(POSTS, rng.randint(1, 3))}
            for applicant in applicants
        } | {applicant: {} for applicant in self.non_respondents}
        self.fill, self.may_close = rng.random() < 0.85, rng.random() < 0.35

        def draw_bounds(upper, lower_probability):
            return rng.randint(1, upper) if upper and rng.random() < lower_probability else 0, upper

        self.capacity = {
            post: draw_bounds(rng.choice([0, 1, 1, 1, 2, 2, 2, 3]), 0.5) for post in POSTS
        }
        self.quota = {
            applicant: draw_bounds(rng.randint(1, 1 + multiple_posts), 0.07)
            for applicant in applicants
        }
        self.groups = {"g": (draw_bounds(rng.randint(1, 4), 0.6), ["x", "y"])} if groups else {}
        pairs = list(product(applicants, POSTS))
        self.required = rng.sample(pairs, rng.random() < 0.15)
        self.forbidden = [
            pair for pair in pairs if pair not in self.required and rng.random() < 0.1
        ]
        self.kinds = {}
        if kinds:
            self.kinds = {applicant: rng.choice("sj") for applicant in applicants[:-1]}
            self.kinds[applicants[-1]] = "s"
        self.kind_bounds = draw_bounds(rng.randint(1, 2), 0.4)
        self.steps = [rng.choice([*STEPS, "rank-maximal", "maximum"])]
        extra_steps = [
            "even-applicants",
            ("Priority", {applicant: rng.randint(1, 2) for applicant in applicants}),
            ("Cost", {pair: rng.randint(-2, 2) for pair in pairs}),
            *([] if kinds else ["even-posts"]),
        ]
        for step in rng.sample(extra_steps, rng.randint(0, 2)):
            self.steps.insert(rng.randint(0, len(self.steps)), step)
        # An unlisted required pair is in every matching, so its rank is arbitrary.
        added = {applicant: {post: 0} | self.ranks[applicant] for applicant, post in self.required}
        self.case = Case(self.ranks | added)
        self.case.ranks["nobody"] = dict.fromkeys(POSTS, 1)  # makes every post known to the case

    @property
    def multiple_posts(self):
        return any(upper > 1 for _, upper in self.quota.values())

    def build_allocator(self, permute=list, **options):
        edges = [
            (name, post, rank) for name, row in self.ranks.items() for post, rank in row.items()
        ]
        instance = rm.Instance.from_edges(
            *zip(*permute(edges)),
            capacity=dict(permute(list(self.capacity.items()))),
            quota=dict(permute(list(self.quota.items()))),
            groups=self.groups,
        )
        steps = [rm.PerPost(self.kinds, {"s": self.kind_bounds})] if self.kinds else []
        steps += [rm.Require(self.required), rm.Forbid(self.forbidden)]
        for step in self.steps:
            steps.append(step if isinstance(step, str) else getattr(rm, step[0])(step[1]))
        options = {"fill": self.fill, "may_close": self.may_close, "lottery": "uniform"} | options
        return rm.Allocator(instance, criterion=steps, **options)

    def drop_filled(self, pairs):
        return frozenset(pair for pair in pairs if pair[1] in self.case.ranks[pair[0]])

    def get_closed(self, pairs):
        if not self.may_close:
            return frozenset()
        return frozenset(
            post
            for post, (lower, _) in self.capacity.items()
            if lower or self._get_kind_minimum(post)
        ).difference(post for _, post in pairs)

    def _get_kind_minimum(self, post):
        return self.kind_bounds[0] if self.kinds and self.capacity[post][1] else 0

    def _iter_loads(self, pairs, closed):
        """Yield ``(load, lower bound, upper bound)`` for every constraint."""
        loads = Counter(node for pair in pairs for node in pair)
        for node, bounds in (self.quota | self.capacity | dict.fromkeys(closed, 0)).items():
            yield loads[node], *to_bounds(bounds)
        for bounds, posts in self.groups.values():
            yield sum(loads[post] for post in posts), *bounds
        for post in set(POSTS) - closed if self.kinds else ():
            load = sum(pair[1] == post and self.kinds[pair[0]] == "s" for pair in pairs)
            yield load, self._get_kind_minimum(post), self.kind_bounds[1]

    def is_valid(self, pairs):
        closed, matching = self.get_closed(pairs), self.drop_filled(pairs)
        counted = matching | {pair for pair in pairs if pair[0] in self.non_respondents}
        return (
            (self.fill or matching == pairs)
            and pairs.isdisjoint(self.forbidden)
            and pairs.issuperset(self.required)
            and all(load <= upper for load, _, upper in self._iter_loads(pairs, closed))
            and all(load >= lower for load, lower, _ in self._iter_loads(counted, closed))
        )

    @cached_property
    def all_allocations(self):
        """Every set of pairs within the upper quotas of the applicants."""
        choices = [
            [
                {(applicant, post) for post in posts}
                for size in range(upper + 1)
                for posts in combinations(POSTS, size)
            ]
            for applicant, (_, upper) in self.quota.items()
        ]
        return [frozenset().union(*choice) for choice in product(*choices)]

    @cached_property
    def valid_allocations(self):
        return list(filter(self.is_valid, self.all_allocations))

    def select_optimal(self, allocations, steps=None):
        """Return the optimal matchings among `allocations` without their filled pairs."""
        matchings = list(set(map(self.drop_filled, allocations)))
        return self.case.filter_optimal(matchings, steps or complete_criterion(self.steps))

    def select_with_closed(self, closed):
        return [pairs for pairs in self.valid_allocations if self.get_closed(pairs) == set(closed)]

    def find_optima(self, closed):
        return self.select_optimal(self.select_with_closed(closed))

    @cached_property
    def optimal_closed_sets(self):
        steps = [step for step in self.steps if get_step_name(step) not in EVEN_STEPS]
        optima = self.select_optimal(self.valid_allocations, steps)
        return {
            self.get_closed(pairs)
            for pairs in self.valid_allocations
            if self.drop_filled(pairs) in optima
        }

    def evaluate_fill(self, pairs):
        """Return the number of pairs, and the number of pairs of respondents."""
        return len(pairs), sum(applicant not in self.non_respondents for applicant, _ in pairs)

    def maximize_fill(self, pairs):
        return max(
            self.evaluate_fill(other)
            for other in self.select_with_closed(self.get_closed(pairs))
            if self.drop_filled(other) == self.drop_filled(pairs)
        )
