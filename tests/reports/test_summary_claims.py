"""The claims of solve, check and explain under random rules, against brute force."""

import random
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations
from math import inf
from operator import eq, ge, gt, le, lt

import pytest

from ..brute_force import (
    EVEN_STEPS,
    complete_criterion,
    get_step_name,
    random_case_with_steps,
    to_bounds,
)
from ..cli_runner import parse_pairs, parse_rows, write_csv

CRITERION_NAMES = {"Keep": "keep", "Priority": "priority", "Cost": "costs"}
ORDINALS = ["first", "second", "third", "fourth", "fifth"]
CASE_COUNT = 40
LETTER_CASE_COUNT = 150


def format_bounds(bounds):
    return "{}-{}".format(*to_bounds(bounds))


class RandomProject:
    """A random problem, written as input files, with its solutions by brute force."""

    def __init__(self, seed, may_close=False, fill=False, first_step=None):
        rng = self.rng = random.Random(seed)
        case, random_steps = random_case_with_steps(rng, size=4)
        while not case.posts:
            case, random_steps = random_case_with_steps(rng, size=4)
        case.groups = {
            name: (bounds, members)
            for name, (bounds, posts) in case.groups.items()
            if (members := [post for post in posts if post in case.posts])
        }
        if may_close:
            capacities = {post: rng.randint(1, 3) for post in case.posts}
            case.capacity |= {post: (rng.randint(0, n), n) for post, n in capacities.items()}
        self.listed_ranks, self.may_close = case.ranks, may_close
        all_pairs = [(applicant, post) for applicant in case.ranks for post in case.posts]
        self.required = rng.sample(all_pairs, rng.random() < 0.3)
        self.forbidden = [p for p in all_pairs if p not in self.required and rng.random() < 0.07]
        objectives = {get_step_name(step): step for step in random_steps}
        objectives.pop("Require", None)
        objectives.pop("Forbid", None)
        if first_step:
            objectives = {first_step: first_step} | objectives
        if first_step == "Priority":
            priorities = {applicant: rng.randint(1, 3) for applicant in list(case.ranks)[1:]}
            objectives["Priority"] = "Priority", priorities
        flags = self._write_files(case, objectives)
        if may_close:
            flags.append("--may-close")
        if fill:
            flags.append("--fill")
        self.flags = " ".join(flags)
        self.rules = [("Require", self.required), ("Forbid", self.forbidden)]
        self.steps = self.rules + complete_criterion(list(objectives.values()))
        # An unlisted required pair gets the rank 0, which every valid matching has equally often.
        added_ranks = {name: {post: 0} | case.ranks[name] for name, post in self.required}
        self.case = replace(case, ranks=case.ranks | added_ranks)

    def _write_files(self, case, objectives):
        """Write the input files, and return the flags that read them."""
        posts, priorities = case.posts, objectives.get("Priority", ("", {}))[1]
        rows = [
            [name, priorities.get(name), format_bounds(case.capacity.get(name, 1))]
            + [ranks.get(post) for post in posts]
            for name, ranks in case.ranks.items()
        ]
        write_csv("form.csv", [["name", "turn", "quota", *posts], *rows])
        group_of = {post: name for name, (_, members) in case.groups.items() for post in members}
        rows = [[p, format_bounds(case.capacity.get(p, 1)), group_of.get(p)] for p in posts]
        write_csv("seats.csv", [["post", "capacity", "group"], *rows])
        flags = [
            f"--layout ranks --applicant-column name --columns {' '.join(posts)} --header-rows 1",
            "--quota-column quota --capacities seats.csv",
        ]
        if case.groups:
            rows = [[name, format_bounds(bounds)] for name, (bounds, _) in case.groups.items()]
            write_csv("groups.csv", [["group", "capacity"], *rows])
            flags.append("--groups groups.csv")
        tables = {"require": self.required, "forbid": self.forbidden}
        if "Keep" in objectives:
            tables["keep"] = objectives["Keep"][1]
        if "Cost" in objectives:
            tables["costs"] = [(*pair, cost) for pair, cost in objectives["Cost"][1].items()]
        for option, rows in tables.items():
            header = ["applicant", "post", "cost"] if option == "costs" else ["applicant", "post"]
            write_csv(f"{option}.csv", [header, *rows])
            flags.append(f"--{option} {option}.csv")
        if "Priority" in objectives:
            flags.append("--priority-column turn")
        if objectives:
            flags.append(f"--criterion {','.join(CRITERION_NAMES.get(n, n) for n in objectives)}")
        return flags

    def close_empty_posts(self, matching):
        """Return the case in which each empty post that has a lower bound is closed."""
        if not self.may_close:
            return self.case
        used_posts = {post for _, post in matching}
        closed = [p for p in self.case.posts if self.case.get_bounds(p)[0] and p not in used_posts]
        return replace(self.case, capacity=self.case.capacity | dict.fromkeys(closed, 0))

    def enumerate_valid(self):
        matchings = [
            matching
            for matching in self.case.enumerate_matchings()
            if self.close_empty_posts(matching).satisfies_lower_bounds(matching)
        ]
        return self.case.filter_optimal(matchings, self.rules)

    def enumerate_optima(self):
        if not self.may_close:
            return self.case.enumerate_optima(self.steps)
        valid = self.enumerate_valid()
        closing_steps = [step for step in self.steps if get_step_name(step) not in EVEN_STEPS]
        optimal_capacities = [
            self.close_empty_posts(matching).capacity
            for matching in self.case.filter_optimal(valid, closing_steps)
        ]
        return [
            matching
            for matching in valid
            if (case := self.close_empty_posts(matching)).capacity in optimal_capacities
            and matching in case.enumerate_optima(self.steps)
        ]


def write_allocation(matching):
    write_csv("allocation.csv", [["applicant", "post"], *sorted(matching)])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASE_COUNT))
def test_solve_is_optimal_and_check_accepts_exactly_the_optima(run, seed):
    first_step = "Priority" if seed % 5 == 0 else None
    project = RandomProject(seed, may_close=seed % 3 == 0, first_step=first_step)
    optima, valid = project.enumerate_optima(), project.enumerate_valid()
    if not optima:
        run(f"solve form.csv {project.flags}", 2)
        return
    for tie_flags in "--lottery none", "--seed 1":
        assert parse_pairs(run(f"solve form.csv {project.flags} {tie_flags}")[0]) in optima
    for population in optima, valid, project.case.enumerate_matchings():
        for matching in project.rng.sample(population, min(len(population), 3)):
            write_allocation(matching)
            exit_code = int(matching not in optima)
            stdout, _ = run(f"check form.csv allocation.csv {project.flags}", exit_code)
            assert stdout.startswith("valid: yes" if matching in valid else "valid: no")
            assert ("better" in stdout) == (matching in valid and matching not in optima)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASE_COUNT))
def test_fill_is_maximum_and_balanced_and_passes_check(run, seed):
    project = RandomProject(seed, may_close=seed % 3 == 0, fill=True)
    has_lower_bound = any(lower_bound for _, lower_bound, _ in project.case.iter_loads(()))
    optima = project.enumerate_optima()
    # Non-respondents count towards lower bounds; tests/allocation covers that.
    if not optima or (has_lower_bound and not all(project.listed_ranks.values())):
        return
    stdout, _ = run(f"solve form.csv {project.flags} --seed {seed}")
    filled, ranks = parse_pairs(stdout), project.case.ranks
    for applicant, post, rank in parse_rows(stdout):
        assert (rank == "") == (post not in project.listed_ranks[applicant])
    listed = {(applicant, post) for applicant, post in filled if post in ranks[applicant]}
    assert listed in optima

    case = project.close_empty_posts(listed)
    unlisted = {(a, p) for a in ranks for p in case.posts if p not in ranks[a]}
    extensions = [
        listed | set(added)
        for size in range(7)
        for added in combinations(sorted(unlisted.difference(project.forbidden)), size)
        if case.satisfies_upper_bounds(listed | set(added))
    ]
    assert filled in extensions
    assert len(filled) == max(map(len, extensions))

    def count_applicant_loads(matching):
        return Counter(applicant for applicant, _ in matching)

    def sort_post_loads(matching):
        loads = Counter(post for _, post in matching)
        return sorted(loads[post] for post in case.posts)

    comparable = [
        m for m in extensions if count_applicant_loads(m) == count_applicant_loads(filled)
    ]
    assert sort_post_loads(filled) == max(map(sort_post_loads, comparable))
    for matching in {frozenset(listed), frozenset(filled)}:
        write_allocation(matching)
        run(f"check form.csv allocation.csv {project.flags}", int(matching != filled))


def verify_harm(project, case, harm, applicant, old, new):
    """Recompute what a letter says that fitting her in would do, and return the claim's type."""
    step_data = {get_step_name(step): step[1] for step in project.steps}
    listed = project.listed_ranks

    def get_ranks(matching, applicants=listed):
        return [listed[a][p] for a, p in matching if p in listed[a] and a in applicants]

    words = re.findall(r"(\w+) choice\b", harm)
    named_ranks = [ORDINALS.index(word) + 1 for word in words if word in ORDINALS]
    named_ranks += map(int, re.findall(r"of rank (\d)", harm))
    if match := re.search(r"someone with (.*) priority \(by turn\)", harm):
        priority = {name: step_data["Priority"].get(name, inf) for name in listed}
        compare = {"higher": lt, "the same": eq, "lower": gt}[match[1]]
        others = [a for a in listed if a != applicant and compare(priority[a], priority[applicant])]
        losers = [a for a in others if {(a, post) for post in listed[a]} & (old - new)]
        assert losers
        if "to a worse choice" in harm:
            assert any(get_ranks(new, [loser]) > get_ranks(old, [loser]) for loser in losers)
        if "none of" in harm:
            assert any(not get_ranks(new, [loser]) for loser in losers)
        return "priority"
    if match := re.fullmatch(r"share the \w+ less evenly among the (\w+)", harm):
        step = f"even-{match[1]}"
        assert case.evaluate_step(step, new) < case.evaluate_step(step, old)
        return "even"
    if match := re.fullmatch(r"leave (\d) more \w+ with no post|meet (\d) \w+ fewer in all", harm):
        assert len(old) - len(new) == int(match[1] or match[2])
        return "unplaced" if match[1] else "size"
    if "now nobody has worse" in harm:
        assert [max(get_ranks(new)), max(get_ranks(old))] == named_ranks
        return "worst rank"
    if harm == "cost you another of your choices":
        assert any(holder == applicant for holder, _ in old - new)
        return "own choice"
    compare = le if "or better" in harm else ge if "or worse" in harm else eq
    measures = {
        "sum of the ranks": lambda matching: sum(get_ranks(matching)),
        "total cost": lambda m: float(-case.evaluate_step(("Cost", step_data["Cost"]), m)),
        "earlier allocation": lambda matching: len(matching & set(step_data["Keep"])),
        "give": lambda matching: sum(compare(rank, named_ranks[0]) for rank in get_ranks(matching)),
    }
    name = next(name for name in measures if name in harm)
    new_value, old_value = map(float, re.search(r": (\S+) instead of (\S+)$", harm).groups())
    assert (measures[name](old), measures[name](new)) == (old_value, new_value)
    assert new_value < old_value if re.search("fewer|less", harm) else new_value > old_value
    return name


def verify_paragraph(project, allocation, pair, text):
    """Check each claim of one paragraph of a letter, and return the type of its main claim."""
    case, (applicant, post) = project.close_empty_posts(allocation), pair
    optima = case.enumerate_optima(project.steps)
    if probability := sum(pair in matching for matching in optima) / len(optima):
        assert "tie" in text
        assert re.search(r"chance of it is (\d+)%", text)[1] == f"{100 * probability:.0f}"
        return "tie"
    require_pair = "Require", [pair]
    alternatives = case.enumerate_optima([require_pair, *project.steps, ("Keep", allocation)])
    if not alternatives:
        allowed = case.filter_optimal(case.enumerate_matchings(), [require_pair, *project.rules])
        group_capacities = [to_bounds(b)[1] for b, posts in case.groups.values() if post in posts]
        claims = {
            "forbids you": pair in project.forbidden,
            "was closed": case.get_bounds(post) != project.case.get_bounds(post),
            "quota is 0": not case.get_bounds(applicant)[1],
            "requires you": not allowed and applicant in dict(project.required),
            "has no seats": 0 in (case.get_bounds(post)[1], *group_capacities),
            "no seat left": not allowed and project.required,
            "minimum numbers": allowed and not any(map(case.satisfies_lower_bounds, allowed)),
        }
        [claim] = [phrase for phrase in claims if phrase in text]
        assert claims[claim]
        return claim

    alternative = {*allocation, pair}
    other_moves = re.findall(r"^    (a\d) (.*)", text, re.M)
    own_moves = [(applicant, move) for move in re.findall(r"^  You (would .*)", text, re.M)]
    for mover, move in other_moves + own_moves:
        lost, _, gained = re.sub(" (to|get) ", "|", move).partition("|")
        alternative -= {(mover, name) for name in re.findall(r"p\d", lost)}
        alternative |= {(mover, name) for name in re.findall(r"p\d", gained)}
    if not own_moves and max(case.get_bounds(name)[1] for name in case.ranks) == 1:
        alternative -= {own_pair for own_pair in allocation if own_pair[0] == applicant}
    assert alternative in alternatives
    assert ("Nobody else" in text) == (not other_moves)
    claim_types = [
        verify_harm(project, case, harm, applicant, set(allocation), alternative)
        for harm in re.findall(r"(?:fit you in would|It would also) (.*)\.", text)
    ]
    return claim_types[0]


@pytest.mark.slow
def test_every_claim_of_explain_is_true(run):
    claim_counts = Counter()
    first_steps = [None, None, "Priority", "minimum-cost", "bottleneck"]
    for seed in range(LETTER_CASE_COUNT):
        first_step = first_steps[seed % len(first_steps)]
        project = RandomProject(seed, may_close=seed % 11 == 0, first_step=first_step)
        if not project.enumerate_optima():
            continue
        flags = f"{project.flags} --lottery uniform --seed {seed}"
        allocation = parse_pairs(run(f"solve form.csv {flags}")[0])
        write_allocation(allocation)
        for applicant, ranks in project.listed_ranks.items():
            own_ranks = [ranks.get(post, inf) for holder, post in allocation if holder == applicant]
            is_full = own_ranks and len(own_ranks) == project.case.get_bounds(applicant)[1]
            threshold = max(own_ranks) if is_full else inf
            missed = [p for p in ranks if ranks[p] < threshold and (applicant, p) not in allocation]
            if not missed and seed > 10:
                continue
            letter, _ = run(f"explain form.csv allocation.csv {applicant} {flags} --names")
            paragraphs = {text[:2]: text for text in letter.split("\n\n") if text[0] == "p"}
            assert sorted(paragraphs) == sorted(missed)
            for post, text in paragraphs.items():
                claim_counts[verify_paragraph(project, allocation, (applicant, post), text)] += 1
    assert len(claim_counts) >= 16, claim_counts


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASE_COUNT))
def test_summary_claims_on_uniqueness_and_size_are_true(run, seed):
    project = RandomProject(seed)
    if not (optima := project.enumerate_optima()):
        return
    solve = f"solve form.csv {project.flags} --seed 1"
    stdout, stderr = run(solve)
    size_gap = max(map(len, project.enumerate_valid())) - len(optima[0])
    assert ("No other allocation is as good" in stderr) == (len(optima) == 1)
    assert not (size_gap and "No allocation places more" in stderr)
    suggestion = re.search(r"(--criterion \S+) would (?:place|meet) (\d+) more", stderr)
    assert bool(suggestion) == bool(size_gap)
    if suggestion:
        larger = parse_pairs(run(f"{solve} {suggestion[1]}")[0])
        assert len(larger) - len(parse_pairs(stdout)) == int(suggestion[2]) == size_gap
