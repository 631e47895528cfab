"""A matrix study's values, read again for the steps that need more than its evidence."""

from typing import NamedTuple

from evifuse.arrays import FloatArray, TextArray
from evifuse.config.genes import GenesSpec
from evifuse.differential.counts import effective_depths
from evifuse.differential.design import Design
from evifuse.differential.voom import log_cpm
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import concerning
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import prepare
from evifuse.studies.matrices.merging import merge_rows


class Values(NamedTuple):
    genes: TextArray
    """Distinct."""
    log2: FloatArray
    """Genes x the design's samples. Counts are per million, after TMM."""
    design: Design


def read_values(name: str, spec: MatrixSpec, genes: GenesSpec | None) -> Values:
    """The study's own job has told all that there is to note."""
    context = open_context(genes, spec.organism)
    with concerning(f"study '{name}'"):
        study = prepare(spec, context)
    if study.counts:
        log2 = log_cpm(study.values, effective_depths(study.values))
        return Values(study.genes, log2, study.design)
    if spec.probes != "bonferroni":
        return Values(study.genes, study.values, study.design)
    # Taking the probe with the best p-value would let the groups choose it.
    return Values(*merge_rows(study.genes, study.values, "mean", context.notes), study.design)
