"""A kind of study takes one module and one entry, in a copy of the package."""

import json
import os
import shutil
import sys

import pandas as pd
import yaml

from tests.runner.project import CHECKOUT, call, evifuse, matrix_study, write_config

TOY = """
import json
from dataclasses import dataclass
from pathlib import Path

from evifuse.kinds.declaration import Kind
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError


@dataclass(frozen=True, kw_only=True)
class NotebookSpec(MatrixSpec):
    page: int

    def check(self):
        super().check()
        if self.page == 13:
            raise InputError("no notebook has a page 13")


def read(spec, context):
    import pandas as pd

    from evifuse.studies.facts import StudyFacts
    from evifuse.studies.matrices.measured import Measured
    from evifuse.studies.matrices.selection import select_samples

    path = context.sources.local(spec.path)
    page = json.loads(path.read_text())[spec.page - 1]
    values = pd.DataFrame(page["values"])
    selection = select_samples(pd.DataFrame(page["samples"]), path.name, spec, context.notes)
    return Measured(
        selection=selection,
        genes=context.gene_ids.resolve(list(values.index), context.notes),
        values=values[selection.names].to_numpy().copy(),
        counts=False,
        facts=StudyFacts(file=f"{path.name}, page {spec.page}"),
    )


def recognise(place):
    from evifuse.drafting.findings import Described

    pages = len(json.loads(Path(place).read_text()))
    lines = [f"page: {pages}", "contrast: {column: group, case: ill, control: well}"]
    return Described(location=place, what="lab notebook", kind="notebook", lines=lines)


NOTEBOOK = Kind(
    name="notebook",
    spec=NotebookSpec,
    schema={
        "shares": {"expression": ["path", "contrast", "fdr", "p_below"]},
        "properties": {"page": {"description": "The page to read", "type": "integer"}},
    },
    read="evifuse.kinds.notebook:read",
    claims=lambda location: location if location.endswith(".notebook") else None,
    format="a lab notebook",
    recognise="evifuse.kinds.notebook:recognise",
)
"""


def test_a_new_kind_works_in_init_check_run_and_the_reference(tmp_path):
    for part in ("src", "scripts", "workflow", "envs", "docs"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    shutil.copy(CHECKOUT / "Snakefile", tmp_path)
    kinds = tmp_path / "src/evifuse/kinds"
    (kinds / "notebook.py").write_text(TOY)
    entry = '_DECLARED = (\n    "evifuse.kinds.notebook:NOTEBOOK",'
    registry = kinds / "registry.py"
    registry.write_text(registry.read_text().replace("_DECLARED = (", entry))
    there = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "src")}, "cwd": tmp_path}

    def command(*words, status=0):
        return evifuse(*words, status=status, cold=True, **there)

    plain = matrix_study(tmp_path, "plain", 1)
    page = {
        part: pd.read_csv(tmp_path / plain[key], index_col=0).to_dict()
        for part, key in (("values", "path"), ("samples", "samples"))
    }
    (tmp_path / "lab.notebook").write_text(json.dumps([{}, page]))

    assert "lab.notebook: study 'lab': lab notebook" in command("init", "lab.notebook").stdout
    drafted = yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"]["lab"]
    assert (drafted["kind"], drafted["path"], drafted["page"]) == ("notebook", "lab.notebook", 2)

    config = write_config(tmp_path, studies={"lab": drafted, "plain": plain}, analyses={"irt": {}})
    assert "study lab (notebook)\n  file: lab.notebook, page 2\n" in command("check", config).stdout
    command("run", config)
    tables = tmp_path / "results/studies"
    assert (tables / "lab.tsv").read_bytes() == (tables / "plain.tsv").read_bytes()

    wrong = {"late": drafted | {"page": 13}, "misspelt": drafted | {"pag": 1}}
    said = command("check", write_config(tmp_path, studies=wrong), status=2).stderr
    assert "no notebook has a page 13" in said
    assert "did you mean 'page'?" in said
    config = write_config(tmp_path, studies={"lab": {"kind": "table", "path": "lab.notebook"}})
    assert "is a lab notebook\n  use `kind: notebook`" in command("check", config, status=2).stderr

    call([sys.executable, "-m", "docs.update_reference"], **there)
    assert "| `page` | notebook |" in (tmp_path / "docs/config.md").read_text(encoding="utf-8")
