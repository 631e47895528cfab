"""The columns and the row order of the result tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.evidence import StudyEvidence
from evifuse.kinds.contrasts import UNIT_COLUMN
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import benjamini_hochberg
from evifuse.outdir.tsv import probability_column
from evifuse.study_profile import LOG2_FOLD_CHANGE

LN_10 = math.log(10)

Probability = Callable[[FloatArray], NDArray[Any]]
"""Turns logarithms into a column: for a file, where 1e-420 fits, or else of floats."""


def study_table(study: StudyEvidence) -> pd.DataFrame:
    """Strongest gene first. The index is each row's place in the study."""
    unknown = np.full(len(study.genes), np.nan)
    # The p-values printed in a list are not all of them, and so cannot be adjusted.
    log_q = benjamini_hochberg(study.log_p) if study.profile.complete else unknown
    columns = {
        "gene": study.genes,
        "effect": study.effect,
        "se": study.se,
        "statistic": study.statistic,
        "p": probability_column(study.log_p),
        "log10_p": study.log_p / LN_10,
        "q": probability_column(log_q),
        "log10_e": study.log_e / LN_10,
        "significant": study.significant,
        "hedges_g": study.hedges_g,
        "hedges_g_se": study.hedges_g_se,
        "ordinary_se": study.ordinary_se,
        "residual_df": study.residual_df,
    }
    if study.profile.complete and np.isnan(study.effect).all() and not (study.statistic < 0).any():
        # Nothing else would show the signs.
        columns |= {"direction": study.sign} if np.isfinite(study.sign).any() else {}
    if study.profile.unit not in ("", LOG2_FOLD_CHANGE):
        columns[UNIT_COLUMN] = np.full(len(study.genes), study.profile.unit, dtype=object)
    return frame_of(columns).take(ranking(study.genes, ~study.significant, study.log_p))


def result_columns(result: Result, probability: Probability) -> dict[str, NDArray[Any]]:
    return {
        "n_studies": result.n_studies,
        "statistic": result.statistic,
        "p": probability(result.log_p),
        "log10_p": result.log_p / LN_10,
        "q": probability(result.log_q),
        "significant": result.significant.astype(np.int64),
        **result.columns,
    }


def analysis_table(genes: TextArray, result: Result) -> pd.DataFrame:
    """Strongest gene first."""
    table = frame_of({"gene": genes, **result_columns(result, probability_column)})
    return table.take(ranking(genes, *result.ranking_keys()))


def weights_table(genes: TextArray, studies: list[str], result: Result) -> pd.DataFrame:
    """The genes that have a pooled effect, in the order of the analysis's table."""
    shares = np.empty((0, 0)) if result.shares is None else result.shares
    order = ranking(genes, *result.ranking_keys())
    order = order[~np.isnan(shares[order]).all(axis=1)]
    # A study may itself be called "gene".
    parts = [frame_of({"gene": genes[order]}), pd.DataFrame(shares[order], columns=studies)]
    return pd.concat(parts, axis=1)


def ranking(genes: TextArray, *keys: NDArray[Any]) -> IntArray:
    """Order by the keys in turn, small first and unknown last, and then by the gene's name."""
    order = np.lexsort(keys[::-1])
    ranked = [key[order] for key in keys]
    # NaN is unequal to itself, and yet two unknown values tie.
    same = [
        (own[1:] == own[:-1]) | ((own[1:] != own[1:]) & (own[:-1] != own[:-1])) for own in ranked
    ]
    follows = np.append(False, np.all(same, axis=0))[: len(order)]
    # Sorting text is slow, so only the genes that tie are sorted by name.
    tied = np.flatnonzero(follows | np.roll(follows, -1))
    # With this type, numpy's default sort can crash on names that come in a few sorted runs.
    by_name = np.argsort(np.argsort(genes[order[tied]].astype(StringDType()), kind="stable"))
    order[tied] = order[tied][np.lexsort((by_name, np.cumsum(~follows)[tied]))]
    return order


def frame_of(columns: dict[str, NDArray[Any]]) -> pd.DataFrame:
    """Make a table without pandas copying the columns or guessing their types."""
    texts = {
        name: pd.Series(own, dtype=object, copy=False)
        for name, own in columns.items()
        if own.dtype == object
    }
    return pd.DataFrame({**columns, **texts}, copy=False)
