"""Real collections of studies with their true labels, by which to judge a method's answers."""

import re
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import special

from evifuse.config.load import resolve_config
from evifuse.evidence import StudyEvidence
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.steps.assembly import assemble
from evifuse.steps.study import read_study
from evifuse.study_profile import StudyProfile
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
    return _read(yaml.safe_load(re.sub(r"https://\S+/", f"{DATA}/published/{name}/", text)))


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
