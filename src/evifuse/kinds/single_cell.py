"""Single cells in an AnnData file, which are tested as pseudobulk counts."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from evifuse.kinds.declaration import Kind
from evifuse.kinds.matrix import MatrixSpec


@dataclass(frozen=True, kw_only=True)
class SingleCellSpec(MatrixSpec):
    sample: tuple[str, ...]

    files: ClassVar = {**MatrixSpec.files, "path": "evifuse.readers.h5ad.container:check_hdf5"}


def _claims(location: str) -> str | None:
    from evifuse.readers.h5ad.container import is_hdf5

    path = Path(location)
    return location if path.is_absolute() and path.is_file() and is_hdf5(path) else None


SINGLE_CELL = Kind(
    name="single_cell",
    spec=SingleCellSpec,
    read="evifuse.studies.matrices.single_cell:read_single_cell",
    claims=_claims,
    format="an HDF5 file, which can be read only if it holds single cells as AnnData",
    recognise="evifuse.drafting.single_cells:recognise_cells",
)
