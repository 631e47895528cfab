"""The cells of an .h5ad file: their labels, and their raw counts wherever those lie."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers import limits
from evifuse.readers.h5ad.container import Node, is_array, member, open_hdf5, required
from evifuse.readers.h5ad.frames import Frame, numbered_members
from evifuse.readers.h5ad.matrices import CellMatrix, NotCountsError
from evifuse.readers.header import simplified

_COUNTS_LAYER = re.compile(
    r"layers/(raw|umis?|(raw|umi|rna)?[_. ]?counts?([_. ]?(raw|rna))?)", re.I
)
_PART_OF_THE_READS = re.compile(r"layers/(unspliced|ambiguous|nascent|intron.*)", re.IGNORECASE)
_GENE_COLUMNS = (
    *("geneids", "geneid", "ensemblid", "ensembl", "featureid"),
    *("genesymbols", "genesymbol", "symbol", "featurename", "genename", "features"),
)


@dataclass(frozen=True)
class SummedCells:
    layer: str
    ids: TextArray
    second_ids: TextArray | None
    """Another column that names the genes."""
    counts: FloatArray
    """Genes x samples."""


class Cells:
    def __init__(self, root: Node, source: str) -> None:
        if "obs" not in root or "var" not in root:
            raise InputError(
                f"{source} is an HDF5 file, but not AnnData: it has no `obs` and `var`",
                "convert it to .h5ad, with each cell's sample in `obs`",
            )
        self.source = source
        self._root = root
        rows, columns = Frame(required(root, "obs")), Frame(required(root, "var"))
        self._transposed = _names_genes(rows) and not _names_genes(columns)
        self.labels, self._genes = (columns, rows) if self._transposed else (rows, columns)

    def count_layers(self) -> list[str]:
        """Name the matrices that begin with counts, or refuse the file."""
        return [matrix.name for matrix, _ in self._candidates({})]

    def summed(self, sample_of_cell: IntArray, samples: int, notes: Notes) -> SummedCells:
        """Add up the counts of each sample's cells. Those of sample -1 stay out."""
        refused: dict[str, str] = {}
        candidates = self._candidates(refused)
        for at, (matrix, genes) in enumerate(candidates):
            if matrix.shape != (len(sample_of_cell), len(genes)):
                raise ValueError(f"{matrix.name} does not fit `obs` and `var`")
            if 8 * samples * len(genes) > limits.WHOLE_BYTES:
                raise InputError(
                    f"{samples:,} samples of {len(genes):,} genes are over the limit of "
                    f"{limits.WHOLE_BYTES // limits.MB:,} MB ({self.source})",
                    "check that `sample` names the donors or libraries",
                )
            try:
                counts = matrix.sums(sample_of_cell, samples)
            except NotCountsError as reason:
                refused[matrix.name] = str(reason)
                continue
            if others := [other.name for other, _ in candidates[at + 1 :]]:
                text = f"took the counts in {matrix.name}; {quoted(others)} may be counts too"
                notes.add("data_chosen", text)
            return _of_genes(matrix.name, genes, counts, notes)
        raise self._no_counts(refused)

    def _candidates(self, refused: dict[str, str]) -> list[tuple[CellMatrix, Frame]]:
        """The one with most genes comes first; among equals, the name decides."""
        found = []
        for name, node, genes in self._matrices():
            matrix = CellMatrix(name, node, self._transposed)
            try:
                if _PART_OF_THE_READS.fullmatch(name):
                    raise NotCountsError("only a part of the reads")
                matrix.check_start()
                found.append((matrix, genes))
            except NotCountsError as reason:
                refused[name] = str(reason)
        if not found:
            raise self._no_counts(refused)
        return sorted(
            found, key=lambda own: (-len(own[1]), not _COUNTS_LAYER.fullmatch(own[0].name))
        )

    def _matrices(self) -> Iterator[tuple[str, Node, Frame]]:
        root = self._root
        raw = member(root, "raw")
        raw = None if is_array(raw) else raw
        for holder, prefix in ((raw, ""), (root, "raw.")):
            if holder is not None and not self._transposed and f"{prefix}X" in holder:
                genes = Frame(required(holder, f"{prefix}var"))
                yield "raw/X", required(holder, f"{prefix}X"), genes
        # An absent matrix may be stored as an array without a shape.
        if (main := member(root, "X")) is not None and getattr(main, "shape", True):
            yield "X", main, self._genes
        if (layers := member(root, "layers")) is not None:
            keys = numbered_members(layers) or {name: name for name in layers if name != "keys"}
            for name, key in keys.items():
                yield f"layers/{name}", required(layers, key), self._genes

    def _no_counts(self, refused: dict[str, str]) -> InputError:
        return InputError(
            f"{self.source} holds no raw counts",
            *(f"{name} has {reason}" for name, reason in refused.items()),
            "only counts can be added up by sample: get the file with the raw counts; "
            "if these are estimated counts, round them",
        )


@contextmanager
def open_cells(path: Path) -> Iterator[Cells]:
    with open_hdf5(path) as root:
        yield Cells(root, path.name)


def _names_genes(frame: Frame) -> bool:
    # No organism has more genes, so the names of many cells need not be read.
    if len(frame) > limits.COLUMNS:
        return False
    names = frame.texts(frame.index)
    return any(re.fullmatch(r"(?i)ENS[A-Z]*G\d{11}.*|GAPDH|ACTB|MALAT1", name) for name in names)


def _of_genes(layer: str, genes: Frame, counts: FloatArray, notes: Notes) -> SummedCells:
    by_key = {simplified(name): name for name in genes.names}
    options = [genes.texts(genes.index)]
    options += [genes.texts(by_key[key]) for key in _GENE_COLUMNS if key in by_key]
    if len(options) > 1 and options[0].tolist() == [str(row) for row in range(len(genes))]:
        del options[0]
    ids = options[0]
    second = next((own for own in options if not np.array_equal(own, ids)), None)
    types = by_key.get("featuretypes")
    is_gene = genes.texts(types) == "Gene Expression" if types else np.zeros(len(ids), dtype=bool)
    if is_gene.any() and not is_gene.all():
        others = counted(int((~is_gene).sum()), "feature")
        text = f"left out {others} other than genes, such as {ids[~is_gene][0]!r}"
        notes.add("other_features", text)
        ids, counts = ids[is_gene], counts[is_gene]
        second = None if second is None else second[is_gene]
    return SummedCells(layer, ids, second, counts)
