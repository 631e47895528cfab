"""From checked arguments to evidence, and from a method's result to a DataFrame."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from evifuse.api.arguments import Data, Labelled, PerStudy
from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, quoted
from evifuse.methods.eligibility import admit
from evifuse.methods.family import candidate_keys
from evifuse.methods.options import checked_options, find_method
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.outdir.result_tables import frame_of, result_columns
from evifuse.study_profile import Extra, StudyProfile

# That many p-values, all at most this, are hardly all the genes that a study tested.
_MANY_GENES, _SMALL_P = 20, 0.1


class GeneRules(TypedDict, total=False):
    min_studies: int
    candidates: Iterable[Any]


class Rules(GeneRules, total=False):
    adjust: Literal["bh", "by", "holm", "bonferroni"]


def evidence_from_p(
    table: Labelled,
    *,
    signs: Data | None = None,
    p_below: PerStudy = None,
    study_fdr: PerStudy = None,
    sample_size: PerStudy = None,
) -> Evidence:
    """`table` holds log p. A study with a `p_below` shows only its p-values below that."""
    log_p, tested = table.values, ~np.isnan(table.values)
    significant = np.zeros(log_p.shape, dtype=bool)
    thresholds = table.per_study(p_below, "p_below")
    levels = table.per_study(study_fdr, "study_fdr")
    sizes = table.per_study(sample_size, "sample_size", below=math.inf)
    studies = []
    for column, name in enumerate(table.studies):
        threshold, level, size = thresholds[column], levels[column], sizes[column]
        gives: set[Extra] = set() if signs is None else {"signs"}
        if size:
            gives.add("sample_size")
        study = StudyProfile(
            name, gives=frozenset(gives), sample_size=round(size) if size else None
        )
        if threshold:
            significant[:, column] = log_p[:, column] < np.log(threshold)
            study = replace(study, form="truncated", p_below=threshold)
        elif level:
            significant[:, column] = at_most(benjamini_hochberg(log_p[:, column]), level)
            study = replace(study, fdr=level)
        studies.append(study)
    shown = tested
    if any(thresholds):
        shown = tested & (significant | [study.complete for study in studies])
        log_p = np.where(shown, log_p, np.nan)
    known = {} if signs is None else {"sign": signs_for(table, signs, shown)}
    return Evidence.of(studies, tested, table.genes, log_p=log_p, significant=significant, **known)


def signs_for(table: Labelled, signs: Data, needed: Any) -> FloatArray:
    """Give the sign of each needed cell. Effects serve as well as +1 and -1."""
    given = Labelled.of(signs, "signs").cells_as(table)
    given.refuse(np.isnan(given.values) & needed, f"be known wherever `{table.argument}` is used")
    return np.where(needed, np.sign(given.values), np.nan)


def run_method(name: str, evidence: Evidence, given: Mapping[str, Any], notes: Notes) -> Result:
    """Check the options, and run the method on the studies that it can use."""
    method = find_method(name)
    plain = {key: own.item() if isinstance(own, np.generic) else own for key, own in given.items()}
    candidates = plain.pop("candidates", None)
    options = checked_options(method, plain)
    signed = any("signs" in study.gives for study in evidence.studies)
    if options.get("direction") == "concordant" and not signed:
        raise InputError("`direction` is 'concordant', which needs `signs`")
    admitted = admit(method, evidence.studies, options)
    for study, why in admitted.left_out.items():
        notes.warn("study_left_out", f"study '{study}' is left out: {why}")
    evidence = evidence.select(admitted.entered)
    _warn_of_selected_genes(evidence, notes)
    if candidates is not None:
        if isinstance(candidates, str) or not isinstance(candidates, Iterable):
            raise InputError("`candidates` must be a list of genes", "a config also takes a file")
        options["candidates"] = candidate_keys(candidates, evidence, notes)
    result = method.run(evidence, options)
    return replace(result, notes=[*notes, *result.notes])


def _warn_of_selected_genes(evidence: Evidence, notes: Notes) -> None:
    """Joining published lists leaves a gap wherever a gene was tested and not significant."""

    def only_significant(rows: slice) -> BoolArray:
        small = at_most(evidence.log_p[rows], _SMALL_P) | evidence.significant[rows]
        return np.asarray((small == evidence.tested[rows]).all(axis=0))

    # The first rows clear nearly every study, and spare a pass over a large table.
    if not only_significant(slice(1000)).any():
        return
    tested = evidence.tested.sum(axis=0)
    suspect = (
        only_significant(slice(None)) & (tested >= _MANY_GENES) & (tested < len(evidence.genes))
    )
    if suspect.any():
        notes.warn(
            "only_significant_genes",
            f"only significant genes have a value in {quoted(np.array(evidence.names)[suspect])}; "
            "a missing value must mean 'not tested', or the error rate does not hold. Give a "
            "value to every tested gene: p = 1, or the decision 0, if it was not listed",
        )


def result_frame(
    name: str, evidence: Evidence, options: Mapping[str, Any], notes: Notes, like: Labelled
) -> pd.DataFrame:
    result = run_method(name, evidence, options, notes)
    for note in result.notes:
        if note.warning:
            warnings.warn(note.line, stacklevel=3)
    frame = labelled_frame(result_columns(result, np.exp), like)
    frame.attrs["notes"] = [note.text for note in result.notes]
    return frame


def labelled_frame(columns: dict[str, Any], like: Labelled) -> pd.DataFrame:
    """One row per input row, under the input's own labels, which `gene` repeats."""
    genes = np.arange(len(like.values)) if like.index is None else like.index.to_numpy()
    writable = {name: np.require(own, requirements="W") for name, own in columns.items()}
    frame = frame_of({"gene": genes.copy(), **writable})
    # An index named like a column would make sorting and merging on that name ambiguous.
    return (
        frame
        if like.index is None
        else frame.set_axis(like.index.set_names([None] * like.index.nlevels))
    )
