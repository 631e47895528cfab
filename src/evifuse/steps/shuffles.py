"""The shuffles step: rerun every analysis with the labels of the matrices shuffled."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from evifuse.config.outputs.shuffles import ShufflesJob
from evifuse.evidence import Evidence
from evifuse.gene_keys import gene_keys
from evifuse.messages import InputError
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.permutation import (
    Calibration,
    Count,
    Measured,
    Rerun,
    Shuffles,
    shuffled_evidence,
)
from evifuse.methods.registry import METHODS
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.studies.matrices.load import Prepared, prepare_again
from evifuse.studies.matrices.shuffled import Shuffler
from evifuse.studies.records import AnalysisRecord


def run_shuffles(part: str, job: ShufflesJob, layout: Layout) -> None:
    evidence = store.load(layout.record("evidence"), Evidence, part="evidence")
    analyses = [
        store.load(layout.record("analysis", name), AnalysisRecord) for name in job.analyses
    ]
    # All the matrices are held at once, so that no shuffle has to be written to disk.
    studies = {
        name: prepare_again(name, own.study, own.genes) for name, own in job.matrices.items()
    }
    store.save(
        layout.record("shuffles", part), shuffle(studies, evidence, analyses, job.seed, job.numbers)
    )


def shuffle(
    studies: Mapping[str, Prepared],
    evidence: Evidence,
    analyses: Sequence[AnalysisRecord],
    seed: int,
    numbers: Iterable[int],
) -> Shuffles:
    """Make the shuffles with these numbers. Each is the same whichever job makes it."""
    with_hedges_g = any(own.options.get("scale") == "hedges_g" for own in analyses)
    shufflers = {
        name: shuffler
        for name, shuffler in _shufflers(studies, evidence, with_hedges_g).items()
        if shuffler.measures(seed, 0)
    }
    reruns = {
        a.name: Rerun(
            METHODS[a.method], a.options, evidence.select(a.studies), a.moderation, a.result
        )
        for a in analyses
        if a.studies
    }
    reruns = {name: own for name, own in reruns.items() if shufflers.keys() & own.at_stake}
    counts: dict[str, list[Count]] = {own.name: [] for own in analyses}
    for number in numbers if reruns else ():
        matrices = {name: _measured(name, own, seed, number) for name, own in shufflers.items()}
        shuffled = shuffled_evidence(evidence, matrices, seed, number)
        for name, rerun in reruns.items():
            counts[name].append(rerun.count(shuffled))
    calibrations = {
        name: Calibration(*np.array(own, dtype=np.int64).reshape(-1, 2).T.copy())
        for name, own in counts.items()
    }
    return Shuffles(calibrations, list(shufflers))


def _shufflers(
    studies: Mapping[str, Prepared], evidence: Evidence, with_hedges_g: bool
) -> dict[str, Shuffler]:
    places, shufflers = gene_keys(evidence.genes.astype(object)), {}
    for cluster in clusters_of(evidence.studies):
        columns = {evidence.names[at]: at for at in cluster if evidence.names[at] in studies}
        samples = sorted({sample for name in columns for sample in studies[name].design.samples})
        for name, column in columns.items():
            rows = places.get_indexer(gene_keys(studies[name].genes))
            rows[~evidence.tested[rows, column]] = -1
            shufflers[name] = Shuffler(
                study=studies[name],
                rows=rows,
                family=min(columns),
                family_samples=samples,
                with_hedges_g=with_hedges_g,
            )
    return shufflers


def _measured(name: str, shuffler: Shuffler, seed: int, number: int) -> Measured:
    if measured := shuffler.measures(seed, number):
        return measured
    raise InputError(
        f"study '{name}': hardly any shuffle of its labels leaves a model that can be fitted",
        "use fewer `covariates`, or remove `shuffles`",
    )
