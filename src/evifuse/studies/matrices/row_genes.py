"""Give each row of a matrix its gene."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from evifuse.arrays import TextArray
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import Decision, InputError, Notes, counted, quoted
from evifuse.questions import STATED
from evifuse.readers.cells import to_ids
from evifuse.readers.header import is_id_header
from evifuse.readers.id_choice import GENES, PARTS, IdColumn, best_ids, warn_of_doubts
from evifuse.readers.matrix import Matrix
from evifuse.readers.stored.formats import r_assay
from evifuse.readers.table import read_table
from evifuse.studies.context import StudyContext
from evifuse.studies.published.id_columns import find_gene_column

_SPIKE_IN = re.compile(r"\n(?:ERCC-\d{5}|(?:POS|NEG)_[A-H](?:\([\d.]+\))?)(?=\n)")
"""ERCC's, also as NanoString names them."""
_SEVERAL = re.compile(r"//|[,;]")


def with_best_ids(
    matrix: Matrix, path: Path, part: str | None, spec: MatrixSpec, notes: Notes
) -> Matrix:
    if spec.genes_object:
        return replace(matrix, ids=_genes_beside(matrix.ids, path, spec.genes_object, notes))
    if spec.columns.get("gene"):
        notes.decisions.append(Decision("id_column", repr(matrix.heading), STATED, "columns.gene"))
        return matrix
    source, first = path.name, IdColumn(matrix.heading or "column 1", matrix.heading, matrix.ids)
    others = [own for own in matrix.annotation if own.shows_genes or is_id_header(own.name)]
    if first.content != GENES and (assay := r_assay(path, part)) and assay.genes:
        with suppress(InputError):
            genes = _genes_beside(matrix.ids, path, assay.genes, Notes())
            others.append(IdColumn(assay.genes, "gene", genes))
    # Where the ids were sought beyond the row names, those are still the next best.
    others += [own for own in matrix.annotation if not own.name and own not in others]
    others = [own for own in others if own.content in (GENES, PARTS)]
    candidates = [first, *sorted(others, key=lambda own: own.preference)]
    (chosen, *_), flaw = best_ids(candidates)
    if others:
        reason = flaw or "it stands first, and no other is better"
        notes.decisions.append(Decision("id_column", repr(chosen.label), reason, "columns.gene"))
    if flaw:
        text = f"the genes of {source} were taken from the column {chosen.label!r}, since {flaw}"
        notes.add("gene_column", text)
    warn_of_doubts(chosen, candidates, source, notes)
    ids = to_ids(chosen.cells) if flaw else matrix.ids
    return replace(matrix, ids=ids, annotation=())


def genes_of_rows(
    ids: TextArray, context: StudyContext, second_ids: TextArray | None = None
) -> TextArray:
    genes = context.gene_ids.resolve(ids, context.notes, second_ids)
    if spike_ins := len(_SPIKE_IN.findall("\n".join(["", *genes.tolist(), ""]))):
        context.notes.warn(
            "spike_ins",
            f"the matrix has {counted(spike_ins, 'ERCC spike-in')}, which count as genes; "
            "remove those rows, or set genes.annotation, to leave them out",
        )
    return genes


def _genes_beside(ids: TextArray, path: Path, name: str, notes: Notes) -> TextArray:
    """Give each row's gene from a vector or a data frame: by the rows' ids, or else in order."""
    table = read_table(path, notes, sheet=name)
    columns = range(len(table.names))
    shared = [len(set(ids).intersection(table.text(at))) for at in columns]
    key = int(np.argmax(shared)) if len(columns) > 1 and 2 * max(shared) > len(set(ids)) else None
    others = table.take_columns([at for at in columns if at != key])
    gene_at = 0 if len(others.names) == 1 else find_gene_column(others, notes)
    genes = to_ids(others.text(gene_at))
    if key is not None and list(table.text(key)) != list(ids):
        by_id: dict[str, set[str]] = {}
        for row_id, gene in zip(table.text(key), genes, strict=True):
            by_id.setdefault(row_id, set()).add(gene)
        genes = np.array([",".join(by_id.get(row_id, {""}) - {""}) for row_id in ids], dtype=object)
    elif len(genes) != len(ids) or (key is None and not table.names[0]):
        raise InputError(
            f"{table.source} does not match the {counted(len(ids), 'row')} of the matrix",
            f"it has {len(table):,}, beginning {quoted(table.cells[:1].ravel(), 3)}; the matrix "
            f"begins {quoted(ids[:1])}",
            "`genes_object` needs the matrix's row names, or one gene for each row in order",
        )
    several = np.array([_SEVERAL.search(gene) is not None for gene in genes], dtype=bool)
    notes.add(
        "gene_column",
        f"the genes are those of {table.source}"
        + f"; left out {counted(int(several.sum()), 'row')} of several genes" * bool(several.any()),
    )
    return np.where(several, "", genes).astype(object)
