"""AnnData's tables `obs` and `var`, read one column at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray, TextArray
from evifuse.readers.h5ad.container import Node, is_array, length, member, required, text, whole

_NUMBERED = {("dataframe", "0.3.0"): ("columns", "column"), ("dict", "0.2.0"): ("keys", "item")}


@dataclass(frozen=True)
class Labels:
    """A column, with each distinct value held once."""

    codes: IntArray
    """-1 where the value is missing."""
    values: Any

    def texts(self, codes: IntArray) -> TextArray:
        used, places = np.unique(codes, return_inverse=True)
        spelt = [_spelt(self.values[code]) if code >= 0 else "" for code in used.tolist()]
        return np.array(spelt, dtype=object)[places]


class Frame:
    index: str
    names: list[str]

    def __init__(self, node: Node) -> None:
        self._node, self._keys = node, numbered_members(node)
        if is_array(node):
            # Before anndata 0.7, a table was one array of records.
            self.index, *self.names = node.dtype.names
        elif self._keys:
            self.names = list(self._keys)
            self.index = self.names.pop(int(node.attrs["df:index"]))
        else:
            self.index = text(node.attrs.get("_index", "_index"))
            order = [text(name) for name in np.atleast_1d(node.attrs.get("column-order", []))]
            names = dict.fromkeys([*order, *node])
            self.names = [
                name for name in names if name not in (self.index, "__categories") and name in node
            ]

    def __len__(self) -> int:
        node = self._node if is_array(self._node) else self._column(self.index)
        if not is_array(node):
            node = required(node, "codes" if "codes" in node else "values")
        return length(node)

    def _column(self, name: str) -> Node:
        return required(self._node, self._keys.get(name, name))

    def labels(self, name: str) -> Labels | None:
        """Give None for a column that holds no plain values."""
        if is_array(self._node):
            values = whole(self._node)[name]
            extras = member(self._node.file, "uns")
            categories = None if extras is None else member(extras, f"{name}_categories")
            return _coded(values, categories) if categories is not None else _plain(values)
        node = self._column(name)
        if is_array(node):
            if "categories" in node.attrs:
                return _coded(whole(node), required(required(self._node, "__categories"), name))
            return _plain(whole(node)) if node.ndim == 1 else None
        if "codes" in node:
            return _coded(whole(required(node, "codes")), required(node, "categories"))
        if "mask" not in node:
            return None
        found = _plain(whole(required(node, "values")))
        return Labels(np.where(whole(required(node, "mask")), -1, found.codes), found.values)

    def texts(self, name: str) -> TextArray:
        found = self.labels(name)
        return found.texts(found.codes) if found else np.full(len(self), "", dtype=object)


def numbered_members(group: Node) -> dict[str, str]:
    """Since 0.14, anndata may number the members of a group. Give those keys by their names."""
    encoding = text(group.attrs.get("encoding-type")), text(group.attrs.get("encoding-version"))
    if encoding not in _NUMBERED:
        return {}
    listing, prefix = _NUMBERED[encoding]
    names = list(map(text, whole(required(group, listing))))
    if len(set(names)) < len(names):
        raise ValueError(f"two members of {group.name} have one name")
    return {name: f"{prefix}_{at}" for at, name in enumerate(names)}


def _coded(codes: Any, categories: Node) -> Labels:
    values = whole(categories if is_array(categories) else required(categories, "values"))
    return Labels(codes.astype(np.int64), values)


def _plain(values: Any) -> Labels:
    # pandas takes neither half floats nor another machine's order of bytes.
    usual = np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("=")
    codes, distinct = pd.factorize(values.astype(usual, copy=False))
    return Labels(codes, distinct)


def _spelt(value: Any) -> str:
    if isinstance(value, np.floating) and value.is_integer():
        return str(int(value))
    return text(value).strip()
