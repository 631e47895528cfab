import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from evifuse.bundled import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, by_pip = yaml.safe_load((ROOT / "envs/evifuse.yaml").read_text())["dependencies"]
    assert {*conda, *by_pip["pip"]} == {
        f"python{PROJECT['requires-python']}",
        "pip",
        *PROJECT["dependencies"],
    }


def test_every_dependency_is_pinned_to_an_allowed_version_without_a_url():
    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    extras = [text for group in PROJECT["optional-dependencies"].values() for text in group]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        if requirement.name != "evifuse":
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
