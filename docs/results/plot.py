"""Plot each solver's time against the number of applicants."""

import csv
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt

STYLES = {
    "nx-rankmax": ("#0072B2", "o", "solid"),
    "LEMON": ("#E69F00", "s", "solid"),
    "OR-Tools": ("#009E73", "^", "solid"),
    "NetworkX": ("#707070", "D", "solid"),
    "SciPy": ("#56B4E9", "x", "solid"),
    "networkz": ("#CC79A7", "v", "dashed"),
}

points = defaultdict(list)
for row in csv.DictReader(Path("results/sizes.csv").read_text(encoding="utf-8").splitlines()):
    points[row["Solver"]].append((int(row["Applicants"]), float(row["Seconds"])))

_, ax = plt.subplots(figsize=(7, 4.6), layout="constrained")
for name, (color, marker, linestyle) in STYLES.items():
    label = f"{name} (not always optimal)" if linestyle == "dashed" else name
    ax.loglog(*zip(*points[name]), color=color, marker=marker, linestyle=linestyle, label=label)
ax.set(xlabel="applicants", ylabel="seconds", title="One rank-maximal matching, skewed lists of 3")
ax.spines[["top", "right"]].set_visible(False)
ax.figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
