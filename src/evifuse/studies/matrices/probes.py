"""Give each probe of an array its gene, by the platform's table."""

import re
from pathlib import Path

import numpy as np

from evifuse.arrays import TextArray
from evifuse.config.matrix_settings import Settings
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.platform import Platform, Probe
from evifuse.readers.transcript_table import genes_of
from evifuse.studies.context import StudyContext

_UNIGENE = re.compile(r"(hs|mm|rn)\.\d+", re.IGNORECASE)


def genes_of_probes(
    ids: TextArray, platform: Platform, expected: str, settings: Settings, context: StudyContext
) -> tuple[TextArray, str]:
    """Give the genes, and say how they were found. `expected` is the samples' platform."""
    _check_platform(ids, platform, expected, context.notes)
    probes = [platform.probes.get(probe.casefold(), Probe([], [])) for probe in ids]
    how = f"genes from its column '{platform.column}'"
    if "transcripts" in settings:
        table = context.sources.local(settings["transcripts"])
        probes = _by_accession(ids, probes, platform, table, context.notes)
        how += f" and {table.name}"
    elif not platform.names_genes:
        raise InputError(
            f"the table of {platform.accession or 'the platform'} names no genes, but only "
            f"GenBank or RefSeq accessions (its column '{platform.column}')",
            "set `transcripts` to NCBI's gene2accession, or to a table of accessions and genes",
            "or set `platform` to a table with the columns ID and Gene symbol, "
            "or to `none` to keep the probes' ids",
        )
    return _resolved(probes, context), how


def _by_accession(
    ids: TextArray, probes: list[Probe], platform: Platform, table: Path, notes: Notes
) -> list[Probe]:
    """Look up the probes to which the platform gives no gene."""
    open_probes = {
        at: accessions
        for at, probe in enumerate(probes)
        if not probe.entrez and all(map(_UNIGENE.fullmatch, probe.names))
        if (accessions := platform.accessions(ids[at]))
    }
    found = genes_of({text for own in open_probes.values() for text in own}, table, notes)
    if not found and not platform.names_genes:
        raise InputError(
            f"{table.name} has none of the platform's accessions",
            f"not found: {quoted((own[0] for own in open_probes.values()), 3)}",
            "set `transcripts` to a table of this organism",
        )
    completed, placed = list(probes), 0
    for at, accessions in open_probes.items():
        if genes := dict.fromkeys(gene for text in accessions for gene in found.get(text, [])):
            names = (gene.symbol or ("" if gene.id.isdecimal() else gene.id) for gene in genes)
            entrez = dict.fromkeys(gene.id for gene in genes if gene.id.isdecimal())
            completed[at] = Probe(list(filter(None, dict.fromkeys(names))), list(entrez))
            placed += 1
    say = notes.warn if 2 * placed < len(open_probes) and not platform.names_genes else notes.add
    say(
        "probes_without_genes",
        f"{table.name} gave a gene to {placed:,} of {counted(len(open_probes), 'probe')} "
        "with only an accession",
    )
    return completed


def _check_platform(ids: TextArray, platform: Platform, expected: str, notes: Notes) -> None:
    absent = [probe for probe in ids if probe.casefold() not in platform.probes]
    other = platform.accession and expected and platform.accession != expected
    # Platforms that number their probes share the numbers, but not their meaning.
    if 2 * len(absent) > len(ids) or (other and all(probe.isdecimal() for probe in ids)):
        raise InputError(
            f"the table of {platform.accession or 'the platform'} does not fit the samples"
            + f", which are on {expected}" * bool(expected),
            f"it lacks {len(absent):,} of their {len(ids):,} probes: {quoted(absent, 3)}"
            if absent
            else "",
            f"set `platform` to the whole table of {expected or 'their array'}, or leave it out",
        )
    if other:
        text = f"the samples are on {expected}, but the genes are those of {platform.accession}"
        notes.warn("platform_mismatch", text)
    if absent:
        text = f"the platform's table lacks {counted(len(absent), 'probe')}: {quoted(absent, 3)}"
        notes.warn("probes_not_in_platform", text)


def _resolved(probes: list[Probe], context: StudyContext) -> TextArray:
    named = any(probe.names for probe in probes)
    annotated = context.gene_ids.annotation is not None
    sizes = np.array(
        [len(probe.names or (probe.entrez if annotated or not named else [])) for probe in probes]
    )
    single = [probe for probe, size in zip(probes, sizes, strict=True) if size == 1]
    if len(single) < len(probes):
        context.notes.add(
            "probes_without_genes",
            f"left out {counted(int((sizes == 0).sum()), 'probe')} without a gene, "
            f"and {(sizes > 1).sum():,} with several genes",
        )
    names = [(probe.names or probe.entrez)[0] for probe in single]
    genes = np.full(len(probes), "", dtype=object)
    if annotated:
        # A platform's symbols may be decades old, while an Entrez id keeps its meaning.
        entrez = [probe.entrez[0] if len(probe.entrez) == 1 else "" for probe in single]
        genes[sizes == 1] = context.gene_ids.resolve(entrez, context.notes, names)
    else:
        genes[sizes == 1] = context.gene_ids.resolve(names, context.notes)
    return genes
