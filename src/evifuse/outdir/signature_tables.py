"""The tables under signature/."""

from collections import Counter

import numpy as np
import pandas as pd

from evifuse.config.outputs.signature import POOLED
from evifuse.outdir.result_tables import LN_10
from evifuse.outdir.tsv import probability_text
from evifuse.signature.records import Signature


def signature_tables(signature: Signature) -> dict[str, pd.DataFrame]:
    """By their names in the `TABLES` that the output declares."""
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
    times, genes = Counter(row[1:] for row in chosen), signature.genes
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
                "times_chosen": [
                    times[own] for own in zip(genes.names, genes.direction, strict=True)
                ],
            }
        ),
    }


def _validation(signature: Signature) -> pd.DataFrame:
    counts = [
        (
            own.study,
            int(own.is_case.sum()),
            int(np.sum(~own.is_case)),
            len(own.genes.names),
            own.auc,
        )
        for own in signature.studies
    ]
    if signature.pooled:
        cases, controls = sum(row[1] for row in counts), sum(row[2] for row in counts)
        counts.append((POOLED, cases, controls, len(signature.genes.names), signature.pooled))
    rows = [(*row[:4], row[4].value, row[4].low, row[4].high) for row in counts]
    return pd.DataFrame(
        rows, columns=["study", "cases", "controls", "genes", "auc", "auc_low", "auc_high"]
    )
