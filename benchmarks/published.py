"""Published instances that are too large to count exactly, from the directory NX_RANKMAX_DATA."""

import csv
import os
import warnings
from pathlib import Path

import nx_rankmax as rm

from .harness import SkippedCase


def get_data_directory():
    if not (directory := os.environ.get("NX_RANKMAX_DATA")):
        raise SkippedCase("NX_RANKMAX_DATA is not set")
    return Path(directory)


def load_instance(name):
    directory = get_data_directory()
    if name == "AAMAS 2021":
        # Bids of "no" are kept as the last rank, which gives the larger and harder instance.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return rm.read_preflib(directory / "preflib/00037-00000003.cat")
    directory = directory / "wpi" / name.removeprefix("WPI ")
    return rm.read_table(
        directory / "student_preference.csv",
        layout="scores",
        capacity=directory / "project_capacity.csv",
    )


def load_wpi_with_gender_limits():
    """Return WPI 2017, and a step that limits each gender to two thirds of a post's capacity."""
    # Students and centres are both numbered. A graph's labels include the side, so they stay
    # the same when the instance is converted again.
    instance = rm.Instance.from_networkx(load_instance("WPI 2017").to_networkx())
    with open(get_data_directory() / "wpi/2017/student_info.csv", encoding="utf-8") as file:
        gender = {("applicant", row["StudentID"]): row["Gender"] for row in csv.DictReader(file)}
    limits = {post: -(-2 * capacity // 3) for post, capacity in instance.capacities.items()}
    return instance, rm.PerPost(gender, dict.fromkeys(gender.values(), limits))
