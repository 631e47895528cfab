"""A small valid file of every format that evifuse parses, and the way in which it is read."""

import bz2
import gzip
import io
import lzma
import zipfile
from functools import partial

import hdf5plugin
import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from evifuse.config.load import read_config
from evifuse.config.studies import checked_study
from evifuse.config.study_sheet import read_study_sheet
from evifuse.messages import Notes
from evifuse.readers.annotation import read_annotation
from evifuse.readers.atlas import read_attributes, read_configuration
from evifuse.readers.gene_history import read_history
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.readers.geo.platform import read_platform
from evifuse.readers.matrix import read_matrix
from evifuse.readers.orthologues import read_orthologues
from evifuse.readers.p_matrix import read_p_matrix
from evifuse.readers.quantification import read_quantification
from evifuse.readers.screening import read_screening
from evifuse.readers.shard_files.chunks import Columns, Tally
from evifuse.readers.shard_files.formats import read_shard
from evifuse.readers.table import read_table
from evifuse.readers.transcript_table import genes_of
from evifuse.steps.study import read_study
from tests.readers.test_stored import STORED
from tests.studies.matrices import files
from tests.studies.matrices.h5ad_files import write_h5ad
from tests.studies.matrices.made_up import BY_NAME, log2_values, read_counts, with_row
from tests.studies.matrices.studies import contrast
from tests.studies.matrices.test_atlas import configuration
from tests.studies.matrices.test_orthologues import CLASSES
from tests.studies.matrices.test_sample_files import GROUPS, cufflinks, members, packed

LOG2, COUNTS = log2_values(40), read_counts(40)
P = np.random.default_rng(1).random(40) ** 3
RESULTS = pd.DataFrame(
    {"gene": LOG2.index, "logFC": LOG2["T1"].to_numpy() - 8, "SE": 0.5, "pvalue": P}
)
SHEET = pd.DataFrame({"group": list("aaaaabbbbb"), "age": range(30, 70, 4)}, LOG2.columns)
BY_SHEET = {"contrast": {"column": "group", "case": "a", "control": "b"}}
CONFIG = """\
fdr: 0.05
studies:
  a: &a {kind: expression, path: m.csv, contrast: {column: sample, case: {pattern: ^T}, control: C}}
  b: {<<: *a, covariates: [age], scale: log10}
  c:
    kind: list
    path: "l.txt"
    p_below: 1e-3
analyses:
  fisher:
  two: {method: adafilter, r: 2, studies: [a, b]}
"""
GTF = "".join(
    f'1\tx\ttranscript\t1\t9\t.\t+\t.\tgene_id "G{n}"; transcript_id "T{n}"; gene_name "A{n}";\n'
    for n in range(4)
)
SDRF = "".join(f"E-1\t\tR{n}\tcharacteristic\tsex\t{'FM'[n % 2]}\turl\n" for n in range(4))
SCREENING = (
    "accession,include,query,searched,found\nGSE1,yes,a,2020-01-01,2\nGSE2,no,a,2020-01-01,2\n"
)


def study(kind, key="path", **given):
    return lambda path: read_study(
        "s", checked_study({"kind": kind, key: str(path), **given}, path.parent, ()), None
    )


def noted(read):
    return lambda path: read(path, Notes())


def shard(path):
    return list(read_shard(path, Columns(), Tally(), Notes()))


def written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    return written(write)


def open_document(repeats=1):
    cell = (
        f'<table:table-cell office:value-type="string" table:number-columns-repeated="{repeats}">'
    )
    rows = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">'
        + "".join(f"{cell}<text:p>{text}</text:p></table:table-cell>" for text in line.split(","))
        + "</table:table-row>"
        for line in RESULTS.to_csv(index=False).split()
    )
    sheet = (
        f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>'
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
            "content.xml": f"<office:document-content>{sheet}</office:document-content>",
        }
    )


def single_cells(folder, **layout):
    rng = np.random.default_rng(0)
    cells = pd.DataFrame({"donor": list("abcdef") * 15}, [f"cell{n}" for n in range(90)])
    cells["group"] = np.where(cells["donor"] < "d", "a", "b")
    counts = sparse.csr_array(rng.poisson(3, (90, 8)).astype(np.float32))
    genes = pd.DataFrame(index=LOG2.index[:8])
    return write_h5ad(folder / "cells.h5ad", cells, genes, {"X": counts}, **layout).read_bytes()


def formats(folder):
    """Give each format's content and reader."""
    (matrix := folder / "m.csv").write_text(LOG2.to_csv())
    table, results = study("table"), RESULTS.to_csv(index=False).encode()
    expression = study("expression", contrast=BY_NAME)
    geo = study("geo", contrast=files.CONTRAST, platform="none")
    with_ages = with_row(LOG2, "age", SHEET["age"].tolist())
    quantified = pd.DataFrame({"Length": 900, "EffectiveLength": 700.5, "TPM": P, "NumReads": 7.5})
    star = "".join(f"{gene}\t{n + 2}\t{n}\t2\n" for n, gene in enumerate(["N_unmapped", *"ABCD"]))
    r_file = partial(read_table, notes=Notes())
    return {
        "table": (results, table),
        "table, German": (RESULTS.to_csv(sep=";", decimal=",").encode("utf-16"), table),
        "table, gzip": (gzip.compress(results, mtime=0), table),
        "table, bzip2": (bz2.compress(results), table),
        "table, xz": (lzma.compress(results), table),
        "table, zstd": (pa.compress(results, "zstd", asbytes=True), table),
        "table, zip": (zipped({"a.csv": results}), table),
        "workbook": (written(partial(RESULTS.to_excel, index=False)), table),
        "OpenDocument": (open_document(), table),
        "feather": (written(RESULTS.to_feather), table),
        "Parquet": (written(RESULTS.to_parquet), table),
        "list": (RESULTS[P < 0.01].to_csv(sep="\t"), study("list", p_below=0.01, tested="all")),
        "matrix": (with_ages.to_csv(), expression),
        "long matrix": (log2_values(230).to_csv(sep="\t"), noted(read_matrix)),
        "counts": (COUNTS.to_csv(sep=" ", quoting=2), study("counts", contrast=BY_NAME)),
        "GCT": ("#1.3\n40\t10\t0\t1\n" + with_ages.to_csv(sep="\t", index_label="id"), expression),
        "sample sheet": (
            SHEET.to_csv(),
            study("expression", "samples", path=str(matrix), covariates=["age"], **BY_SHEET),
        ),
        "matrix of p-values": ((LOG2 / 20).to_csv(), noted(read_p_matrix)),
        "series matrix": (files.series_matrix(), geo),
        "DataSet": (files.dataset(), geo),
        "family": (files.family(), geo),
        "platform": (files.platform_annotation(), noted(read_platform)),
        "gene_info": (files.GENE_INFO, read_annotation),
        "HGNC": (files.HGNC, read_annotation),
        "gene history": (
            "#tax_id\tGeneID\tDiscontinued_GeneID\n9606\t1\t2\n9606\t-\t3\n",
            read_history,
        ),
        "orthologues": (CLASSES, read_orthologues),
        "gene sets": ("one\tx\tA\tB\tC\ntwo\t\tB\tD\n", noted(read_gene_sets)),
        "config": (CONFIG, read_config),
        "sheet of studies": (
            "name,kind,path,p_below\na,table,a.csv,\nb,list,b,0.1\n",
            read_study_sheet,
        ),
        "screening": (SCREENING, noted(read_screening)),
        "R": ((STORED / "types.rds").read_bytes(), r_file),
        "R, ASCII": ((STORED / "results_ascii.rds").read_bytes(), r_file),
        "R, workspace": (
            (STORED / "workspace.RData").read_bytes(),
            partial(r_file, sheet="first/expr"),
        ),
        "h5ad": (single_cells(folder), study("single_cell", sample="donor", **BY_SHEET)),
        "h5ad, numbered and zstd": (
            single_cells(folder, era="0.14", **hdf5plugin.Zstd()),
            study("single_cell", sample="donor", **BY_SHEET),
        ),
        **{
            f"R, {name}": (
                (STORED / f"bioconductor/{name}.rds").read_bytes(),
                study(kind, contrast=contrast("sample", {"pattern": "^p"}, {"pattern": "^c"})),
            )
            for name, kind in {"eset": "expression", "old": "counts", "tximeta": "counts"}.items()
        },
        "salmon": (
            quantified.add_prefix("T", axis="index").to_csv(sep="\t", index_label="Name"),
            noted(read_quantification),
        ),
        "STAR": (star, noted(read_quantification)),
        **{
            f"samples in a {form}": (
                packed(members(COUNTS), form),
                study("counts", contrast=GROUPS),
            )
            for form in ("tar", "tar.gz", "zip")
        },
        "Cufflinks": (cufflinks(LOG2["T1"]), partial(read_quantification, notes=Notes())),
        "GTF": (GTF, noted(partial(genes_of, ["T0", "T1"]))),
        "transcripts": ("tx,gene\nT0,A\nT1,A\nT2,B\n", noted(partial(genes_of, ["T0", "T1"]))),
        "Atlas configuration": (configuration(), read_configuration),
        "Atlas samples": (SDRF, read_attributes),
        "shard": (RESULTS.to_csv(sep="\t", index=False), shard),
        "shard, NumPy": (written(partial(np.save, arr=P)), shard),
        "shard, Parquet": (written(RESULTS.to_parquet), shard),
    }
