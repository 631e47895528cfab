"""Link the columns of a submitter's matrix to the samples of a GEO series."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.readers.geo.series import Series
from evifuse.readers.header import simplified
from evifuse.readers.sample_links import best_links

ASK = (
    "set `sample_names` to the field that names the columns, such as `title`, or link them "
    "yourself, as in `sample_names: {COLUMN: GSM123, ...}`"
)

_IN_DESCRIPTION = {
    "column name": re.compile(r"(?i)column name.*?(?::|\s-)\s*(.+)"),
    "library name": re.compile(r"(?i)library name\s*:\s*(.+)"),
}
_DECISIVE = ("column name", "geo_accession")


@dataclass(frozen=True)
class GeoLinks:
    field: str
    samples: dict[str, str]
    """By column."""

    def __str__(self) -> str:
        pairs = ", ".join(f"{column!r} is {name}" for column, name in self.samples.items())
        return f"linked the columns to GEO's samples by {self.field}: {pairs}"


def link_columns(
    series: Series, columns: Sequence[str], source: str, stated: str | Mapping[str, str] = ""
) -> GeoLinks:
    """`stated` is the study's `sample_names`. There may be no links at all."""
    if not isinstance(stated, str):
        return _as_listed(series, columns, source, stated)
    fields = _fields(series)
    if stated:
        labels = [label for label, _ in fields]
        wanted = simplified(re.sub(r"(?i)^!?sample_|^accession$", "", stated)) or "geoaccession"
        if not (fields := [own for own in fields if simplified(own[0]) == wanted]):
            raise InputError(
                f"the samples have no field '{stated}', which `sample_names` names",
                did_you_mean(stated, labels),
                f"found: {quoted(dict.fromkeys(labels), 30)}",
            )
    options = best_links([cells for _, cells in fields], columns)
    decisive = [own for own in options if fields[own.column][0] in _DECISIVE]
    best, *others = decisive or options
    label = fields[best.column][0]
    if rival := next((own for own in others if own.samples != best.samples), None):
        raise InputError(
            f"the samples' {label} and {fields[rival.column][0]} both name the columns of "
            f"{source}, and they disagree",
            ASK,
        )
    linked = {column: name for name, column in zip(series.samples, best.samples, strict=True)}
    return GeoLinks(label, {column: linked[column] for column in columns if column in linked})


def _fields(series: Series) -> list[tuple[str, list[str]]]:
    """Give whatever may name a sample, without the texts that several samples share."""
    fields: dict[tuple[str, int], dict[str, str]] = {}
    for name, sample in series.samples.items():
        texts = {("geo_accession", 0): name}
        for label, shape in _IN_DESCRIPTION.items():
            matches = filter(None, map(shape.match, sample.descriptions))
            texts |= {(label, at): match[1].strip('" ') for at, match in enumerate(matches)}
        texts |= {(label, -1): text for label, text in sample.labels.items()}
        # A sample with fewer lines has them moved up, so count from both ends.
        for start in (0, -1 - len(sample.descriptions)):
            texts |= {("description", at): own for at, own in enumerate(sample.descriptions, start)}
        for key, text in texts.items():
            fields.setdefault(key, {})[name] = text
    distinct = []
    for (label, _), texts_of in fields.items():
        times = Counter(texts_of.values())
        cells = (texts_of.get(name, "") for name in series.samples)
        distinct.append((label, [cell * (times[cell] == 1) for cell in cells]))
    return distinct


def _as_listed(
    series: Series, columns: Sequence[str], source: str, stated: Mapping[str, str]
) -> GeoLinks:
    listed = {str(column): name.strip().upper() for column, name in stated.items()}
    times = Counter(listed.values())
    if unknown := [name for name in times if name not in series.samples]:
        raise InputError(f"`sample_names` names {quoted(unknown, 4)}, no sample of the series")
    if twice := [name for name in times if times[name] > 1]:
        raise InputError(f"`sample_names` gives several columns to {quoted(twice, 4)}", "keep one")
    if absent := [column for column in listed if column not in columns]:
        raise InputError(
            f"{source} has no column {quoted(absent, 4)}, which `sample_names` names",
            f"found: {quoted(columns, 30)}",
        )
    others = link_columns(series, [own for own in columns if own not in listed], source).samples
    rest = {column: name for column, name in others.items() if name not in times}
    return GeoLinks("`sample_names`", listed | rest)
