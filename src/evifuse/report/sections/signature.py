"""The signature, and how well it tells cases from controls in studies that did not choose it."""

from collections import Counter

import numpy as np
import pandas as pd

from evifuse.config.outputs.signature import POOLED, ROC_FIGURE, TABLES, SignatureSpec
from evifuse.messages import Note, counted
from evifuse.outdir.result_tables import LN_10
from evifuse.outdir.tsv import probability_text
from evifuse.report.contents import Contents
from evifuse.report.figures.roc import roc_plot
from evifuse.report.section import Section, Statement
from evifuse.report.wording import listed
from evifuse.signature.auc import Auc
from evifuse.signature.scoring import Signature

_DELONG = (
    "DeLong ER, DeLong DM, Clarke-Pearson DL (1988). Comparing the areas under two or more "
    "correlated receiver operating characteristic curves: a nonparametric approach. "
    "Biometrics 44:837-845."
)
_OBUCHOWSKI = (
    "Obuchowski NA (1997). Nonparametric analysis of clustered ROC curve data. "
    "Biometrics 53:567-578."
)


def section(contents: Contents, spec: SignatureSpec, signature: Signature) -> Section:
    tables = signature_tables(signature)
    return Section(
        key="signature",
        title="Signature",
        values={
            "signature": signature,
            "remarks": _remarks(signature),
            "interval": _interval,
            "figure": ROC_FIGURE,
        },
        summary=_summary(signature),
        warnings=_warnings(signature, contents),
        methods=_methods(signature, contents),
        figures={ROC_FIGURE: [roc_plot(tables["scores"], tables["validation"])]},
        tables={TABLES[name]: table for name, table in tables.items()},
    )


def _interval(auc: Auc) -> str:
    return f"{auc.low:.2f} to {auc.high:.2f}" if auc.low <= auc.high else "not known"


def _summary(signature: Signature) -> str:
    if not (pooled := signature.pooled):
        return ""
    studies = counted(len(signature.studies), "study", "studies")
    return (
        f"A signature of {counted(len(signature.genes.names), 'gene')} has an AUC of "
        f"{pooled.value:.2f} (95% interval {_interval(pooled)}) in {studies} left out in turn."
    )


def _remarks(signature: Signature) -> list[str]:
    remarks = []
    if perfect := [own.study for own in signature.studies if own.auc.low == own.auc.high]:
        remarks.append(
            f"The interval of {listed(perfect)} has no width, which is what DeLong's method gives "
            "when the groups do not overlap. The true AUC is not known that well."
        )
    if plain := [own.study for own in signature.studies if own.by_stouffer]:
        remarks.append(
            f"Without {listed(plain)}, too few studies were left for {signature.analysis}, so "
            "their genes were ranked by the others' summed normal scores."
        )
    return remarks


def _warnings(signature: Signature, contents: Contents) -> list[Note]:
    if not signature.studies:
        text = "The signature could not be validated in any study."
        return [Note("signature_not_validated", text, warning=True)]
    if seen := [own.study for own in signature.studies if own.study in contents.overlapping]:
        text = (
            f"The signature's AUC may be too high in {listed(seen)}, whose samples seem to be in "
            "another study too. Give such studies the same `cluster`."
        )
        return [contents.run.accepted.warning("signature_overlap", text, *seen)]
    return []


def _methods(signature: Signature, contents: Contents) -> list[Statement]:
    title = next(own.method.title for own in contents.analyses if own.name == signature.analysis)
    chosen = Statement(
        f"A signature was made of the {counted(len(signature.genes.names), 'gene')} with the "
        f"smallest p-values by {title}, and a sample's score was the mean of their standardised "
        "values, with the signs of the down-regulated genes reversed"
    )
    if not (pooled := signature.pooled):
        return [chosen]
    repeated = any(own.auc.cases + own.auc.controls < len(own.samples) for own in signature.studies)
    plain = [own.study for own in signature.studies if own.by_stouffer]
    validated = Statement(
        f"Each of {counted(len(signature.studies), 'study', 'studies')} was scored with genes "
        "chosen afresh, among those that it measured, without it and the studies of its cluster"
        + (f" (for {listed(plain, len(plain))}, by Stouffer's signed sum)" if plain else "")
        + ", and the area under its ROC curve was given DeLong's interval"
        + (", allowing for repeated measures" if repeated else ""),
        [_DELONG, *[_OBUCHOWSKI] * repeated],
    )
    together = Statement(
        "Pooled by random effects on the logit scale, with a Hartung-Knapp interval, the area was "
        f"{pooled.value:.2f} (95% interval {_interval(pooled)})"
    )
    return [chosen, validated, *[together] * (len(signature.studies) > 1)]


def signature_tables(signature: Signature) -> dict[str, pd.DataFrame]:
    scores = [
        (own.study, sample, "case" if is_case else "control", score)
        for own in signature.studies
        for sample, is_case, score in zip(own.samples, own.is_case, own.scores, strict=True)
    ]
    chosen = [
        (own.study, gene, direction)
        for own in signature.studies
        for gene, direction in zip(own.genes.names, own.genes.direction, strict=True)
    ]
    counts, genes = Counter(row[1:] for row in chosen), signature.genes
    times = [counts[own] for own in zip(genes.names, genes.direction, strict=True)]
    return {
        "validation": _validation(signature),
        "scores": pd.DataFrame(scores, columns=["study", "sample", "group", "score"]),
        "chosen": pd.DataFrame(chosen, columns=["study", "gene", "direction"]),
        "genes": pd.DataFrame(
            {
                "gene": genes.names,
                "direction": genes.direction,
                "log10_p": signature.log_p / LN_10,
                "q": probability_text(signature.log_q),
                "times_chosen": times,
            }
        ),
    }


def _validation(signature: Signature) -> pd.DataFrame:
    rows = [
        (own.study, int(own.is_case.sum()), int(np.sum(~own.is_case)), len(own.genes.names))
        for own in signature.studies
    ]
    aucs = [own.auc for own in signature.studies]
    if signature.pooled:
        cases, controls = sum(row[1] for row in rows), sum(row[2] for row in rows)
        rows.append((POOLED, cases, controls, len(signature.genes.names)))
        aucs.append(signature.pooled)
    return pd.DataFrame(
        [(*row, auc.value, auc.low, auc.high) for row, auc in zip(rows, aucs, strict=True)],
        columns=["study", "cases", "controls", "genes", "auc", "auc_low", "auc_high"],
    )
