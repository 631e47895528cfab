"""Functions that estimate effects, within a study or across studies."""

from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from evifuse.api.arguments import Data, Labelled, PerStudy
from evifuse.api.calling import Rules, labelled_frame, result_frame
from evifuse.differential import moderated
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, did_you_mean
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.outdir.result_tables import LN_10
from evifuse.study_profile import StudyProfile


class _Rules(Rules, total=False):
    min_effect: float


def moderated_t(
    expression: Data,
    design: Data,
    coefficient: int | str = 1,
    *,
    trend: bool = False,
    fdr: float = 0.01,
) -> pd.DataFrame:
    """Test one coefficient of a linear model in every gene, as limma does (Smyth 2004).

    Args:
        expression: Genes x samples, on the log2 scale, NaN for a missing cell.
        design: Samples x terms, with its own intercept. If its rows carry the samples' names, they
            are matched by name; else by position.
        coefficient: The design's column to test, by name or counted from 0.
        trend: Whether the prior variance follows a gene's mean.
        fdr: The level of the column `significant`.

    Returns:
        One row per gene, in input order: gene, effect, se, statistic, p, log10_p, q, log10_e and
        significant. A gene that cannot be tested has NaN.

    >>> values = [[5.0, 5.2, 7.1, 6.9], [3.1, 2.8, 3.0, 3.2], [8.0, 8.5, 8.1, 8.2]]
    >>> moderated_t(values, [[1, 0], [1, 0], [1, 1], [1, 1]])["effect"].round(2).tolist()
    [1.9, 0.15, -0.1]
    """
    values, terms = Labelled.of(expression, "expression"), Labelled.of(design, "design")
    if not (isinstance(fdr, float | np.floating) and 0 < fdr < 1):
        raise InputError(f"`fdr` must be above 0 and below 1, but is {fdr!r}")
    if isinstance(coefficient, str):
        if coefficient not in (terms.columns or []):
            hint = did_you_mean(coefficient, terms.columns or [])
            raise InputError(f"`coefficient` '{coefficient}' is no column of `design`", hint)
        coefficient = terms.studies.index(coefficient)
    rows = _rows_by_sample(terms, values)
    test = moderated.moderated_t(values.values, terms.values[rows], coefficient, trend=trend)
    log_q = benjamini_hochberg(test.log_p)
    columns = {
        "effect": test.effect,
        "se": test.se,
        "statistic": test.statistic,
        "p": np.exp(test.log_p),
        "log10_p": test.log_p / LN_10,
        "q": np.exp(log_q),
        "log10_e": test.log_e / LN_10,
        "significant": at_most(log_q, fdr).astype(np.int64),
    }
    return labelled_frame(columns, like=values)


def _rows_by_sample(design: Labelled, expression: Labelled) -> list[int] | slice:
    names = [] if design.index is None else list(map(str, design.index))
    if expression.columns and sorted(names) == sorted(expression.columns):
        return [names.index(sample) for sample in expression.columns]
    named = design.index is not None and design.index.dtype.kind != "i"
    if named and set(names) & set(expression.columns or []):
        raise InputError("the rows of `design` do not name the same samples as `expression`")
    return slice(None)


def pooled(
    effect: Data,
    se: Data,
    *,
    df: PerStudy = None,
    fdr: float = 0.05,
    rescale: bool = True,
    **rules: Unpack[_Rules],
) -> pd.DataFrame:
    """Pool each gene's effects so that the level holds with few, small, disagreeing studies.

    It learns from all genes together, so give it all of them, and not a selection.

    Args:
        effect: Genes x studies, NaN where not tested.
        se: Their standard errors.
        df: The degrees of freedom of each study's standard errors, such as 4 for an ordinary
            t-test of 3 against 3. Left out, they are taken as exact.
        fdr: The level of the column `significant`.
        rescale: Whether to allow for studies whose effects are larger throughout.
        **rules: `min_studies`, `candidates`, `min_effect` and `adjust`, for the final list.

    Returns:
        See `combine`.

    >>> pooled([[1.0, 3.0]], [[0.5, 0.5]])[["effect", "significant"]].round(2).values.tolist()
    [[2.0, 0.0]]
    """
    return _pool("pooled", effect, se, {"fdr": fdr, "rescale": rescale, **rules}, df)


def fixed_effects(
    effect: Data, se: Data, *, fdr: float = 0.05, **rules: Unpack[_Rules]
) -> pd.DataFrame:
    """Pool each gene's effects, weighted by their inverse variance.

    Both tables are genes x studies, NaN where not tested. The rules and the result: see `pooled`.

    >>> fixed_effects([[1.0, 3.0]], [[0.5, 0.5]])["effect"].tolist()
    [2.0]
    """
    return _pool("fixed_effects", effect, se, {"fdr": fdr, **rules})


def random_effects(
    effect: Data,
    se: Data,
    *,
    fdr: float = 0.05,
    estimator: Literal["reml", "dl"] = "reml",
    hartung_knapp: bool = False,
    **rules: Unpack[_Rules],
) -> pd.DataFrame:
    """Pool each gene's effects, allowing the true effect to vary between studies.

    Both tables are genes x studies, NaN where not tested. The rules and the result: see `pooled`.

    >>> random_effects([[1.0, 3.0]], [[0.5, 0.5]])["tau2"].round(3).tolist()
    [1.75]
    """
    options = {"fdr": fdr, "estimator": estimator, "hartung_knapp": hartung_knapp, **rules}
    return _pool("random_effects", effect, se, options)


def _pool(
    method: str, effect: Data, se: Data, options: dict[str, Any], df: PerStudy = None
) -> pd.DataFrame:
    effects = Labelled.of(effect, "effect")
    errors = Labelled.of(se, "se").cells_as(effects)
    tested = ~np.isnan(effects.values)
    effects.refuse(np.isinf(effects.values), "be finite")
    usable = np.isfinite(errors.values) & (errors.values > 0)
    errors.refuse(tested & ~usable, "be positive and finite wherever there is an effect")
    own_df = np.array(effects.per_study(df, "df", below=np.inf), dtype=float)
    evidence = Evidence.of(
        [StudyProfile(name, gives=frozenset({"effects", "signs"})) for name in effects.studies],
        tested,
        effects.genes,
        effect=effects.values,
        se=np.where(tested, errors.values, np.nan),
        sign=np.sign(effects.values),
        residual_df=np.broadcast_to(own_df, tested.shape),
    )
    return result_frame(method, evidence, options, Notes(), like=effects)
