"""Read back the tables that a run wrote."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.outdir.digits import MISSING
from evifuse.readers.formulas import as_written

# A gene may be called NA or 7157, and a study 2019.
_NAMES = ("gene", "study", "other", "sample", "analysis", "gene_set", "shard", "id")
_LISTS = ("needs", "analyses", "cluster")

Guard = Callable[[], AbstractContextManager[None]]


def read_table(path: Path, *, text: Iterable[str] = ()) -> pd.DataFrame:
    """Names stay text, as do the columns in `text`."""
    try:
        with path.open(encoding="utf-8-sig") as stream:
            header = stream.readline().rstrip("\n").split("\t")
        table = pd.read_csv(
            path,
            sep="\t",
            dtype=dict.fromkeys([*_NAMES, *_LISTS, *text], "str"),
            keep_default_na=False,
            na_values={name: [MISSING] for name in header if name not in _NAMES},
            low_memory=False,
        )
    except FileNotFoundError:
        raise InputError(f"{path} is missing", "run the config again to restore it") from None
    except ValueError as error:
        raise damaged(path, str(error).strip()) from None
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column) and column.str.startswith("'").any():
            table[name] = column.map(as_written, na_action="ignore")
    return table


def require(table: pd.DataFrame, numbers: Iterable[str], path: Path) -> None:
    """Refuse a table of genes that a spreadsheet or an editor has changed in form."""
    for name in ("gene", *numbers):
        if name not in table:
            raise damaged(path, f"it has no column '{name}'")
        try:
            if name != "gene":
                table[name].astype(float)
        except ValueError:
            raise damaged(path, f"its column '{name}' holds text") from None


def damaged(path: Path, sign: str) -> InputError:
    return InputError(
        f"{path} is not as evifuse wrote it: {sign}",
        "delete it and run the config again to restore it",
    )


def logarithms(texts: "pd.Series[str]") -> FloatArray:
    """Take the natural logarithm of probabilities as written, also of one such as 1e-420."""
    with np.errstate(divide="ignore"):
        logs: FloatArray = np.log(texts.astype(float).to_numpy())
    for row in np.flatnonzero(logs < math.log(1e-300)):
        mantissa, _, exponent = texts.iloc[row].partition("e")
        if exponent:
            logs[row] = math.log(float(mantissa)) + int(exponent) * math.log(10)
    return logs


class Tables(Mapping[str, pd.DataFrame]):
    """Tables by name, each read within `guard` when it is first asked for."""

    def __init__(self, paths: Mapping[str, Path], guard: Guard, *, by_gene: bool) -> None:
        self._paths, self._guard, self._by_gene = paths, guard, by_gene
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._paths:
            hint = did_you_mean(name, self._paths) or f"there are {quoted(self._paths, 20)}"
            raise KeyError(f"no table '{name}': {hint}")
        if name not in self._read:
            with self._guard():
                table = read_table(self._paths[name])
            if self._by_gene:
                require(table, ["p", "q"], self._paths[name])
                table = table.set_index("gene")
            self._read[name] = table
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __repr__(self) -> str:
        return f"<tables {quoted(self._paths, 20)}>"
