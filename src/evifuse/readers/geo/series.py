"""What a GEO file says of its samples, whichever of the three formats it has."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote

import pandas as pd

from evifuse.readers.geo.soft import Entity

_DESCRIPTIVE = re.compile(r"title|description|platform_id|(source_name|organism|label)_ch\d")
_CHARACTERISTICS = re.compile(r"characteristics(_ch\d)?")


@dataclass(frozen=True)
class Sample:
    platform: str
    organism: str
    sequenced: bool
    rows: int | None
    """How many values GEO says that it has."""
    labels: dict[str, str]
    """Its title, its source and each characteristic, by name."""
    value: str = ""
    """The description of its column VALUE, which only a family file has."""
    processing: str = ""
    descriptions: tuple[str, ...] = ()
    supplements: tuple[str, ...] = ()
    """The names of its files."""


@dataclass(frozen=True, kw_only=True)
class Series:
    """A series or a DataSet, without its values."""

    accession: str
    samples: dict[str, Sample]
    has_values: bool
    """Most RNA-seq series, and some of arrays, keep their values in other files."""
    platform_tables: frozenset[str] = frozenset()
    """The platforms whose tables are in the same file."""
    value_type: str = ""
    """Of a DataSet, such as "log ratio". Its "count" means intensities without logarithms."""
    supplements: tuple[str, ...] = ()

    @property
    def platforms(self) -> list[str]:
        return sorted({sample.platform for sample in self.samples.values()})

    @property
    def organisms(self) -> set[str]:
        return {sample.organism for sample in self.samples.values()}

    @property
    def sequenced(self) -> bool:
        return all(sample.sequenced for sample in self.samples.values())

    def processing(self, names: list[str]) -> str:
        """Give what the file says of these samples' values, in its most definite words."""
        samples = [self.samples[name] for name in names]
        values = "\n".join(dict.fromkeys(sample.value for sample in samples))
        for text in (self.value_type, values):
            if re.search(r"log\W?(2|10|e\b)|natural|z.?score", text, re.IGNORECASE):
                return text
        return "\n".join([*dict.fromkeys(sample.processing for sample in samples), values])

    def sample_sheet(self) -> pd.DataFrame:
        """Give one row for each sample, with "" where it lacks a characteristic."""
        spelling: dict[str, str] = {}
        rows = [
            {
                spelling.setdefault(name.casefold(), name): text
                for name, text in sample.labels.items()
            }
            for sample in self.samples.values()
        ]
        cells = [[row.get(name, "") for name in spelling.values()] for row in rows]
        return pd.DataFrame(cells, list(self.samples), list(spelling.values()), dtype=object)


def sample_from(entity: Entity) -> Sample:
    described = {
        name.removesuffix("_ch1"): "; ".join(filter(None, texts))
        for name, texts in entity.fields.items()
        if _DESCRIPTIVE.fullmatch(name)
    }
    return Sample(
        platform=entity.first("platform_id").upper(),
        organism=entity.first("organism_ch1"),
        sequenced=entity.first("type").upper() == "SRA",
        rows=declared_count(entity.first("data_row_count")),
        labels=_with_characteristics(described, entity),
        value=entity.columns.get("VALUE", ""),
        processing=" ".join(entity.fields.get("data_processing", [])),
        descriptions=tuple(filter(None, entity.fields.get("description", []))),
        supplements=supplements_in(entity.fields.items()),
    )


def supplements_in(fields: Iterable[tuple[str, list[str]]]) -> tuple[str, ...]:
    """Give the files' names. Old records have addresses that GEO has since moved."""
    urls = (url for name, urls in fields if "supplementary_file" in name for url in urls)
    names = (unquote(url.rpartition("/")[2]) for url in urls if "/" in url)
    return tuple(dict.fromkeys(filter(None, names)))


def declared_count(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 20 else None


def _with_characteristics(described: dict[str, str], entity: Entity) -> dict[str, str]:
    """Read each cell by its own key, for a sample that lacks one has the later ones moved up."""
    found: dict[str, list[str]] = {}
    for name, cells in entity.fields.items():
        if match := _CHARACTERISTICS.fullmatch(name):
            channel = (match[1] or "").removesuffix("_ch1")
            for key, text in (pair for cell in cells if cell for pair in _keyed(cell)):
                own = key + channel
                label = f"characteristics_{own}" if own.casefold() in described else own
                found.setdefault(label, []).append(text)
    return {name: "; ".join(dict.fromkeys(texts)) for name, texts in found.items()} | described


def _keyed(cell: str) -> list[tuple[str, str]]:
    # Older series pack several into one cell, as in "sex: male; age: 61".
    parts = [part for part in cell.split(";") if part.strip()]
    if not all(": " in part for part in parts):
        parts = [cell]
    pairs = []
    for part in parts:
        key, colon, text = part.partition(": " if ": " in part else ":")
        pairs.append((key.strip(), text.strip()) if colon else ("characteristics", part.strip()))
    return pairs
