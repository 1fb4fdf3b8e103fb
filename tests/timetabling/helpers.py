"""Invented days for the tests of timetables."""

import warnings

import numpy as np

import nx_rankmax as rm


def generate_preferences(applicant_count, post_count, list_length, seed=1):
    rng = np.random.default_rng(seed)
    keys = rng.exponential(size=(applicant_count, post_count)) * np.arange(1, post_count + 1) ** 0.7
    lists = np.argsort(keys, axis=1)[:, :list_length].tolist()
    return {f"a{index}": [f"p{post}" for post in posts] for index, posts in enumerate(lists)}


def build_instance(preferences, capacity):
    return rm.Instance.from_preferences(preferences, capacity=capacity)


def solve_quietly(allocator, seed=1):
    with warnings.catch_warnings(action="ignore", category=rm.ApproximationWarning):
        return allocator.solve(seed)


def to_rows(*rows):
    """Return tuples of applicant, post, round and optionally room, as `check` accepts them."""
    return [dict(zip(("applicant", "post", "round", "room"), row)) for row in rows]
