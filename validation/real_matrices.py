"""Every real matrix at hand, with its authors' labels, read as a run reads it."""

import tempfile
from functools import cache
from pathlib import Path

from evifuse.config.genes import GenesSpec
from evifuse.config.studies import checked_study
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import prepare
from validation.noise.sources import DATA, available, expression_set
from validation.real_studies import MORE_PROSTATE, prostate_config

_U95_SEX_GENES = {
    "38446_at": "XIST",
    "41214_at": "RPS4Y1",
    "38355_at": "DDX3Y",
    "37583_at": "KDM5D",
    "40097_at": "EIF1AY",
}


def _study(kind, path, column, case, control, **more):
    files = {key: str(DATA / more.pop(key)) for key in ("samples", "platform") if key in more}
    contrast = {"column": column, "case": case, "control": control}
    return {"kind": kind, "path": str(DATA / path), "contrast": contrast} | files | more


def _like(pattern):
    return {"pattern": pattern}


def _geo(name, *contrast, platform="GPL96.txt.gz"):
    study = _study("geo", f"geo/{name}", *contrast)
    return study | {"platform": str(DATA / "geo" / platform) if platform else "none"}


def _lupus(name, *contrast):
    path = "published/lupus/tinyMetaObject.RData"
    parts = {"object": f"{name}/expr", "genes_object": f"{name}/keys"}
    return _study("expression", path, *contrast, samples=path, **parts)


def _atlas(accession, contrast):
    return {"kind": "atlas", "path": str(DATA / "atlas" / accession), "contrast": contrast}


_PROSTATE, _RA = prostate_config(MORE_PROSTATE), "rheumatoid arthritis"
TUNED_ON = {name: _PROSTATE[name] for name in ("welsh", "varambally", "nanni", "tomlins")}
TUNED_ON |= {
    "GSE55235": _geo("GSE55235_series_matrix.txt.gz", "disease state", _RA, "healthy control"),
    "GSE55457": _geo("GSE55457_series_matrix.txt.gz", "clinical status", _RA, "normal control"),
}
TUNED_ON |= {
    name: _study("counts", f"colorectal/{name}.tsv.gz", "sample", _like("^S"), _like("^N"))
    for name in ("GSE146009", "GSE74369")
}
TUNED_ON |= {
    f"mouse {name}": _study(
        "expression",
        f"mouse/{name}.tsv.gz",
        *("genotype", "deficient", "wild_type"),
        samples=f"mouse/{name}.samples.tsv",
    )
    for name in ("brown", "heart", "liver")
}

HELD_OUT = {
    "yu": _PROSTATE["yu"],
    "lapointe": _PROSTATE["lapointe"],
    "GSE42872": _geo(
        "GSE42872_series_matrix.txt.gz", "title", _like("vemu"), _like("control"), platform=""
    ),
    "GDS858": _geo("GDS858.soft.gz", "infection", "FRD1", "uninfected"),
    "GDS507": _geo("GDS507.soft.gz", "disease state", "RCC", "normal", platform="GPL97.annot.gz"),
    "GDS100": _geo("GDS100.soft.txt.gz", "protocol", "irradiated", "not irradiated", platform=""),
    "GSE164073": _study(
        "counts",
        "counts/GSE164073_raw_counts_GRCh38.p13_NCBI.tsv.gz",
        *("infection", _like("SARS"), "mock"),
        samples="counts/GSE164073_family.soft.gz",
    ),
    "Mov10": _study(
        "counts", "counts/Mov10_full_counts.txt.gz", "sample", _like("_oe"), _like("Irrel")
    ),
    "pasilla": _study(
        "counts", "designs/pasilla_gene_counts.tsv.gz", "sample", _like("^tr"), _like("^un")
    ),
    "bottomly": _study(
        "counts",
        "bottomly/counts.tsv.gz",
        *("strain", _like("DBA"), _like("C57")),
        samples="bottomly/samples.tsv",
    ),
    "lupus blood 1": _lupus("Whole.Blood.Study.1", "group", "Disease", "Healthy"),
    "lupus blood 2": _lupus("Whole.Blood.Study.2", "source", _like("SLE"), _like("absence")),
    "lupus PBMC": _lupus("PBMC.Study.1", "group", "Disease", "Healthy"),
    "E-GEOD-10211": _atlas("E-GEOD-10211", "g1_g2"),
    "E-GEOD-52687": _atlas("E-GEOD-52687", "g3_g1"),
    "E-MTAB-7471": _atlas("E-MTAB-7471", "g1_g2"),
    "E-MTAB-8510": _atlas("E-MTAB-8510", "g2_g1"),
}
HELD_OUT |= {
    name: {
        "kind": "expression",
        "path": str(DATA / f"published/ageing/{name}.tsv.gz"),
        "contrast": {"slope": "Gene"},
    }
    for name in ("GDS156", "GDS287", "GDS472", "GDS1278", "GDS2612")
}
_FROM_R = {
    "leukaemia": {"column": "mol.biol", "case": "BCR/ABL", "control": "NEG"},
    "bladder": {"column": "cancer", "case": "Cancer", "control": "Normal"},
}
HELD_OUT |= {name: {"contrast": own} for name, own in _FROM_R.items() if available(name)}


def _written(name, folder):
    values, sheet = expression_set(name)
    sheet = sheet.set_axis([f"S{n}" for n in range(len(sheet))])
    values = values.set_axis(sheet.index, axis=1).rename(_U95_SEX_GENES)
    values.to_csv(folder / "values.csv", float_format="%.4f")
    sheet.to_csv(folder / "sheet.csv", index_label="name")
    return {"kind": "expression", "path": "values.csv", "samples": "sheet.csv"}


@cache
def prepared(name):
    """Give the study just before its test, its settings, and its notes."""
    given = (TUNED_ON | HELD_OUT)[name]
    annotation = DATA / "ids/Homo_sapiens.gene_info.gz" if name.startswith("GSE1") else ""
    context = open_context(GenesSpec(annotation=str(annotation)))
    with tempfile.TemporaryDirectory() as folder:
        files = _written(name, Path(folder)) if name in _FROM_R else {}
        spec = checked_study(given | files, Path(folder))
        return prepare(spec, context), spec, context.notes
