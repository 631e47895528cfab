"""What a job asks of a cluster: scaled from the size of its input, and doubled at each retry."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from evifuse.outdir.layout import DOWNLOADS_SUFFIX

Request = Callable[..., int]

# Compressed text takes about this much more room once unpacked.
_EXPANSION = 4
_COMPRESSED = (".gz", ".zip", ".xlsx")
# Single cells are read in pieces, and only their labels are held.
_CELLS_SHARE = 0.02


def requests(mem_mb: tuple[int, float], runtime: tuple[int, float]) -> dict[str, Request]:
    """Each is a base, and what to add for each MB of input. The runtime is in minutes."""
    return {"mem_mb": _scaled(*mem_mb), "runtime": _scaled(*runtime)}


def _scaled(base: int, per_input_mb: float) -> Request:
    # Snakemake passes these arguments by name.
    def request(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        size = sum(map(_unpacked_mb, input)) if per_input_mb else 0
        return round(base + per_input_mb * size) << (attempt - 1)

    return request


def _unpacked_mb(name: str) -> float:
    path = Path(name)
    if not path.is_file():
        return 0
    if path.suffix == DOWNLOADS_SUFFIX:
        return sum(map(_unpacked_mb, json.loads(path.read_bytes())))
    size = path.stat().st_size / 1e6 * (_EXPANSION if path.suffix in _COMPRESSED else 1)
    return size * _CELLS_SHARE if ".h5ad" in path.suffixes else size
