"""A DataSet (GDS): subsets that label the samples, then one table of values."""

from collections.abc import Iterable

from evifuse.readers.geo.series import Sample, Series, declared_count
from evifuse.readers.geo.soft import Entity, Lines, cut_off, entities, has_rows


def describe(text: Iterable[str], source: str) -> Series:
    dataset, subsets, table = _split_at_table(text, source)
    labels: dict[str, dict[str, str]] = {}
    for column, description in dataset.columns.items():
        if column.upper().startswith("GSM"):
            # As in "Value for GSM14498: CONTROL 1; src: lung epithelial cells".
            title, _, origin = description.partition(": ")[2].partition("; src: ")
            labels[column] = {"title": title, "source_name": origin}
    for subset in subsets:
        kind, label = subset.first("type"), subset.first("description")
        for name in filter(None, map(str.strip, subset.first("sample_id").split(","))):
            own = labels.setdefault(name, {})
            own[kind] = f"{own[kind]}; {label}" if kind in own else label
    platform = dataset.first("platform").upper()
    organism = dataset.first("sample_organism") or dataset.first("organism")
    rows = declared_count(dataset.first("feature_count") or dataset.first("maximum_probes"))
    return Series(
        accession=dataset.name.upper(),
        samples={name: Sample(platform, organism, False, rows, labels[name]) for name in labels},
        has_values=has_rows(table),
        value_type=dataset.first("value_type").lower(),
    )


def value_table(text: Iterable[str], source: str) -> Lines:
    """The column IDENTIFIER is left out: of a probe with several genes, it names just one."""
    table = _split_at_table(text, source)[2]
    return ((number, "\t".join(row.split("\t", 2)[::2])) for number, row in table)


def _split_at_table(text: Iterable[str], source: str) -> tuple[Entity, list[Entity], Lines]:
    # The DataSet opens twice: with its fields, and after the subsets with its table.
    fields: dict[str, list[str]] = {}
    subsets = []
    for entity in entities(text, source):
        if entity.kind == "subset":
            subsets.append(entity)
        elif entity.kind == "dataset":
            fields = entity.fields = fields | entity.fields
            if entity.table:
                return entity, subsets, entity.table
    raise cut_off(source, "it ends before its table")
