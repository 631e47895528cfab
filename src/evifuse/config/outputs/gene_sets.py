"""`gene_sets`: enrichment of gene sets in each analysis."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from evifuse.config.genes import GenesSpec, run_organism
from evifuse.config.meta_analysis import MetaAnalysis
from evifuse.config.outputs.declaration import Matrices, Output, OutputJob, PlotKind
from evifuse.messages import Notes

COMBINED, RANKED = "gene_sets_combined", "gene_sets_ranked"
UNDIRECTED, BY_DIRECTION = "gene_sets", "gene_sets_by_direction"
BY_STUDY = "gene_sets_by_study"
TABLES = (COMBINED, RANKED, UNDIRECTED, BY_DIRECTION, BY_STUDY)
DOT_PLOT, SET_PLOT = "figures/gene_sets.svg", "figures/gene_set.svg"
OVER_REPRESENTATION_PLOT = "figures/over_representation.svg"
REACTOME = "reactome"
REACTOME_FILE = "ReactomePathways.gmt.zip"
_DOWNLOADS = "https://reactome.org/download/current"


@dataclass(frozen=True)
class GeneSetsJob(OutputJob):
    location: str
    genes: GenesSpec
    organism: str

    def files(self) -> list[str]:
        return list(map(scores_file, self.matrices))


@dataclass(frozen=True)
class GeneSetsSpec(Output):
    location: str

    key = "gene_sets"
    schema: ClassVar = {
        "description": "Gene sets to test for enrichment: a GMT file, a URL, or `reactome` to "
        "download Reactome's human pathways",
        "type": "string",
        "format": "location",
    }
    section = "evifuse.report.sections.gene_sets:section"
    sheets = "evifuse.report.gene_sets:sheets"
    step = "evifuse.steps.gene_sets:run_gene_sets"
    after_analyses = False
    plots: ClassVar = {
        kind: PlotKind(f"evifuse.report.figures.gene_sets:requested_{kind}", BY_STUDY, "double")
        for kind in ("gene_sets", "gene_set", "over_representation")
    }

    @classmethod
    def resolved(cls, value: str, folder: Path) -> object:
        if value.casefold() == REACTOME and not (folder / value).is_file():
            value = reactome_url()
        return super().resolved(value, folder)

    @classmethod
    def check_download(cls, path: Path) -> None:
        from evifuse.readers.gene_sets import read_gene_sets

        read_gene_sets(path, Notes())

    def jobs(self, config: MetaAnalysis, matrices: Matrices) -> dict[str, GeneSetsJob]:
        organism = run_organism(config.genes, config.studies)
        return {"all": GeneSetsJob(matrices, self.location, config.genes, organism)}

    def files(self) -> list[str]:
        return [*(f"{name}.tsv" for name in TABLES), DOT_PLOT, SET_PLOT, OVER_REPRESENTATION_PLOT]


def scores_file(study: str) -> str:
    return f"gene_set_scores/{study}.tsv"


def reactome_url() -> str:
    return f"{(os.environ.get('EVIFUSE_REACTOME') or _DOWNLOADS).rstrip('/')}/{REACTOME_FILE}"
