"""Read a study as a run would, from its settings as a user writes them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.config.genes import GenesSpec
from evifuse.config.studies import checked_study
from evifuse.evidence import StudyEvidence
from evifuse.messages import Notes
from evifuse.studies.context import open_context
from evifuse.studies.published.load import read_published


@dataclass
class Study:
    evidence: StudyEvidence
    notes: Notes

    @property
    def genes(self):
        measures = ("significant", "log_p", "sign", "effect", "se", "log_e")
        frame = pd.DataFrame({name: getattr(self.evidence, name) for name in measures})
        return frame.assign(p=np.exp(self.evidence.log_p)).set_axis(list(self.evidence.genes))

    @property
    def listed(self):
        return set(self.evidence.genes[self.evidence.significant])

    @property
    def said(self):
        return "\n".join(note.text for note in self.notes)

    @property
    def warnings(self):
        return "\n".join(note.text for note in self.notes if note.warning)


def read(path: Path, kind="table", annotation=None, **settings):
    checked = checked_study({"kind": kind, "path": str(path), **settings}, path.parent, ["other"])
    context = open_context(GenesSpec(annotation=annotation or ""))
    return Study(read_published("study", checked, context).evidence, context.notes)
