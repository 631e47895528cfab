"""Every public name is in the reference, with an example that gives what it shows."""

import doctest
import re
from contextlib import chdir

import yaml

import evifuse
from evifuse.results.opened import Results
from tests.runner.project import CHECKOUT

CONSTANTS = ["SNAKEFILE", "__version__"]
# The example of `run` makes the folder that later ones open.
DOCUMENTED = {"evifuse": evifuse, "evifuse.run": evifuse.run}
DOCUMENTED |= {f"evifuse.{n}": getattr(evifuse, n) for n in evifuse.__all__ if n not in CONSTANTS}
DOCUMENTED |= {"evifuse.results.opened.Results": Results}
METHODS = [own for name, own in vars(Results).items() if callable(own) and name[0] != "_"]


def test_the_examples_give_what_they_show(tmp_path):
    for own in [*DOCUMENTED.values(), *METHODS]:
        examples = doctest.DocTestParser().get_doctest(own.__doc__, {"evifuse": evifuse}, "", "", 0)
        with chdir(tmp_path):
            failed, attempted = doctest.DocTestRunner().run(examples)
        assert attempted > 0 == failed, own
    assert all(f">>> evifuse.{name}" in evifuse.__doc__ for name in CONSTANTS)


def test_the_page_has_every_name():
    page = (CHECKOUT / "docs/python.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\.\. auto\w+:: ([\w.]+)", page, re.M)) == DOCUMENTED.keys()


def test_the_citation_names_this_release():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == evifuse.__version__
