"""Build NetworkX's intersphinx inventory from the installed package, so that no network is needed.

NetworkX's reference has one page for each object, at a path that follows from its module.
"""

import zlib
from pathlib import Path

import networkx as nx

BASE_URL = "https://networkx.org/documentation/stable/"
HEADER = f"""\
# Sphinx inventory version 2
# Project: NetworkX
# Version: {nx.__version__}
# The remainder of this file is compressed using zlib.
"""


def iter_entries():
    """Yield the name, role and relative URL of each linkable object."""
    for cls in nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph:
        name = f"networkx.{cls.__name__}"
        yield name, "class", f"reference/classes/{cls.__name__.lower()}.html#{name}"
    for name in nx.exception.__all__:
        yield f"networkx.{name}", "class", f"reference/exceptions.html#networkx.{name}"
    for namespace, prefix in (nx, "networkx"), (nx.bipartite, "networkx.bipartite"):
        for name, function in vars(namespace).items():
            module = getattr(function, "__module__", "")
            if hasattr(function, "backends") and module.startswith("networkx.algorithms."):
                url = f"reference/algorithms/generated/{module}.{function.__name__}.html"
                yield f"{prefix}.{name}", "function", url
                yield f"{module}.{function.__name__}", "function", url


def write_inventory(app, config):
    lines = [
        f"{alias} py:{role} 1 {url} -\n"
        for name, role, url in dict.fromkeys(iter_entries())
        for alias in (name, name.replace("networkx", "nx", 1))
    ]
    path = Path(app.doctreedir, "networkx.inv")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(HEADER.encode() + zlib.compress("".join(lines).encode()))
    config.intersphinx_mapping = {"networkx": (BASE_URL, str(path))}


def setup(app):
    app.connect("config-inited", write_inventory, priority=100)
    return {"parallel_read_safe": True}
