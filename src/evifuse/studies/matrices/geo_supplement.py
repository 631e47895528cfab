"""Choose among a series' supplementary files by their values, and download no more than that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.kinds.geo import GeoSpec
from evifuse.messages import Decision, InputError, Notes, quoted
from evifuse.questions import STATED
from evifuse.readers.geo.series import Series
from evifuse.readers.id_choice import GENES, IdColumn
from evifuse.readers.matrix import Matrix
from evifuse.readers.quantification import first_quantified, read_quantification
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_header
from evifuse.sources.files import Candidates
from evifuse.sources.geo_addresses import as_accession
from evifuse.sources.supplements import Offer, offers
from evifuse.studies.contents import holds_results
from evifuse.studies.matrices.checks.counts import judge_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.compaction import keep_columns
from evifuse.studies.matrices.declared import description
from evifuse.studies.matrices.geo_links import ASK, GeoLinks, link_columns
from evifuse.studies.matrices.per_sample.transcripts import holds_genes
from evifuse.studies.matrices.phenotypes import without_phenotypes
from evifuse.studies.matrices.plain import read_sample_columns

_AS_COUNTS = {"counts": 2, "likely counts": 1}
_UNITS = ("values other than counts", "estimated counts", "raw counts")


@dataclass(frozen=True, kw_only=True, eq=False)
class Supplement:
    offer: Offer
    samples: Sequence[str]
    rawness: int
    """A place in _UNITS."""
    of_genes: bool
    notes: Notes
    """From reading it."""
    matrix: Matrix | None = None
    """With accessions for its columns. None for the files of single samples."""

    @property
    def what(self) -> str:
        return f"{_UNITS[self.rawness]} in {self.offer.name}"


def supplements_of(series: Series, samples: Sequence[str], pattern: str = "") -> list[Offer]:
    if not as_accession(series.accession, "GSE"):
        return []
    of_samples = {name: series.samples[name].supplements for name in samples}
    return offers(series.accession, series.supplements, of_samples, pattern)


def choose_supplement(
    series: Series, needed: Sequence[str], spec: GeoSpec, files: Candidates, notes: Notes
) -> Supplement:
    """Take the offers in turns, until one has raw counts of the genes in all needed samples."""

    def worth(own: Supplement) -> tuple[int, int, bool]:
        return len(set(needed).intersection(own.samples)), own.rawness, own.of_genes

    serving: list[Supplement] = []
    unfit: dict[str, str] = {}
    offered = supplements_of(series, needed, spec.supplement)
    for _, turn in groupby(offered, lambda offer: offer.turn):
        for offer in turn:
            owner, url = next(iter(offer.urls.items()))
            if (path := files.local(url)) is None:
                unfit[offer.name] = f"the server lacks {offer.files[owner]}"
                continue
            try:
                serving.append(_examined(offer, path, series, needed, spec))
            except InputError as error:
                unfit[offer.name] = str(error)
        if any(worth(own) >= (len(needed), 1, True) for own in serving):
            break
    if not serving:
        raise InputError(
            f"no supplementary file of {series.accession} can serve",
            *(f"{name}: {why}" for name, why in unfit.items()),
        )
    best, *rivals = [own for own in serving if worth(own) == max(map(worth, serving))]
    if rivals := [own for own in rivals if not _same(own, best)]:
        raise InputError(
            f"several supplementary files of {series.accession} could serve: "
            + quoted((own.offer.name for own in (best, *rivals)), 30),
            f'choose one, as in `supplement: "{best.offer.name}"`',
        )
    notes.extend(best.notes)
    notes.decisions.extend(best.notes.decisions)
    reason = STATED if spec.supplement else f"it holds {_UNITS[best.rawness]}, and none is better"
    notes.decisions.append(Decision("supplement", repr(best.offer.name), reason, "supplement"))
    for name, why in unfit.items():
        notes.add("data_chosen", f"{name} was not used: {why.splitlines()[0]}")
    return best


def _examined(
    offer: Offer, path: Path, series: Series, needed: Sequence[str], spec: GeoSpec
) -> Supplement:
    if offer.of_samples:
        return _of_samples(offer, path, series)
    if not r_tables(path) and holds_results(read_header(path, Notes(), sheet=spec.part)):
        raise InputError("it is a table of results, for `kind: table` or `list`")
    notes = Notes()
    matrix = without_phenotypes(read_sample_columns(path, notes, spec.part, spec), path.name, notes)
    links = _certain_links(matrix, path.name, series, needed, spec)
    columns = [at for at, name in enumerate(matrix.samples) if name in links.samples]
    faults = {links.samples.get(name, name): why for name, why in matrix.faults.items()}
    matrix = replace(
        matrix,
        samples=[links.samples[matrix.samples[at]] for at in columns],
        values=keep_columns(matrix.values, columns),
        faults=faults,
        remarks=description(matrix.remarks, matrix.heading, list(links.samples)),
    )
    notes.add("sample_names_matched", str(links))
    reason = STATED if spec.sample_names else "it names the most columns"
    notes.decisions.append(Decision("sample_names", links.field, reason, "sample_names"))
    return Supplement(
        offer=offer,
        samples=matrix.samples,
        rawness=_rawness(matrix.values, series),
        of_genes=_are_genes(matrix.ids),
        notes=notes,
        matrix=matrix,
    )


def _of_samples(offer: Offer, path: Path, series: Series) -> Supplement:
    """One sample's file stands for all."""
    head = first_quantified(path, counts=True)
    if not (head or first_quantified(path, counts=False)):
        raise InputError(f"{path.name} does not hold the values of one sample")
    first = read_quantification(path, Notes(), counts=head is not None)
    rawness = 1 if first.tpm is not None else 0 if first.unit else _rawness(first.counts, series)
    return Supplement(
        offer=offer,
        samples=list(offer.files),
        rawness=rawness,
        of_genes=holds_genes(first, path) and _are_genes(first.ids),
        notes=Notes(),
    )


def _certain_links(
    matrix: Matrix, source: str, series: Series, needed: Sequence[str], spec: GeoSpec
) -> GeoLinks:
    """They are not, while a sample lacks a column and a column lacks a sample."""
    seen = np.nan_to_num(excerpt(matrix.values))
    whole = [name for name, own in zip(matrix.samples, seen.T, strict=True) if not (own % 1).any()]
    # A sample may have a column of counts and one of FPKM.
    mixed = 1 < len(whole) < len(matrix.samples) and isinstance(spec.sample_names, str)
    options = (
        link_columns(series, columns, source, spec.sample_names)
        for columns in [whole] * mixed + [matrix.samples]
    )
    links = max(options, key=lambda own: len(own.samples))
    lacking = [name for name in needed if name not in links.samples.values()]
    spare = [name for name in matrix.samples if name not in links.samples]
    if len(lacking) == len(needed) and not spare:
        raise InputError("it holds other samples")
    if lacking and spare and (len(lacking) == len(needed) or not spec.sample_names):
        titles = (f"{name} {series.samples[name].labels.get('title', '')}" for name in lacking)
        raise InputError(
            "its columns cannot be linked to the samples with certainty",
            f"columns without a sample: {quoted(spare, 24)}",
            f"samples without a column: {quoted(titles, 24)}",
            ASK,
        )
    return links


def _rawness(values: FloatArray, series: Series) -> int:
    return _AS_COUNTS.get(judge_counts(values, Notes()), 0) if series.sequenced else 0


def _are_genes(ids: TextArray) -> bool:
    return IdColumn("", "gene", ids).content == GENES


def _same(one: Supplement, other: Supplement) -> bool:
    """Submitters may give one matrix both as text and as a workbook."""
    return bool(
        one.matrix
        and other.matrix
        and one.samples == other.samples
        and np.array_equal(one.matrix.ids, other.matrix.ids)
        and np.array_equal(one.matrix.values, other.matrix.values, equal_nan=True)
    )
