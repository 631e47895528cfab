"""Read a study as a run does, from the settings that a user would write."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.config.genes import GenesSpec
from evifuse.config.studies import checked_study
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import read_study
from evifuse.studies.records import Reading


@dataclass
class Study:
    reading: Reading
    notes: str
    warnings: str
    checksums: dict

    @property
    def facts(self):
        return self.reading.facts.described()

    @property
    def table(self):
        evidence = self.reading.evidence
        names = ("effect", "se", "statistic", "log_e", "significant")
        columns = {name: getattr(evidence, name) for name in names}
        return pd.DataFrame(columns | {"p": np.exp(evidence.log_p)}, index=evidence.genes)


def settings_of(kind, **given):
    given = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
    return checked_study({"kind": kind, **given}, Path.cwd())


def read(kind, annotation=None, **given):
    context = open_context(GenesSpec(annotation=str(annotation or "")))
    reading = read_study("study", settings_of(kind, **given), context)
    return Study(
        reading,
        "\n".join(note.text for note in context.notes),
        "\n".join(note.text for note in context.notes if note.warning),
        context.sources.checksums,
    )


def contrast(column, case, control):
    return {"column": column, "case": case, "control": control}


def assert_matches(study, reference_file):
    """The same genes as R, with its p-values and effects to 1e-6."""
    reference = pd.read_csv(reference_file, sep="\t", index_col=0, keep_default_na=False)
    assert sorted(study.table.index) == sorted(reference.index)
    table = study.table.loc[reference.index]
    np.testing.assert_allclose(table["p"], reference["p"], rtol=1e-6)
    np.testing.assert_allclose(table["effect"], reference["effect"], rtol=1e-6, atol=1e-12)
