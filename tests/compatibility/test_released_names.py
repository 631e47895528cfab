"""A name that was released stays: released.txt only ever grows."""

import inspect
import re
from pathlib import Path

import numpy as np

import evifuse
from evifuse.cli.main import _parser
from evifuse.config.accept import catalogue
from evifuse.config.load import config_schema
from evifuse.config.schemas import schema, study_schema
from evifuse.kinds.registry import KINDS
from evifuse.methods.registry import METHODS
from evifuse.methods.rules import RULES
from tests.runner import project


def keys(properties, prefix):
    for key, spec in properties.items():
        yield f"{prefix}.{key}"
        yield from (f"{prefix}.{key}={value}" for value in spec.get("enum", ()))
        yield from keys(spec.get("properties", {}), f"{prefix}.{key}")


def public_names():
    for name in evifuse.__all__:
        yield f"python.{name}"
        if inspect.isfunction(function := getattr(evifuse, name)):
            for position, argument in enumerate(inspect.signature(function).parameters.values()):
                if argument.kind is not argument.VAR_KEYWORD:
                    place = "" if argument.kind is argument.KEYWORD_ONLY else f"#{position}"
                    yield f"python.{name}.{argument.name}{place}"
    for name, command in _parser()._subparsers._group_actions[0].choices.items():
        yield from (f"command.{name} {flag}" for flag in command._option_string_actions)
    yield from keys(config_schema()["properties"], "config")
    yield from keys(schema("sharded")["properties"], "sharded")
    for name in KINDS:
        yield from keys(study_schema(name)["properties"], name)
    yield from (f"code.{code}" for code in catalogue())
    for name, method in METHODS.items():
        yield f"method.{name}"
        yield from keys(method.options, f"method.{name}")
        yield from (f"method.{name}.{rule}" for rule in method.rules)
    yield from keys(RULES, "rule")


def column_names(folder):
    """Run every method, with all the optional outputs, and name each column by its file."""
    studies = {name: project.matrix_study(folder, name, seed) for seed, name in enumerate("abcd")}
    for own, sex in zip(studies.values(), "FFMM", strict=True):
        own["attributes"] = {"sex": sex}
    analyses = {name: {} for name in METHODS}
    analyses["meta_regression"] = {"moderator": "sex"}
    analyses["concordant"] = {"method": "fisher", "direction": "concordant"}
    sets = [["SET", "", *project.GENES[start : start + 30]] for start in (0, 100)]
    (folder / "sets.gmt").write_text("".join(f"{row[2]}" + "\t".join(row) + "\n" for row in sets))
    np.save(folder / "shard.npy", np.random.default_rng(1).random(1000) ** 3)
    extras = {"gene_sets": "sets.gmt", "shuffles": 20, "signature": {"genes": 10}}
    extras |= {"sharded": {"many": {"paths": "*.npy"}}, "leave_one_out": True}
    project.evifuse(
        "run", project.write_config(folder, studies=studies, analyses=analyses, **extras)
    )
    for name, path in project.results(folder / "results").items():
        # The other studies' files and the other analyses' columns in genes.tsv repeat these.
        if name.endswith(".tsv") and not re.search(r"/[bcd]\.", name):
            header = path.read_text(encoding="utf-8").partition("\n")[0].split("\t")
            if name == "genes.tsv":
                header = [own for own in header if re.match(r"(a|pooled)\.|\w+$", own)]
            elif name.startswith("weights/"):
                header = header[:2]
            yield from (f"column.{name} {column}" for column in header)


def test_every_released_name_is_kept_and_every_new_one_is_recorded(tmp_path):
    released = set(Path(__file__).with_name("released.txt").read_text().splitlines())
    present = {*public_names(), *column_names(tmp_path)}
    assert released - present == set(), "programs that use these would break"
    assert present - released == set(), "add these to released.txt, if they are to stay for good"
