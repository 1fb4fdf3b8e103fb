"""A brute-force oracle written from the definitions, and generators of random cases.

It shares no code with the package.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import inf

import networkx as nx
from hypothesis import strategies as st

CRITERIA = "rank-maximal", "greedy-maximum", "generous-maximum"
SIZE_STEPS = *CRITERIA, "maximum", "minimum-cost", "bottleneck", "Priority"
EVEN_STEPS = "even-posts", "even-groups", "even-applicants"
KIND_STEPS = "PerPost", "PerApplicant"


def to_bounds(limit):
    return tuple(limit) if isinstance(limit, tuple | list) else (0, limit)


def get_step_name(step):
    return step if isinstance(step, str) else step[0]


def is_constraint(step):
    name = get_step_name(step)
    return name in ("Require", "Forbid") or (name in KIND_STEPS and step[1][1] is not None)


def complete_criterion(criterion):
    steps = [criterion] if isinstance(criterion, str) else list(criterion)
    return (
        steps
        if any(get_step_name(step) in SIZE_STEPS for step in steps)
        else [*steps, "rank-maximal"]
    )


@dataclass
class Case:
    ranks: dict
    """``{applicant: {post: rank}}``, with no label on both sides."""
    capacity: dict = field(default_factory=dict)
    groups: dict = field(default_factory=dict)

    @property
    def distinct_ranks(self):
        return sorted({rank for row in self.ranks.values() for rank in row.values()})

    def to_graph(self):
        G = nx.Graph()
        G.add_nodes_from(self.ranks, bipartite=0)
        for applicant, row in self.ranks.items():
            for post, rank in row.items():
                G.add_node(post, bipartite=1)
                G.add_edge(applicant, post, rank=rank)
        nx.set_node_attributes(G, self.capacity, "capacity")
        for name, (limit, posts) in self.groups.items():
            G.graph.setdefault("group_capacity", {})[name] = limit
            nx.set_node_attributes(G, dict.fromkeys(posts, name), "group")
        return G

    def get_bounds(self, node):
        return to_bounds(self.capacity.get(node, 1))

    def iter_loads(self, pairs):
        """Yield the load, lower bound and upper bound of each node and group."""
        load = Counter(node for pair in pairs for node in pair)
        for node in {*load, *self.get_nodes()}:
            yield load[node], *self.get_bounds(node)
        for limit, posts in self.groups.values():
            yield sum(load[post] for post in posts), *to_bounds(limit)

    def get_nodes(self):
        """Return the graph's nodes. A post that nobody lists is omitted, even with a capacity."""
        return [*self.ranks, *self.posts]

    @property
    def posts(self):
        return list({post: None for row in self.ranks.values() for post in row})

    def satisfies_upper_bounds(self, pairs):
        load = Counter(node for pair in pairs for node in pair)
        return all(load[node] <= self.get_bounds(node)[1] for node in load) and all(
            sum(load[post] for post in posts) <= to_bounds(limit)[1]
            for limit, posts in self.groups.values()
        )

    def satisfies_lower_bounds(self, pairs):
        return all(load >= lower_bound for load, lower_bound, _ in self.iter_loads(pairs))

    def enumerate_matchings(self):
        """Return all matchings within the upper bounds, ignoring the lower bounds."""
        matchings = [frozenset()]
        for applicant, row in self.ranks.items():
            options = [
                {(applicant, post) for post in posts}
                for size in range(min(len(row), self.get_bounds(applicant)[1]) + 1)
                for posts in combinations(row, size)
            ]
            matchings = [
                extended
                for old in matchings
                for new in options
                if self.satisfies_upper_bounds(extended := old | new)
            ]
        return matchings

    def compute_signature(self, matching):
        counts = Counter(self.ranks[applicant][post] for applicant, post in matching)
        return [counts[rank] for rank in self.distinct_ranks]

    def evaluate_step(self, step, matching):
        """Return a value to maximize. `step` is a name, or a pair such as ``("Keep", pairs)``."""
        name, data = (step, None) if isinstance(step, str) else step
        size, ranks = len(matching), [self.ranks[a][p] for a, p in matching]
        load = Counter(node for pair in matching for node in pair)
        match name:
            case "rank-maximal":
                return self.compute_signature(matching)
            case "maximum":
                return size
            case "greedy-maximum":
                return [size, *self.compute_signature(matching)]
            case "generous-maximum":
                return [size, *(-n for n in reversed(self.compute_signature(matching)))]
            case "minimum-cost":
                return size, -sum(Fraction(str(rank)) for rank in ranks)
            case "bottleneck":
                return size, -max(ranks, default=0)
            case "even-applicants":
                return sorted(load[a] for a in self.ranks)
            case "even-posts":
                return sorted(load[p] for p in self.posts)
            case "even-groups":
                return sorted(sum(load[p] for p in posts) for _, posts in self.groups.values())
            case "Priority":
                return [
                    self.compute_signature([(a, p) for a, p in matching if data.get(a) == number])
                    for number in [*sorted(set(data.values())), None]
                ]
            case "Cost":
                return -sum(Fraction(str(data.get(pair, 0))) for pair in matching)
            case "Keep":
                return len(matching & set(data))
            case "Require":
                return matching >= set(data)
            case "Forbid":
                return matching.isdisjoint(data)
        counts = [
            (len(matching & edges), limit) for *_, edges, limit in self.iter_kind_constraints(step)
        ]
        if data[1] is None:
            return sorted(count for count, _ in counts)
        return all(
            lower_bound <= count <= upper_bound for count, (lower_bound, upper_bound) in counts
        )

    def iter_kind_constraints(self, step):
        """Yield each node, kind, edge set and bounds of ``("PerPost", (kinds, limit))``."""
        name, (kinds, limit) = step
        side = int(name == "PerPost")
        kind_lists = {
            member: sorted(value) if isinstance(value, set) else [value]
            for member, value in kinds.items()
            if value is not None
        }
        edges = [(a, p) for a, row in self.ranks.items() for p in row]
        for node in self.posts if side else self.ranks:
            incident_edges = [edge for edge in edges if edge[side] == node]
            for kind in dict.fromkeys(kind for own in kind_lists.values() for kind in own):
                bounds = len(edges) if limit is None else limit
                for key in kind, node:
                    bounds = bounds.get(key) if isinstance(bounds, dict) else bounds
                if bounds is not None:
                    lower_bound, upper_bound = to_bounds(bounds)
                    kind_edges = frozenset(
                        edge
                        for edge in incident_edges
                        if kind in kind_lists.get(edge[1 - side], ())
                    )
                    yield (
                        node,
                        kind,
                        kind_edges,
                        (lower_bound if self.get_bounds(node)[1] else 0, upper_bound),
                    )

    def find_crossings(self, steps):
        """Return each node and two kinds whose edge sets there are neither nested nor disjoint."""
        constraints = [
            constraint
            for step in steps
            if get_step_name(step) in KIND_STEPS
            for constraint in self.iter_kind_constraints(step)
        ]
        return [
            (node, kind, other_kind)
            for (node, kind, first, _), (other_node, other_kind, second, _) in combinations(
                constraints, 2
            )
            if node == other_node and first & second and first - second and second - first
        ]

    def filter_optimal(self, matchings, steps):
        for step in steps:
            values = [self.evaluate_step(step, matching) for matching in matchings]
            best_value = True if is_constraint(step) else max(values, default=None)
            matchings = [
                matching for matching, value in zip(matchings, values) if value == best_value
            ]
        return matchings

    def enumerate_optima(self, criterion="rank-maximal"):
        """Return all optimal matchings; none if the constraints are infeasible."""
        return self.filter_optimal(
            list(filter(self.satisfies_lower_bounds, self.enumerate_matchings())),
            complete_criterion(criterion),
        )

    def compute_vote_difference(self, first, second):
        """Return the votes for `first` minus the votes for `second`."""
        first_rank, second_rank = (
            {a: self.ranks[a][p] for a, p in pairs} for pairs in (first, second)
        )
        votes = [(first_rank.get(a, inf), second_rank.get(a, inf)) for a in self.ranks]
        return sum((new < old) - (new > old) for new, old in votes)

    def compute_margin(self, matching, optima):
        return max(self.compute_vote_difference(challenger, matching) for challenger in optima)


def random_case(rng, *, capacities=True, quotas=True, groups=True, size=5):
    """Return a case with sparse or dense, and tied, strict or correlated preference lists."""
    applicants = [f"a{i}" for i in range(rng.randint(1, size))]
    posts = [f"p{i}" for i in range(rng.randint(1, size))]
    density, max_rank, style = rng.choice([0.4, 0.7, 1]), rng.randint(1, 4), rng.randrange(3)
    ranks = {}
    for applicant in applicants:
        listed = [post for post in posts if rng.random() < density]
        if style == 0:
            ranks[applicant] = {post: rng.randint(1, max_rank) for post in listed}
        else:
            if style == 1:
                rng.shuffle(listed)
            ranks[applicant] = {post: min(i, max_rank) for i, post in enumerate(listed, 1)}
    case = Case(ranks)
    if capacities and rng.random() < 0.6:
        case.capacity |= {post: rng.choice([0, 1, 1, 2, 2, 3]) for post in posts}
    if quotas and rng.random() < 0.3:
        case.capacity |= {applicant: rng.choice([0, 1, 1, 2, 2]) for applicant in applicants[:3]}
    if groups and rng.random() < 0.5:
        group_by_post = {post: rng.choice(["g", "g", "h", None]) for post in posts}
        for name in "gh":
            members = [post for post in posts if group_by_post[post] == name]
            case.groups[name] = rng.choice([0, 1, 1, 2, 2, 3, 4]), members
    return case


def add_lower_bounds(rng, case):
    """Give some nodes and groups a lower bound, usually so that the case stays feasible."""
    witness = rng.choice(case.enumerate_matchings()) if rng.random() < 0.85 else None
    load, probability = Counter(n for pair in witness or () for n in pair), rng.choice([0.3, 0.8])

    def randomize_bounds(upper_bound, witness_load):
        max_lower_bound = upper_bound if witness is None else witness_load
        return (
            (rng.choice([max_lower_bound, rng.randint(0, max_lower_bound)]), upper_bound)
            if rng.random() < probability
            else upper_bound
        )

    case.capacity |= {
        node: randomize_bounds(case.get_bounds(node)[1], load[node]) for node in case.get_nodes()
    }
    case.groups = {
        name: (randomize_bounds(limit, sum(load[post] for post in posts)), posts)
        for name, (limit, posts) in case.groups.items()
    }
    return case


def random_steps(rng, case):
    """Return one to three steps, in the form that `Case.evaluate_step` takes."""
    edges = [(a, p) for a, row in case.ranks.items() for p in row]

    def sample_pairs(max_count):
        return rng.sample(edges, min(len(edges), rng.randint(0, max_count)))

    data = {
        "Priority": lambda: {a: rng.randint(1, 4) for a in case.ranks if rng.random() < 0.8},
        "Cost": lambda: {
            e: rng.choice([-7, -0.1, 0.1, 0.2, 0.3, 1, 1, 40]) for e in sample_pairs(12)
        },
        "Keep": lambda: sample_pairs(4),
        "Require": lambda: sample_pairs(2),
        "Forbid": lambda: sample_pairs(2),
    }
    names = rng.choices([*SIZE_STEPS[:-1], "maximum", *EVEN_STEPS, *data], k=rng.randint(1, 3))
    return [(name, data[name]()) if name in data else name for name in names]


def random_case_with_steps(rng, **options):
    """Return a case, often with large capacities and lower bounds, and steps for it."""
    case = random_case(rng, **options)
    if rng.random() < 0.3:  # few posts and many ties, so that loads have wide ranges
        case.ranks = {
            f"a{i}": {f"p{j}": rng.choice([1, 1, 1, 2]) for j in range(3) if rng.random() < 0.7}
            for i in range(options.get("size", 5))
        }
        case.capacity |= {post: rng.randint(1, 4) for post in case.posts}
    return add_lower_bounds(rng, case) if rng.random() < 0.7 else case, random_steps(rng, case)


def _random_limit(rng, case, name, kinds, witness):
    """Return a limit in any accepted form, which the matching `witness` usually satisfies."""
    counts = {}
    for node, kind, edges, _ in case.iter_kind_constraints((name, (kinds, None))):
        counts.setdefault(kind, {})[node] = len(edges & witness)

    def random_bounds_around(witness_load):
        lower_bound, upper_bound = min(witness_load, default=0), max(witness_load, default=0)
        if rng.random() < 0.05:
            lower_bound, upper_bound = sorted(rng.choices(range(3), k=2))
        upper_bound += rng.choice([0, 0, 0, 1, 2])
        return (
            (rng.choice([lower_bound, rng.randint(0, lower_bound)]), upper_bound)
            if rng.random() < 0.6
            else upper_bound
        )

    def random_kind_limit(count_by_node):
        if rng.random() < 0.5:
            return random_bounds_around(count_by_node.values())
        return {
            node: random_bounds_around([count])
            for node, count in count_by_node.items()
            if rng.random() < 0.8
        }

    if rng.random() < 0.25:
        return random_bounds_around(
            [count for by_node in counts.values() for count in by_node.values()]
        )
    return {
        kind: random_kind_limit(by_node) for kind, by_node in counts.items() if rng.random() < 0.85
    }


def random_kind_steps(rng, case, witness, *, crossing=False):
    """Return steps for one side or both. Each refines the previous one, unless `crossing`."""
    steps = []
    for name in rng.choice([KIND_STEPS, KIND_STEPS[:1], KIND_STEPS[:1], KIND_STEPS[1:]]):
        kinds = dict.fromkeys(case.ranks if name == "PerPost" else case.posts, "")
        for _ in range(rng.choice([2, 3] if crossing else [1, 1, 2, 3])):
            kinds = {
                member: (name[3] + str(len(steps)) if crossing else kind) + rng.choice("xxy")
                for member, kind in kinds.items()
                if crossing or rng.random() < 0.9
            }
            step_kinds = {
                member: kind if rng.random() < 0.95 or not crossing else None
                for member, kind in kinds.items()
            }
            limit = (
                _random_limit(rng, case, name, step_kinds, witness) if rng.random() < 0.75 else None
            )
            steps.append((name, (step_kinds, limit)))
    return steps


def random_case_with_kinds(rng, *, quotas=True, size=5, crossing=False):
    """Return a case, and steps with the kind steps at any index. Most have several optima."""
    case = random_case(rng, quotas=quotas, size=size)
    if rng.random() < 0.7:
        has_quotas = quotas and rng.random() < 0.5
        applicant_count, post_count = (size - 2, size - 1) if has_quotas else (size + 1, 3)
        max_rank = rng.choice([1, 2, 2, 3])
        case.ranks = {
            f"a{i}": {
                f"p{j}": rng.randint(1, max_rank) for j in range(post_count) if rng.random() < 0.8
            }
            for i in range(applicant_count)
        }
        case.capacity = {post: rng.randint(1, 4) for post in case.posts}
        case.capacity |= {applicant: rng.randint(1, 3) for applicant in case.ranks if has_quotas}
    if rng.random() < 0.4:
        case = add_lower_bounds(rng, case)
    feasible = list(filter(case.satisfies_lower_bounds, case.enumerate_matchings())) or [
        frozenset()
    ]
    witness = max(rng.choices(feasible, k=3), key=len)
    other_steps = random_steps(rng, case)[: rng.randint(0, 2)]
    steps = random_kind_steps(rng, case, witness, crossing=crossing)
    if rng.random() < 0.5:  # constraints first, where no earlier objective makes them infeasible
        return case, sorted(
            rng.sample(steps + other_steps, len(steps + other_steps)), key=is_constraint
        )[::-1]
    return case, rng.sample(steps + other_steps, len(steps + other_steps))


def cases_with_kinds(**options):
    randoms = st.randoms(use_true_random=True)
    return randoms.map(lambda rng: random_case_with_kinds(rng, **options))


def cases_with_steps(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_case_with_steps(rng, **options))


def cases(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, **options))


def one_to_one_cases(size=5):
    return cases(capacities=False, quotas=False, groups=False, size=size)
