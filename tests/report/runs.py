"""Runs built in this process, from the real studies or from arrays, without Snakemake."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from evifuse.config.analyses import checked_analysis, default_analyses
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.outputs.gene_sets import GeneSetsSpec
from evifuse.config.outputs.signature import SignatureSpec
from evifuse.config.resolved import Config
from evifuse.config.studies import checked_study
from evifuse.evidence import StudyEvidence
from evifuse.report.build import write_report
from evifuse.report.contents import Contents
from evifuse.report.sections import gene_sets as gene_set_section
from evifuse.report.sections import signature as signature_section
from evifuse.steps.analysis import analyse
from evifuse.steps.assembly import assemble
from evifuse.steps.gene_lists import as_published
from evifuse.steps.study import read_study
from evifuse.studies.facts import StudyFacts
from evifuse.studies.records import Run, StudyAccount, StudyRecord
from evifuse.study_profile import StudyProfile

PROSTATE = ("welsh", "varambally", "nanni", "tomlins")
VERSIONS = {"evifuse": "1.0.0", "Python": "3.11", "numpy": "2.0"}


def study(name, **given):
    settings = checked_study(given, Path("/"), [])
    return as_published(read_study(name, settings, None), settings)


def prostate_study(shared, source, name=None, case="1", control="0", **more):
    folder = shared / "data/prostate"
    return study(
        name or source,
        kind="expression",
        path=str(folder / f"{source}.csv.gz"),
        samples=str(folder / f"{source}.samples.csv"),
        contrast={"column": "label", "case": case, "control": control},
        **more,
    )


def published(name, z, genes=None, p_below=None):
    """A result table with these z-scores and a standard error of 0.5, or its truncated list."""
    z = np.asarray(z, dtype=float)
    genes = np.array(genes or [f"G{i:05}" for i in range(len(z))], dtype=object)
    log_p = np.log(2) + stats.norm.logsf(np.abs(z))
    known = {"log_p": log_p, "sign": np.sign(z), "effect": z / 2, "se": np.full(len(z), 0.5)}
    profile = StudyProfile(name, gives=frozenset({"signs", "effects"}), fdr=0.01)
    significant = stats.false_discovery_control(np.exp(log_p)) <= 0.01
    if p_below:
        profile = replace(profile, form="truncated", fdr=None, p_below=p_below)
        significant = log_p < np.log(p_below)
        known = {key: np.where(significant, values, np.nan) for key, values in known.items()}
    account = StudyAccount(
        name=name,
        kind="list" if p_below else "table",
        facts=StudyFacts(is_list=bool(p_below)),
        notes=[],
        checksums={},
        samples=None,
    )
    return StudyRecord(StudyEvidence.of(profile, genes, significant=significant, **known), account)


def z_scores(seed, studies, genes=3000, changed=300, size=4.0):
    """Independent studies, as rows, in which the first genes change by the same amounts."""
    random = np.random.default_rng(seed)
    truth = np.zeros(genes)
    truth[:changed] = size * random.choice([-1, 1], changed)
    return truth + random.normal(size=(studies, genes))


def run_of(records, analyses=None, *, title="A test", leave_one_out=True, **more):
    """`analyses` is as in a config; None gives the default ones."""
    evidence = assemble([record.evidence for record in records])
    inherited = {"fdr": 0.05, "seed": 1}
    profiles = {profile.name: profile for profile in evidence.studies}
    if analyses is None:
        settings = default_analyses(inherited, profiles)
    else:
        settings = {k: checked_analysis(k, own, inherited, profiles) for k, own in analyses.items()}
    return Run(
        title=title,
        evidence=evidence,
        accounts=[record.account for record in records],
        analyses=[
            analyse(k, AnalysisSpec.of(own), evidence, leave_one_out=leave_one_out)
            for k, own in settings.items()
        ],
        versions=VERSIONS,
        seed=1,
        **more,
    )


def contents_of(run, sharded=(), **settings):
    """`settings` are as in a resolved config."""
    least = {"title": run.title, "outdir": "/", "fdr": 0.05, "seed": 1, "moderation": "auto"}
    least |= {"leave_one_out": True, "genes": {}, "studies": {}, "sharded": {}}
    least["analyses"] = {own.name: {"method": own.method} for own in run.analyses}
    return Contents(run, Config.of(least | settings), sharded)


def report_on(run, folder, gene_sets=None, signature=None, sharded=(), **settings):
    """Write the report, with the records that the outputs' jobs would have left."""
    contents, sections = contents_of(run, sharded, **settings), []
    if gene_sets:
        spec = GeneSetsSpec("/sets/hallmarks.gmt")
        sections.append(gene_set_section.section(contents, spec, gene_sets))
    if signature:
        sections.append(signature_section.section(contents, SignatureSpec(50), signature))
    return write_report(contents, sections, folder)


def read_tsv(path):
    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=["NA"])
