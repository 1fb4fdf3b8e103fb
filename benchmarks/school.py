"""One seeded school, as a graph, as an Instance and as the input files of a Project."""

import csv
from pathlib import Path

import networkx as nx
import numpy as np

import nx_rankmax as rm

from .generators import sample_lists

LIST_LENGTH, APPLICANTS_PER_POST, CAPACITY = 5, 15, 18


def write_csv(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return str(path)


class School:
    """Skewed strict lists, with the data of every rule.

    Parameters
    ----------
    size : int
        The number of applicants.
    directory : path
        Where the input files are written.
    minimum : int
        The lower quota of every post.
    """

    def __init__(self, size, directory, minimum=0):
        rng, self.directory = np.random.default_rng(7), Path(directory)
        self.applicants = applicants = [f"s{index}" for index in range(size)]
        self.posts = posts = [f"p{index}" for index in range(size // APPLICANTS_PER_POST)]
        lists = sample_lists(size, LIST_LENGTH, len(posts), 0.6, seed=7)
        lists[1::10] = lists[:-1:10]  # the two members of a team list the same posts
        self.preferences = {
            applicant: [posts[index] for index in row] for applicant, row in zip(applicants, lists)
        }
        self.teams = list(zip(applicants[::10], applicants[1::10]))
        self.friends = {first: [second] for first, second in self.teams}
        self.gender = dict(zip(applicants, rng.choice(["f", "m"], size).tolist()))
        self.priority = dict(zip(applicants, (rng.permutation(size) + 1).tolist()))
        self.subject = {
            post: ("art", "music", "sport")[index % 3] for index, post in enumerate(posts)
        }
        self.accepted_genders = dict.fromkeys(posts[::10], ("f",))
        edges = [
            (applicant, post, rank)
            for applicant, listed_posts in self.preferences.items()
            for rank, post in enumerate(listed_posts, 1)
        ]
        costs = rng.integers(1, 1000, len(edges)).tolist()
        self.costs = {edge[:2]: cost for edge, cost in zip(edges, costs)}
        self.forbidden = [(name, self.preferences[name][0]) for name in applicants[::7]]
        self.required = [(name, self.preferences[name][2]) for name in applicants[::40]]

        bounds = (minimum, CAPACITY) if minimum else CAPACITY
        self.instance = rm.Instance.from_preferences(
            self.preferences, capacity=dict.fromkeys(posts, bounds)
        )
        self.graph = nx.Graph()
        self.graph.add_nodes_from(applicants, bipartite=0)
        self.graph.add_nodes_from(self.instance.posts, bipartite=1, capacity=bounds)
        self.graph.add_weighted_edges_from(edges, weight="rank")
        self.form = self._write_form()
        self.options = {
            "layout": "choices",
            "applicant_column": ["Name"],
            "columns": [f"Choice {rank}" for rank in range(1, LIST_LENGTH + 1)],
            "minimum_column": "minimum",
            "capacities": self._write_capacities(minimum),
        }

    def write_table(self, name, header, rows):
        return write_csv(self.directory / f"{name}.csv", [header, *rows])

    def write_pairs(self, pairs):
        return self.write_table("pairs", ["applicant", "post"], pairs)

    def _write_form(self):
        team = {member: f"t{index}" for index, pair in enumerate(self.teams) for member in pair}
        header = ["Name", "Gender", "Priority", "Team", "Friend"]
        header += [f"Choice {rank}" for rank in range(1, LIST_LENGTH + 1)]
        rows = (
            [
                name,
                self.gender[name],
                self.priority[name],
                team.get(name, ""),
                *self.friends.get(name, [""]),
                *posts,
            ]
            for name, posts in self.preferences.items()
        )
        return self.write_table("form", header, rows)

    def _write_capacities(self, minimum):
        header = ["post", "capacity", "minimum", "Subject", "Accepts"]
        rows = (
            [post, CAPACITY, minimum, self.subject[post], *self.accepted_genders.get(post, [""])]
            for post in self.posts
        )
        return self.write_table("posts", header, rows)
