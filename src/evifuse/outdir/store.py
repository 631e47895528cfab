"""Keep a record in a file for the next job: a line of JSON, then its arrays' bytes. No pickle.

The files are private to one version of evifuse; another version computes them again.
"""

import dataclasses
import json
import mmap
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar

import numpy as np

from evifuse.arrays import TextArray
from evifuse.atomic import replacing

Record = TypeVar("Record")

_ALIGNMENT = 64
# Only large files are mapped, since each map holds a descriptor, and there may be thousands.
_MAPPED_FROM = 50_000_000


def save(path: Path, record: Any) -> None:
    arrays: list[Any] = []
    tree = json.dumps(_encode(record, arrays)).encode()
    with replacing(path) as partial, partial.open("wb") as stream:
        for part in (tree + b"\n", *(own.ravel("A").view(np.uint8).data for _, own in arrays)):
            stream.write(part)
            stream.write(bytes(-len(part) % _ALIGNMENT))


def load(path: Path, kind: type[Record], *, part: str | None = None) -> Record:
    """Read a record back, or only the field of it that `part` names."""
    with path.open("rb") as stream:
        line = stream.readline()
        # A job then reads only the arrays that it uses, and what it writes into them stays its own.
        if path.stat().st_size >= _MAPPED_FROM:
            content = np.frombuffer(
                mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY), np.uint8
            )
        else:
            content = np.fromfile(path, np.uint8)
    tree = json.loads(line)
    record = _decode(tree["fields"][part] if part else tree, content[_aligned(len(line)) :])
    if not isinstance(record, kind):
        raise TypeError(f"{path} holds a {type(record).__name__}, not a {kind.__name__}")
    return record


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _encode(value: Any, arrays: list[Any]) -> Any:
    if isinstance(value, np.ndarray):
        return _encode_array(value, arrays)
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return {
            "class": [type(value).__module__.removeprefix("evifuse."), type(value).__name__],
            "fields": {name: _encode(getattr(value, name), arrays) for name in names},
        }
    if isinstance(value, Mapping):
        return {"dict": [_encode(list(pair), arrays) for pair in value.items()]}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, frozenset):
        return {"frozenset": sorted(value)}
    return value.item() if isinstance(value, np.generic) else value


def _encode_array(value: Any, arrays: list[Any]) -> Any:
    """Add it to `arrays`, with the place where it is to start."""
    if value.dtype == object:
        content = json.dumps(value.tolist()).encode()
        return {"text": _encode_array(np.frombuffer(content, np.uint8), arrays)}
    if value.size and not any(value.strides):
        return {"repeated": value.flat[0].item(), "shape": value.shape}
    start = arrays[-1][0] + _aligned(arrays[-1][1].nbytes) if arrays else 0
    arrays.append((start, value))
    order = "F" if value.flags.f_contiguous else "C"
    return {"array": [value.shape, value.dtype.str, start, order]}


def _decode(tree: Any, arrays: Any) -> Any:
    match tree:
        case list():
            return [_decode(item, arrays) for item in tree]
        case {"class": [module, name], "fields": fields}:
            kind = resolve_name(f"evifuse.{module}:{name}")
            if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
                raise TypeError(f"{module}.{name} is not a record")
            return kind(**{key: _decode(item, arrays) for key, item in fields.items()})
        case {"dict": pairs}:
            return dict(_decode(pairs, arrays))
        case {"tuple": items}:
            return tuple(_decode(items, arrays))
        case {"frozenset": items}:
            return frozenset(items)
        case {"text": content}:
            return _texts(_decode(content, arrays).tobytes()).copy()
        case {"repeated": item, "shape": shape}:
            return np.broadcast_to(item, shape)
        case {"array": [shape, dtype, start, order]}:
            return np.ndarray(shape, dtype, arrays, start, order=order)
    return tree


@lru_cache(maxsize=2)
def _texts(content: bytes) -> TextArray:
    """Records often have the same genes, which are then parsed and held only once."""
    return np.array(json.loads(content), dtype=object)
