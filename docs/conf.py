"""Sphinx's settings. It reads the whole checkout, so that the same links work in both."""

from evifuse import __version__

project, release = "evifuse", __version__
copyright = "The evifuse contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_external_toc"]
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
external_toc_path = "docs/contents.yml"
myst_heading_anchors = 4
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_title = f"evifuse {release}"
html_show_sourcelink = False
# Pygments has no lexer for CSV.
suppress_warnings = ["misc.highlighting_failure"]
