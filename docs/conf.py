import sys
from pathlib import Path

import networkx
from numpydoc.xref import DEFAULT_LINKS

import nx_rankmax

sys.path.append(str(Path(__file__).with_name("_ext")))

project = "nx-rankmax"
author = "The nx-rankmax developers"
copyright = "2026-2027, the nx-rankmax developers"
release = nx_rankmax.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "sphinx.ext.viewcode",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # ships MathJax with the pages, so they need no network
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
    "flags",
    "networkx_inventory",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
default_role = "py:obj"

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
# numpydoc's default links need Python's inventory, which is not available offline.
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS} | {"graph": "networkx.Graph"}
numpydoc_xref_aliases |= {
    name: f"networkx.{name}" for name in ["Graph", "DiGraph", *networkx.exception.__all__]
}

plot_include_source = True
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False

html_theme = "pydata_sphinx_theme"
html_static_path = ["_static"]
html_css_files = ["custom.css"]
html_title = project
html_show_sourcelink = False
html_sidebars = {"index": []}

# The performance page's plot reads the saved results from here.
plot_working_directory = str(Path(__file__).parent)
