"""Real collections of studies with their true labels, by which to judge a method's answers."""

import re
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import special

from evifuse.config.load import resolve_config
from evifuse.evidence import StudyEvidence
from evifuse.methods.effects.units import implied_df
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.steps.assembly import assemble
from evifuse.steps.study import read_study
from evifuse.study_profile import LOG2_FOLD_CHANGE, StudyProfile
from validation.noise.sources import DATA
from validation.noise.studies import Matrix, evidence_of

PROSTATE = dict.fromkeys(("welsh", "varambally", "nanni", "tomlins"), "prostate")
MORE_PROSTATE = PROSTATE | dict.fromkeys(("yu", "lapointe"), "prostate_more")
_RESOURCES = Path(__file__).resolve().parents[1] / "resources"


def prostate_config(folders=PROSTATE):
    return {
        name: {
            "kind": "expression",
            "path": str(DATA / folder / f"{name}.csv.gz"),
            "samples": str(DATA / folder / f"{name}.samples.csv"),
            "contrast": {"column": "label", "case": "1", "control": "0"},
        }
        for name, folder in folders.items()
    }


def _read(given):
    config = resolve_config(given, DATA)
    return assemble([read_study(*pair, config.genes).evidence for pair in config.studies.items()])


def _published(name):
    text = (_RESOURCES / f"{name}.yaml").read_text("utf-8")
    text = re.sub(r"https://\S+/", f"{DATA}/published/{name}/", text)
    text = re.sub(r"Database\.HumanMouse\S+", "orthologs.tsv.gz", text)
    return _read(yaml.safe_load(text.replace(".Muscle.RegressionInput.txt", ".tsv.gz")))


def _without_errors(path, table, gene, effect, p):
    """These tables lack standard errors. Take |effect| / z."""
    table = table.dropna(subset=[gene, effect, p]).drop_duplicates(gene)
    table = table[table[p].between(0, 1, inclusive="neither") & (table[effect] != 0)]
    effect, log_p = table[effect].to_numpy(), np.log(table[p].to_numpy())
    return StudyEvidence.of(
        StudyProfile(path.name.split(".")[0], gives=frozenset({"effects", "signs"}), fdr=0.01),
        table[gene].astype(str).to_numpy(object),
        significant=at_most(benjamini_hochberg(log_p), 0.01),
        effect=effect,
        se=np.abs(effect) / -special.ndtri(table[p].to_numpy() / 2),
        sign=np.sign(effect),
        log_p=log_p,
    )


def _ageing(*, people_only):
    paths = sorted((DATA / "published/ageing/tables").glob("*.tsv.gz"))
    tables = {path: pd.read_csv(path, sep="\t") for path in paths}
    return assemble(
        [
            _without_errors(path, table, "Human", "Age", "PVal")
            for path, table in tables.items()
            if not people_only or (table["Human"] == table["Original"]).all()
        ]
    )


def _glioblastoma():
    paths = sorted((DATA / "published/glioblastoma").glob("*.gz"))
    tables = {path: pd.read_csv(path) for path in paths}
    return assemble(
        [_without_errors(*pair, pair[1].columns[0], "logFC", "PValue") for pair in tables.items()]
    )


COLLECTIONS = {
    "Prostate, 4": lambda: _read({"studies": prostate_config()}),
    "Prostate, 6": lambda: _read({"studies": prostate_config(MORE_PROSTATE)}),
    "Obesity": partial(_published, "obesity"),
    "Inactivity": partial(_published, "inactivity"),
    "Ageing, people": partial(_ageing, people_only=True),
    "Ageing, all": partial(_ageing, people_only=False),
    "Lupus": partial(_published, "lupus"),
    "Glioblastoma": _glioblastoma,
}


def _sized(evidence, sizes):
    studies = (
        replace(own, sample_size=int(n)) for own, n in zip(evidence.studies, sizes, strict=True)
    )
    return replace(evidence, studies=tuple(studies))


def _sized_obesity():
    """The tables state no size. Their degrees of freedom, less a usual prior's, show it."""
    return _sized(collection("Obesity"), implied_df(collection("Obesity")).round() - 2)


def _sized_inactivity():
    """Each subject gave a sample before and after."""
    (path,) = (DATA / "published/inactivity").glob("*.feather")
    subjects, evidence = pd.read_feather(path).filter(regex="^size_"), collection("Inactivity")
    columns = [name.replace("metamex", "size") for name in evidence.names]
    return _sized(evidence, 2 * subjects[columns].max())


def _tables(folder, sizes, clusters=None):
    studies = {
        name: {"kind": "table", "path": str(path), "sample_size": size}
        | {"cluster": (clusters or {}).get(name, name)}
        for name, size in sizes.items()
        for path in (DATA / "published" / folder).glob(f"{name}*")
    }
    return _read({"studies": studies})


def _mouse():
    studies = {
        name: {
            "kind": "expression",
            "path": str(DATA / f"mouse/{name}.tsv.gz"),
            "samples": str(DATA / f"mouse/{name}.samples.tsv"),
            "contrast": {"column": "genotype", "case": "deficient", "control": "wild_type"},
        }
        for name in ("brown", "heart", "liver")
    }
    return _read({"studies": studies})


def _strains():
    """Each of Bottomly's three batches as a study: as alike as studies can be."""
    counts = pd.read_csv(DATA / "bottomly/counts.tsv.gz", sep="\t", index_col=0)
    counts, sheet = (
        counts[counts.median(axis=1) >= 10],
        pd.read_table(DATA / "bottomly/samples.tsv"),
    )
    rows = np.ones(len(counts), dtype=bool)
    return evidence_of(
        [
            Matrix(
                counts[own["sample"]].to_numpy(float),
                (own["strain"] == "DBA.2J").to_numpy(),
                rows,
                True,
            )
            for _, own in sheet.groupby("batch")
        ]
    )


def _ageing_as_groups():
    """A run refuses a forecast of slopes. Their scores still test the model."""
    evidence = _published("ageing")
    plain = {"contrast": "two_groups", "unit": LOG2_FOLD_CHANGE, "groups": {}}
    return replace(evidence, studies=tuple(replace(own, **plain) for own in evidence.studies))


_ALZHEIMER = {"MAYO_TL": 160, "MSSB_BA10": 176, "MSSB_BA22": 159, "ROSMAP": 423}
WITH_SIZES = {
    "Prostate, 4": lambda: collection("Prostate, 4"),
    "Prostate, 6": lambda: collection("Prostate, 6"),
    "Obesity": _sized_obesity,
    "Inactivity": _sized_inactivity,
    "Lupus": lambda: collection("Lupus"),
    "Glioblastoma": partial(
        _tables, "glioblastoma", {"GSE123892": 7, "GSE151352": 24, "TCGA": 165}
    ),
    "Alzheimer's": partial(
        _tables, "alzheimer", _ALZHEIMER, dict.fromkeys(["MSSB_BA10", "MSSB_BA22"], "MSSB")
    ),
    "Mouse tissues": _mouse,
    "Mouse strains": _strains,
    "Ageing": _ageing_as_groups,
}
"""Those whose studies' sizes are known. Glioblastoma's are from its authors' script."""


@cache
def collection(name):
    return COLLECTIONS[name]()


@cache
def _prostate_matrices(names):
    given = prostate_config({name: MORE_PROSTATE[name] for name in names}).values()
    values = [pd.read_csv(own["path"], index_col=0, na_filter=False) for own in given]
    values = [own[~own.index.duplicated()] for own in values]
    genes = pd.Index(sorted(set().union(*(own.index for own in values))))
    labels = (pd.read_csv(own["samples"])["label"].to_numpy() == 1 for own in given)
    rows = [genes.isin(own.index) for own in values]
    return [
        Matrix(own.loc[genes[has]].to_numpy(float), is_case, has, counts=False)
        for own, is_case, has in zip(values, labels, rows, strict=True)
    ]


def cut_prostate(names, per_group, rng):
    """The studies with their true labels, each cut at random to so many cases and controls."""
    cut = []
    for whole in _prostate_matrices(tuple(names)):
        groups = np.flatnonzero(whole.is_case), np.flatnonzero(~whole.is_case)
        kept = np.concatenate([rng.permutation(own)[:per_group] for own in groups])
        cut.append(whole._replace(values=whole.values[:, kept], is_case=whole.is_case[kept]))
    return evidence_of(cut)


def shuffled_prostate(names, rng):
    """The whole studies, each with its labels shuffled."""
    matrices = _prostate_matrices(tuple(names))
    return evidence_of([own._replace(is_case=rng.permutation(own.is_case)) for own in matrices])
