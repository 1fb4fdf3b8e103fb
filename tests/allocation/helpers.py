"""Factories for the tests of the Allocator."""

import nx_rankmax as rm


def make_allocator(preferences, capacity=1, quota=1, **options):
    instance = rm.Instance.from_preferences(preferences, capacity=capacity, quota=quota)
    return rm.Allocator(instance, **options)


def solve_with_seed(build_allocator, seed):
    """Solve by the default lottery, or in input order if `seed` is None."""
    return build_allocator(lottery="none" if seed is None else "auto").solve(seed)
