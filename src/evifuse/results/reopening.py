"""Build the record of a run again from its tables, as far as its figures need it.

The tables of release 1.0 lack some columns, and the table of studies.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.resolved import Config
from evifuse.evidence import Evidence, StudyEvidence
from evifuse.kinds.matrix import MatrixSpec
from evifuse.methods.effects.heterogeneity import COVERAGE
from evifuse.methods.registry import METHODS
from evifuse.methods.result import Result
from evifuse.outdir.layout import Layout
from evifuse.outdir.result_tables import LN_10
from evifuse.report import files
from evifuse.results.reading import damaged, logarithms, read_table, require
from evifuse.steps.assembly import assemble, gene_rows
from evifuse.steps.gene_lists import as_used
from evifuse.studies.records import AnalysisRecord, Run
from evifuse.study_profile import LOG2_FOLD_CHANGE, UNKNOWN_SCALE, Extra, StudyProfile

_SIDES = {"case": 1, "control": -1}
_USUAL = ["gene", "n_studies", "statistic", "p", "log10_p", "q", "significant"]


def reopen_run(config: Config, provenance: Mapping[str, Any], analyses: list[str]) -> Run:
    layout = Layout(Path(config.outdir))
    described = None
    if layout.table_of_studies.name in provenance["outputs"]:
        described = read_table(layout.table_of_studies).set_index("study").to_dict("index")
    profiles = _profiles(layout, config, described)
    evidence = assemble(
        [as_used(_study(layout, own), config.studies[own.name]) for own in profiles]
    )
    return Run(
        title=config.title,
        evidence=evidence,
        accounts=[],
        analyses=[
            _analysis(name, config.analyses[name], provenance, evidence, layout, described)
            for name in analyses
        ],
        versions=provenance["versions"],
        seed=config.seed,
    )


def _profiles(
    layout: Layout, config: Config, described: Mapping[Any, Any] | None
) -> list[StudyProfile]:
    samples = dict(list(read_table(layout.outdir / files.SAMPLES).groupby("study")))
    profiles = []
    for row in read_table(layout.outdir / files.STUDIES).to_dict("records"):
        name = row["study"]
        spec, groups = config.studies[name], {}
        if name in samples:
            pairs = zip(samples[name]["sample"], samples[name]["group"], strict=True)
            groups = {sample: _SIDES.get(group, 0) for sample, group in pairs}
        two_groups = isinstance(spec, MatrixSpec) and spec.contrast.form == "two_groups"
        unit = described[name]["effect_unit"] if described else LOG2_FOLD_CHANGE
        profile = StudyProfile(
            name,
            # Whatever `use_as` says, the study's table holds all of its results.
            spec.form,
            sample_size=None if pd.isna(row["samples"]) else int(row["samples"]),
            unit="" if pd.isna(unit) else unit,
            # Release 1.0 did not take the studies that share a file's samples for a cluster.
            source=spec.source if groups and described else None,
            groups=groups if two_groups else dict.fromkeys(groups, 0),
        )
        profiles.append(spec.with_attributes(profile))
    return profiles


def _study(layout: Layout, profile: StudyProfile) -> StudyEvidence:
    path = layout.study_table(profile.name)
    table = read_table(path)
    require(table, ["effect", "se", "statistic", "log10_p", "significant"], path)

    def column(name: str) -> FloatArray:
        return table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)

    known = {
        name: column(name) for name in ("effect", "se", "hedges_g", "hedges_g_se", "residual_df")
    }
    effect, se = known["effect"], known["se"]
    # A statistic that is never negative, such as F, has no direction.
    statistic = column("statistic") if (column("statistic") < 0).any() else np.nan
    signed = column("direction") if "direction" in table else statistic
    sign = np.sign(np.where(np.isnan(effect), signed, effect))
    if np.isnan(sign).all() and (listed := layout.gene_list(profile.name, "truncated")).is_file():
        directions = read_table(listed).set_index("gene")["direction"]
        sign = table["gene"].map(directions.map({"up": 1, "down": -1})).to_numpy(float)
    given: dict[Extra, FloatArray] = {
        "signs": sign,
        "effects": effect + (np.nan if profile.unit == UNKNOWN_SCALE else se),
        "hedges_g": known["hedges_g"],
    }
    with np.errstate(divide="ignore", invalid="ignore"):
        variance_ratio = (column("ordinary_se") / se) ** 2
    return StudyEvidence.of(
        replace(profile, gives=frozenset(k for k, own in given.items() if np.isfinite(own).any())),
        table["gene"].to_numpy(object),
        significant=column("significant") == 1,
        log_p=column("log10_p") * LN_10,
        sign=sign,
        variance_ratio=variance_ratio,
        **known,
    )


def _analysis(
    name: str,
    spec: AnalysisSpec,
    provenance: Mapping[str, Any],
    evidence: Evidence,
    layout: Layout,
    described: Mapping[Any, Any] | None,
) -> AnalysisRecord:
    method, path = METHODS[spec.method], layout.analysis_table(name)
    options = method.defaults() | dict(spec.options)
    profiles = {study.name: study for study in evidence.studies}
    offered = spec.studies or list(profiles)
    if described:
        studies = [own for own in offered if name in str(described[own]["analyses"]).split(",")]
    else:
        studies = [own for own in offered if _entered_in_1_0(profiles[own], method.name, options)]
    table = read_table(path, text=["q", "pattern"])
    require(table, [*_USUAL[1:], *["effect", "se", "i2"] * method.pools_effects], path)
    rows = gene_rows(evidence, table["gene"].to_numpy(object))
    tested = evidence.tested[:, [evidence.names.index(own) for own in studies]].any(axis=1)
    if not np.array_equal(np.sort(rows), np.flatnonzero(tested)):
        raise damaged(path, "its genes are not those of its studies' tables")
    table = table.take(np.argsort(rows))
    numbers = table.drop(columns=_USUAL).select_dtypes("number")
    columns = {str(key): own.to_numpy(float) for key, own in numbers.items()}
    if "se" in columns and "ci_low" not in columns:
        columns |= _interval(columns, table["n_studies"].to_numpy(), options)
    result = Result(
        n_studies=table["n_studies"].to_numpy(),
        statistic=table["statistic"].to_numpy(float),
        log_p=table["log10_p"].to_numpy(float) * LN_10,
        log_q=logarithms(table["q"]),
        significant=table["significant"].to_numpy() == 1,
        columns=columns,
    )
    if method.pools_effects:
        own = evidence.select(studies).without_untested_genes()
        weights = layout.weights_table(name)
        if weights.relative_to(layout.outdir).as_posix() in provenance["outputs"]:
            shares = _read_shares(weights, own)
        else:
            shares = _shares_if_the_same(method.run(own, options), result)
        result = replace(result, shares=shares)
    return AnalysisRecord(
        name=name,
        method=method.name,
        options=options,
        studies=studies,
        left_out={},
        genes=evidence.genes[tested].astype(object),
        result=result,
        found_without=None,
        found_without_lists=None,
    )


def _read_shares(path: Path, evidence: Evidence) -> FloatArray:
    table = read_table(path)
    rows = gene_rows(evidence, table.iloc[:, 0].to_numpy(object))
    if (rows < 0).any() or table.shape[1] != 1 + len(evidence.studies):
        raise damaged(path, "its genes and studies are not those of its analysis")
    require(table, table.columns[1:], path)
    shares = np.full(evidence.tested.shape, np.nan)
    shares[rows] = table.iloc[:, 1:].to_numpy(float)
    return shares


def _shares_if_the_same(again: Result, stored: Result) -> FloatArray:
    """Before release 1.2 no shares were written, and the effect of `pooled` was not their mean."""
    assert again.shares is not None
    now, then = again.columns["effect"], stored.columns["effect"]
    same = np.isclose(now, then, rtol=1e-6, atol=1e-9, equal_nan=True)
    return np.where(same[:, None], again.shares, np.nan)


def _entered_in_1_0(study: StudyProfile, method: str, options: Mapping[str, Any]) -> bool:
    """Its tables do not show all that a study gave, so grant it what only a matrix has."""
    gives = set(study.gives)
    if study.sample_size:
        gives.add("sample_size")
    if study.groups and study.complete:
        gives |= {"hedges_g", "null_variance"}
    granted = replace(study, gives=frozenset(gives), fdr=options["fdr"])
    return not METHODS[method].refuses(granted, options)


def _interval(
    columns: Mapping[str, FloatArray], studies: IntArray, options: Mapping[str, Any]
) -> dict[str, FloatArray]:
    df = studies - 1 if options.get("hartung_knapp") else np.inf
    half = special.stdtrit(df, (1 + COVERAGE) / 2) * columns["se"]
    return {"ci_low": columns["effect"] - half, "ci_high": columns["effect"] + half}
