"""Methods that take decisions or e-values."""

import math
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from evifuse.api.arguments import Data, Labelled, PerStudy, log_p_values
from evifuse.api.calling import GeneRules, result_frame, signs_for
from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes
from evifuse.study_profile import Extra, StudyProfile

Aggregation = Literal["general", "exchangeable"]
Procedure = Literal["bh", "by", "storey", "bonferroni", "holm", "hochberg", "hommel", "pe_bh"]

_E_VALUES: frozenset[Extra] = frozenset({"e_values"})


def irt(
    decisions: Data,
    study_fdr: PerStudy = None,
    fdr: float = 0.1,
    *,
    p_below: PerStudy = None,
    aggregation: Aggregation = "general",
    direction: Literal["any", "concordant"] = "any",
    signs: Data | None = None,
    **rules: Unpack[GeneRules],
) -> pd.DataFrame:
    """Fuse the studies' gene lists under any dependence, by IRT (Banerjee et al. 2023).

    `decisions` is genes x studies: 1 if listed, 0 if not, NaN if not tested. Each study needs
    either its `study_fdr`, or the `p_below` at which its list was cut. The result: see `combine`.

    >>> irt([[1, 1], [0, 1], [0, 0]], study_fdr=[0.01, 0.01], fdr=0.05)["significant"].tolist()
    [1, 1, 0]
    """
    table = Labelled.of(decisions, "decisions")
    tested, listed = ~np.isnan(table.values), table.values == 1
    table.refuse(tested & ~listed & (table.values != 0), "be 1, 0 or NaN")
    levels = table.per_study(study_fdr, "study_fdr")
    thresholds = table.per_study(p_below, "p_below")
    gives: frozenset[Extra] = frozenset(() if signs is None else ("signs",))
    studies = []
    for name, level, threshold in zip(table.studies, levels, thresholds, strict=True):
        if (level is None) == (threshold is None):
            raise InputError(f"study '{name}' needs exactly one of `study_fdr` and `p_below`")
        studies.append(
            StudyProfile(name, "decisions" if level else "truncated", gives, level, threshold)
        )
    known = {} if signs is None else {"sign": signs_for(table, signs, listed)}
    evidence = Evidence.of(studies, tested, table.genes, significant=listed, **known)
    options = {"fdr": fdr, "aggregation": aggregation, "direction": direction, **rules}
    return result_frame("irt", evidence, options, Notes(), like=table)


def ep_bh(
    p: Data,
    e: Data,
    *,
    fdr: float = 0.05,
    procedure: Procedure = "bh",
    merge: Literal["product", "mean"] = "product",
    log10: bool = False,
    hypothesis: Literal["any", "primary"] = "any",
    **rules: Unpack[GeneRules],
) -> pd.DataFrame:
    """Test one study's p-values with independent e-values as weights (Ignatiadis et al. 2024).

    `p` has one value per gene. `e` has one too, or one per gene and study; NaN weighs as 1. With
    `log10`, both hold logarithms. pandas objects are matched by gene. The result: see `combine`.

    A large e-value can carry a gene that does not differ in the study of `p`. To test that study's
    own null hypothesis, set `hypothesis="primary"`, which makes the weights average 1.

    >>> ep_bh([0.04, 0.04], [10, 0.5])["significant"].tolist()
    [1, 0]
    """
    notes = Notes()
    primary = log_p_values(p, notes, log10=log10, vector=True)
    if primary.values.shape[1] != 1:
        raise InputError("`p` must have one p-value per gene: those of the primary study")
    log_e = _log_e_values(Labelled.of(e, "e", vector=True).rows_as(primary), log10)
    unknown = np.full(log_e.shape, np.nan)
    others = [StudyProfile(f"e{column}", gives=_E_VALUES) for column in range(log_e.shape[1])]
    evidence = Evidence.of(
        [StudyProfile("p"), *others],
        ~np.isnan(np.hstack([primary.values, log_e])),
        primary.genes,
        log_p=np.hstack([primary.values, unknown]),
        log_e=np.hstack([unknown[:, :1], log_e]),
    )
    options = {"fdr": fdr, "procedure": procedure, "merge": merge, "primary": "p", **rules}
    options["hypothesis"] = hypothesis
    return result_frame("ep_bh", evidence, options, notes, like=primary)


def e_bh(
    e: Data,
    *,
    fdr: float = 0.05,
    aggregation: Aggregation = "general",
    adaptive: bool = False,
    log10: bool = False,
    **rules: Unpack[GeneRules],
) -> pd.DataFrame:
    """Test e-values under any dependence, by e-BH on their average (Wang and Ramdas 2022).

    `e` has one value per gene, or one per gene and study. The result: see `combine`.

    >>> e_bh([100, 30, 1], fdr=0.05)["significant"].tolist()
    [1, 1, 0]
    """
    table = Labelled.of(e, "e", vector=True)
    log_e = _log_e_values(table, log10)
    studies = [StudyProfile(name, gives=_E_VALUES) for name in table.studies]
    evidence = Evidence.of(studies, ~np.isnan(log_e), table.genes, log_e=log_e)
    options: dict[str, Any] = {
        "fdr": fdr,
        "aggregation": aggregation,
        "adaptive": adaptive,
        **rules,
    }
    return result_frame("e_bh", evidence, options, Notes(), like=table)


def _log_e_values(table: Labelled, log10: bool) -> FloatArray:
    table.refuse(table.values == np.inf, "be finite (`log10=True` takes very large ones)")
    if log10:
        return table.values * math.log(10)
    table.refuse(table.values < 0, "not be negative")
    with np.errstate(divide="ignore"):
        return np.log(table.values)
