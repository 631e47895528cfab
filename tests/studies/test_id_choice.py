"""The column of ids is chosen by what it leaves of the study, in matrices and tables alike."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from evifuse.messages import InputError
from tests.studies.matrices import studies as matrices
from tests.studies.published import reading as published

ROWS = np.arange(120)
SYMBOLS = [f"{chr(65 + row % 26)}BC{row}" for row in ROWS]
HALF_AS_MANY = [SYMBOLS[row // 2] for row in ROWS]
ENSEMBL = [f"ENSMUSG{row:011}" for row in ROWS]
ENTREZ = [str(11287 + 37 * row**2) for row in ROWS]
GROUPS = matrices.contrast("sample", {"pattern": "^ko"}, {"pattern": "^wt"})


@pytest.fixture(params=["counts", "table"])
def read(request, tmp_path):
    """Give the genes and the warnings of a file that has these columns of ids."""
    rng = np.random.default_rng(3)

    def read_columns(ids, last=False, **settings):
        if request.param == "counts":
            names = ["wt1", "wt2", "wt3", "ko1", "ko2", "ko3"]
            numbers = pd.DataFrame(rng.negative_binomial(9, 0.02, (120, 6)), columns=names)
        else:
            z = rng.normal(size=120)
            numbers = pd.DataFrame({"logFC": z / 3, "PValue": 2 * ndtr(-np.abs(z))})
        first, *others = (pd.Series(cells, name=name) for name, cells in ids.items())
        filler = [pd.Series("x", ROWS, name=f"remark {n}") for n in range(35 * last)]
        parts = [first, numbers, *filler, *others] if last else [first, *others, numbers]
        pd.concat(parts, axis=1).to_csv(path := tmp_path / "file.csv", index=False)
        if request.param == "table":
            study = published.read(path, **settings)
            return set(study.genes.index), study.warnings
        study = matrices.read("counts", path=path, contrast=GROUPS, **settings)
        return set(study.table.index), study.warnings

    return read_columns


@pytest.mark.parametrize(
    ("ids", "genes"),
    [
        ({"": 3 * ROWS + 2, "EntrezID": ENTREZ}, ENTREZ),
        ({"id": ["protein_coding", "lncRNA"] * 60, "Symbol": SYMBOLS}, SYMBOLS),
        ({"gene_id": [f"XLOC_{row:06}" for row in ROWS], "nearest": SYMBOLS}, SYMBOLS),
        ({"ID": [f"{200000 + row}_s_at" for row in ROWS], "HUGO": HALF_AS_MANY}, HALF_AS_MANY),
        ({"name": [f"7x{row}.b" for row in ROWS], "my_gene": HALF_AS_MANY}, HALF_AS_MANY),
        ({"Symbol": SYMBOLS[:6] + ["NA"] * 114, "Ensembl": ENSEMBL}, ENSEMBL),
        (
            {"id": [f"{ENSEMBL[n] if n % 3 else 'MSTRG.7'}|{SYMBOLS[n]}" for n in ROWS]},
            SYMBOLS,
        ),
        # Sound ids stay, whatever stands beside them.
        ({"": ENSEMBL, "type": ["Coding", "Pseudo"] * 60}, ENSEMBL),
        ({"id": [f"b{row:04}" for row in ROWS], "hit": SYMBOLS}, [f"b{row:04}" for row in ROWS]),
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_the_best_column_is_taken_without_a_warning(read, ids, genes, last):
    assert read(ids, last) == (set(genes), "")


@pytest.mark.parametrize(
    ("ids", "doubt"),
    [
        ({"gene": ["Coding"] * 100 + ["Pseudo"] * 20}, "a few classes"),
        ({"gene": SYMBOLS[:50] + ["-"] * 70, "Ensembl": ENSEMBL}, "only 50 of 120 rows"),
    ],
)
def test_a_doubt_warns_until_the_column_is_named(read, ids, doubt):
    assert doubt in read(ids)[1]
    assert doubt not in read(ids, columns={"gene": "gene"})[1]


def test_the_config_names_another_column(read):
    ids = {"gene": SYMBOLS, "number": ENTREZ}
    assert read(ids, columns={"gene": 2}) == (set(ENTREZ), "")
    with pytest.raises(InputError, match=r"no column 'numbre'\n.*'number'"):
        read(ids, columns={"gene": "numbre"})


def test_a_placeholder_is_no_gene(read):
    genes, warnings = read({"gene": SYMBOLS[:50] + ["novel"] * 20 + SYMBOLS[70:]})
    assert genes == set(SYMBOLS[:50] + SYMBOLS[70:])
    assert "20 rows called 'novel'" in warnings


@pytest.mark.parametrize(
    ("shape", "count", "warns"),
    [("STRG.{}", 3, True), ("TRINITY_DN{}_c0_g1", 120, True), ("XLOC_{:06}", 9, False)],
)
def test_ids_of_one_assembly_warn(read, shape, count, warns):
    ids = [shape.format(row) for row in range(count)] + SYMBOLS[count:]
    assert ("one assembly" in read({"gene": ids})[1]) == warns


@pytest.mark.parametrize(
    ("written", "gene"),
    [
        *((f"ENSG00000141510.7{mark}TP53", "TP53") for mark in (";", "_", " - ", ":")),
        *((text, "TP53") for text in ("TP53 (7157)", "TP53;7157", "TP53_ENSG00000141510")),
        ("ENSG00000141510;BRCA1", ""),
        ("TP53;NEW1", ""),
        ("chr1:7157", ""),
    ],
)
def test_joined_ids(tmp_path, written, gene):
    (path := tmp_path / "gene_info").write_text(
        "#tax_id\tGeneID\tSymbol\tLocusTag\tSynonyms\tdbXrefs\n"
        "9606\t7157\tTP53\t-\t-\tEnsembl:ENSG00000141510\n9606\t672\tBRCA1\t-\t-\t-\n"
    )
    context = matrices.open_context(matrices.GenesSpec(annotation=str(path)))
    assert list(context.gene_ids.resolve([written], context.notes)) == [gene]
