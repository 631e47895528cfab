"""Does each sample's expression fit the sex that the sheet records?"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, TextArray
from evifuse.diagnostics.sex import against_recorded_sex
from evifuse.messages import Note, quoted
from evifuse.readers.cells import is_missing
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.checks.samples import with_fix

_XIST = "XIST 7503 ENSG00000229807 213742 ENSMUSG00000086503"
_Y = """
    RPS4Y1 RPS4Y 6192 ENSG00000129824   EIF1AY 9086 ENSG00000198692   USP9Y 8287 ENSG00000114374
    KDM5D JARID1D SMCY 8284 ENSG00000012817 20592 ENSMUSG00000056673
    DDX3Y DBY 8653 ENSG00000067048 26900 ENSMUSG00000069045
    UTY 7404 ENSG00000183878 22290 ENSMUSG00000068457   EIF2S3Y 26908 ENSMUSG00000069049
"""
_IS_XIST = {
    spelt(gene): genes is _XIST
    for genes in (_XIST, _Y)
    for gene in genes.split()
    for spelt in (str, str.capitalize, str.lower)
}
"""By symbol, Entrez id and Ensembl id, in human and mouse."""
_HEADING = re.compile(r"sex|gender|geschlecht|^(is.?)?(fe)?male$", re.IGNORECASE)
_WORD = re.compile(r"(?<![a-z])(?:(males?|m[ae]n|boy|xy|m)|females?|wom[ae]n|girl|xx|f)(?![a-z])")
_AGREEING = 0.75


def check_sex(
    genes: TextArray, values: FloatArray, counts: bool, sheet: pd.DataFrame
) -> Note | None:
    """`values` are counts or log2 values of all genes: a filter may drop those of the rarer sex."""
    if not (records := list(_records(sheet))):
        return None
    ids = genes.tolist()
    if "|" in ids[len(ids) // 2]:
        ids = [gene.partition("|")[0] for gene in ids]
    rows = np.flatnonzero(np.fromiter(map(_IS_XIST.__contains__, ids), bool, len(ids)))
    markers = values[rows]
    if counts:
        # Under one read in a million, or a handful of reads, a gene counts as off.
        depths = np.maximum(values.sum(axis=0), 1)
        least = max(1e-6, 5 / np.median(depths))
        markers, typical = np.log2(markers / depths + least), np.log2(4 * least)
    else:
        # What an array gives for an absent gene is noise, or no value at all.
        others = excerpt(values, 100)
        others = others[others > np.fmin.reduce(others, axis=None)]
        floor, typical = np.quantile(others, [0.2, 0.5]) if len(others) else (0, 0)
        markers = np.fmax(markers, floor)
    is_xist = np.array([_IS_XIST[ids[row]] for row in rows], dtype=bool)
    verdicts = []
    for column, sure, recorded in records:
        wrong, both = against_recorded_sex(markers, is_xist, typical, recorded)
        known = np.count_nonzero(~np.isnan(recorded))
        if sure or wrong.sum() <= (1 - _AGREEING) * known:
            verdicts.append(((sure, known - wrong.sum()), column, recorded, wrong, both))
    if not verdicts:
        return None
    # Of several, such as the mother's and the child's, that of the samples fits best.
    _, column, recorded, wrong, both = max(verdicts, key=lambda own: own[0])
    kinds = {
        "female expression in": wrong & ~both & (recorded == 1),
        "male expression in": wrong & ~both & (recorded == 0),
        "both XIST and Y genes, as in a mixture, in": wrong & both,
    }
    seen = " and ".join(f"{k} {quoted(sheet.index[own])}" for k, own in kinds.items() if own.any())
    text = f"against the sex recorded in '{column}', there is {seen}, so samples may be mixed up"
    return with_fix(Note("sex_mismatch", text, warning=True, samples=list(sheet.index[wrong])))


def _records(sheet: pd.DataFrame) -> Iterator[tuple[str, bool, FloatArray]]:
    """Give each way to read a column as sex: 1 for male, 0 for female and NaN if unknown.

    It is not sure where M and F, or two codes, could stand for something else.
    """
    for label, column in [*sheet.items(), ("sample", sheet.index)]:
        name, cells = str(label), [str(cell).strip().casefold() for cell in column.tolist()]
        headed = bool(_HEADING.search(name))
        if not headed and not any(map(_WORD.search, cells[:3])):
            continue
        said = {cell: {bool(own[1]) for own in _WORD.finditer(cell)} for cell in set(cells)}
        sexes = {cell: float(*own) for cell, own in said.items() if len(own) == 1}
        codes = sorted(cell for cell in said if not is_missing(cell) and cell != "unknown")
        readings, sure = [sexes], headed
        if headed and len(codes) == 2 > len(sexes):
            # Codes such as 1 and 2, or words of another language, may mean either.
            readings = [dict(zip(codes, own, strict=True)) for own in ((0.0, 1.0), (1.0, 0.0))]
            sure = bool(_HEADING.fullmatch(name))
        elif not (headed or len(set(sexes.values())) == 2 or "male" in cells[0]):
            continue
        for own in filter(None, readings):
            yield name, sure, np.array([own.get(cell, np.nan) for cell in cells])
