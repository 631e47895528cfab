"""Methods that take a genes x studies table of p-values."""

from typing import Any, Literal, Unpack

import pandas as pd

from evifuse.api.arguments import Data, PerStudy, log_p_values
from evifuse.api.calling import Rules, evidence_from_p, result_frame
from evifuse.messages import Notes

Direction = Literal["any", "concordant"]
Imputation = Literal["mean", "single", "multiple", "none"]


class _Common(Rules, total=False):
    signs: Data | None
    log10: bool


class _Lists(_Common, total=False):
    p_below: PerStudy


class _Imputed(_Lists, total=False):
    draws: int
    seed: int


class _Weighted(_Imputed, total=False):
    weights: Literal["equal", "sample_size"]
    sample_size: PerStudy


def combine(
    method: str,
    p: Data,
    *,
    signs: Data | None = None,
    p_below: PerStudy = None,
    study_fdr: PerStudy = None,
    sample_size: PerStudy = None,
    log10: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Run any method that works from p-values, with the options that it has in a config.

    Args:
        method: A name from `evifuse methods`.
        p: Genes x studies, two-sided, NaN where a study did not test a gene.
        signs: The sign of each change, or the effect itself, for `direction="concordant"`.
        p_below: Per study, a threshold that makes it a truncated list, or None. Give 1 for a gene
            that such a study tested and did not list.
        study_fdr: Per study, the level of its own BH decisions. IRT needs it.
        sample_size: Per study, for weighting and for choosing a primary study.
        log10: Whether `p` holds log10 p, for values too small for a float.
        **options: `fdr`, `seed`, the method's own, and the rules for the final list:
            `min_studies`, `candidates` (a list of genes) and `adjust`.

    Returns:
        One row per gene, in input order: gene, n_studies, statistic, p, log10_p, q, significant,
        then the method's own columns. `.attrs["notes"]` tells of anything changed or left out.

    Warns:
        UserWarning: A study is left out, or seems to hold only its significant genes.

    Raises:
        InputError: An argument is outside the method's domain.

    >>> combine("maxp", [[0.1, 0.2]])["p"].round(4).tolist()
    [0.04]
    """
    notes = Notes()
    table = log_p_values(p, notes, log10=log10)
    evidence = evidence_from_p(
        table, signs=signs, p_below=p_below, study_fdr=study_fdr, sample_size=sample_size
    )
    return result_frame(method, evidence, options, notes, like=table)


def fisher(
    p: Data,
    *,
    fdr: float = 0.05,
    imputation: Imputation | Literal["reported"] = "mean",
    direction: Direction = "any",
    **more: Unpack[_Imputed],
) -> pd.DataFrame:
    """Find genes that differ in at least one study, by Fisher's (1932) sum of log p.

    Studies made lists by `p_below` are imputed; `seed` and `draws` serve the random imputations.
    `signs`, `p_below`, `log10` and the result: see `combine`.

    >>> fisher([[0.01, 0.2], [0.5, float("nan")]])["p"].round(4).tolist()
    [0.0144, 0.5]
    """
    return combine("fisher", p, fdr=fdr, imputation=imputation, direction=direction, **more)


def stouffer(
    p: Data,
    *,
    fdr: float = 0.05,
    imputation: Imputation = "mean",
    direction: Direction = "any",
    **more: Unpack[_Weighted],
) -> pd.DataFrame:
    """Find genes that differ in at least one study, by Stouffer's (1949) sum of normal scores.

    It takes the arguments of `fisher`, and `weights="sample_size"` with `sample_size`.

    >>> stouffer([[0.05, 0.05]])["p"].round(4).tolist()
    [0.01]
    """
    return combine("stouffer", p, fdr=fdr, imputation=imputation, direction=direction, **more)


def aw_fisher(
    p: Data, *, fdr: float = 0.05, direction: Direction = "any", **more: Unpack[_Common]
) -> pd.DataFrame:
    """Find genes that differ, and in which studies, by adaptive weights (Li and Tseng 2011).

    `signs`, `log10` and the result: see `combine`. `weight_<study>` is 1 where the study counts.

    >>> aw_fisher([[1e-4, 0.9, 1e-3]]).filter(like="weight").to_numpy().tolist()
    [[1.0, 0.0, 1.0]]
    """
    return combine("aw_fisher", p, fdr=fdr, direction=direction, **more)


def adafilter(
    p: Data,
    r: int = 2,
    *,
    fdr: float = 0.05,
    error: Literal["fdr", "fwer", "pfer"] = "fdr",
    inflated: bool = False,
    direction: Direction = "any",
    **more: Unpack[_Lists],
) -> pd.DataFrame:
    """Find genes that differ in at least `r` studies, by AdaFilter (Wang et al. 2022).

    `fdr` is the level of whichever `error` is controlled. `inflated` makes the FDR guarantee hold
    for any number of genes. `signs`, `p_below`, `log10` and the result: see `combine`.

    >>> adafilter([[1e-5, 1e-4], [1e-9, 0.6]], r=2)["significant"].tolist()
    [1, 0]
    """
    return combine(
        "adafilter", p, r=r, fdr=fdr, error=error, inflated=inflated, direction=direction, **more
    )
