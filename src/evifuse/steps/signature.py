"""The signature step: choose genes without each study in turn, and score that study by them."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, IntArray
from evifuse.config.outputs.signature import SignatureJob, check_choosing
from evifuse.evidence import Evidence
from evifuse.gene_keys import gene_keys
from evifuse.messages import InputError, concerning
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.signed import SignedRanking, signed_ranking, signed_z, stouffer_ranking
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.signature.auc import auc_of, pooled_auc
from evifuse.signature.scoring import (
    Genes,
    Signature,
    Validation,
    sample_scores,
    scorable,
    strongest,
)
from evifuse.steps.reruns import leading_record, rerun
from evifuse.studies.matrices.load import Values, read_values
from evifuse.studies.records import AnalysisRecord


def run_signature(job: SignatureJob, layout: Layout) -> None:
    evidence = store.load(layout.record("evidence"), Evidence, part="evidence")

    def values_of(study: str) -> Values:
        return read_values(study, job.matrices[study].study, job.matrices[study].genes)

    with concerning("`signature`"):
        remedy = "name another as `signature.analysis`"
        record = leading_record(job.analysis, job.analyses, layout, remedy)
        check_choosing(record.name, record.method)
        signature = build_signature(job, record, evidence, values_of)
    store.save(layout.record("signature"), signature)


def build_signature(
    job: SignatureJob,
    record: AnalysisRecord,
    evidence: Evidence,
    values_of: Callable[[str], Values],
) -> Signature:
    own = evidence.select(record.studies).without_untested_genes()
    ranking = signed_ranking(own, record.result, signed_z(own))
    final = strongest(ranking, job.genes, ranking.known)
    if not final.size:
        raise InputError(
            f"no study of analysis '{record.name}' tells which way its genes change",
            "name another as `signature.analysis`, or remove `signature`",
        )
    left_out, by_cluster = dict(job.left_out), []
    for cluster in clusters_of(evidence.studies):
        held_out = [evidence.names[place] for place in cluster]
        if scored := [name for name in held_out if name in job.matrices]:
            rest = [name for name in record.studies if name not in held_out]
            found = _validate(job, record.name, evidence, rest, scored, values_of)
            left_out |= {name: why for name, why in found.items() if isinstance(why, str)}
            by_cluster.append([each for each in found.values() if isinstance(each, Validation)])
    validated = {each.study: each for cluster in by_cluster for each in cluster}
    aucs = [[each.auc for each in cluster] for cluster in by_cluster if cluster]
    return Signature(
        analysis=record.name,
        genes=_genes(own, ranking, final),
        log_p=record.result.log_p[final],
        log_q=record.result.log_q[final],
        studies=[validated[name] for name in evidence.names if name in validated],
        pooled=pooled_auc(aucs) if aucs else None,
        left_out=left_out,
    )


def _validate(
    job: SignatureJob,
    analysis: str,
    evidence: Evidence,
    rest: list[str],
    scored: list[str],
    values_of: Callable[[str], Values],
) -> dict[str, Validation | str]:
    """Give each scored study of a cluster its validation, or the reason why it has none."""
    if not rest:
        return dict.fromkeys(scored, "without its cluster, no study is left to choose the genes")
    training = evidence.select(rest).without_untested_genes()
    result = rerun(job.analyses[analysis], training, job.moderation)
    ranking = (
        signed_ranking(training, result, signed_z(training))
        if result
        else stouffer_ranking(training)
    )
    found: dict[str, Validation | str] = {}
    for name in scored:
        study = values_of(name)
        row_of = gene_keys(study.genes).get_indexer(gene_keys(training.genes.astype(object)))
        measured: BoolArray = (row_of >= 0) & scorable(study.log2)[row_of]
        chosen = strongest(ranking, job.genes, measured)
        if not chosen.size:
            found[name] = "it measures no gene to which the other studies give a direction"
            continue
        genes, design = _genes(training, ranking, chosen), study.design
        scores = sample_scores(study.log2[row_of[chosen]], genes.direction)
        found[name] = Validation(
            study=name,
            samples=design.samples,
            is_case=design.is_case,
            scores=scores,
            genes=genes,
            auc=auc_of(scores, design.is_case, design.subjects),
            by_stouffer=result is None,
        )
    return found


def _genes(evidence: Evidence, ranking: SignedRanking, rows: IntArray) -> Genes:
    return Genes(evidence.genes[rows].astype(object), ranking.direction[rows].astype(np.int64))
