"""Read a study of the kind `geo`."""

from dataclasses import replace

from evifuse.arrays import TextArray
from evifuse.kinds.geo import GeoSpec
from evifuse.messages import Notes, counted
from evifuse.readers.geo.formats import read_values
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.counts import check_counts, judge_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.geo_files import GeoFiles, find_files, sample_sheet
from evifuse.studies.matrices.geo_supplement import Supplement
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.per_sample.joining import join_files
from evifuse.studies.matrices.probes import genes_of_probes
from evifuse.studies.matrices.row_genes import genes_of_rows
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import Selection, select_samples


def read_geo(spec: GeoSpec, context: StudyContext) -> Measured:
    notes = context.notes
    files = find_files(spec, context.sources, notes)
    series, platform = files.series, files.platform
    sheet = sample_sheet(series, spec, context.sources, notes)
    selection = select_samples(sheet, files.path.name, spec, notes)
    supplement, said, estimated = files.supplement, series.processing(selection.names), False
    facts = StudyFacts(file=(files.counts or files.path).name)
    if supplement:
        matrix, facts, estimated = _supplementary(supplement, spec, context)
        said = f"{facts.file.replace('_', ' ')}\n{matrix.remarks}"
    elif files.counts:
        matrix = read_matrix(files.counts, notes)
    else:
        matrix = read_values(files.path, selection.names, notes)
        _warn_if_shortened(files, selection, len(matrix.ids), notes)
    source, whole, fold_changes = facts.file, excerpt(matrix.values), True
    counts = bool(files.counts or (supplement and supplement.rawness))
    selection, values = sample_values(matrix, selection, source, notes, counts=counts)
    if series.sequenced and not (counts or supplement):
        # What a sequencer gave in whole numbers is tested as counts, with a warning if in doubt.
        counts = judge_counts(values, notes) in ("counts", "rounded values")
    offset = 0.0
    if counts:
        if not estimated:
            check_counts(values, selection.names, source, notes)
        scale = "read counts, made by NCBI" if files.counts else facts.values or "read counts"
    else:
        given = Values(values, selection.outcome.groups, whole, said, spec, not series.sequenced)
        scale, fold_changes, offset = to_log2(given, notes)
    how = ""
    if platform:
        genes, how = genes_of_probes(matrix.ids, platform, series.platforms[0], spec, context)
    else:
        if not series.sequenced:
            _check_kept_ids(matrix.ids, context)
        genes = genes_of_rows(matrix.ids, context)
    return Measured(
        selection=selection,
        genes=genes,
        values=values,
        counts=counts,
        facts=replace(
            facts,
            accession=series.accession,
            platform=", ".join(series.platforms),
            probe_annotation=how,
            values=scale,
            offset=offset,
        ),
        fold_changes=fold_changes,
    )


def _supplementary(
    supplement: Supplement, spec: GeoSpec, context: StudyContext
) -> tuple[Matrix, StudyFacts, bool]:
    """Also tell whether the program that wrote them estimates its counts."""
    offer, sources = supplement.offer, context.sources
    if supplement.matrix:
        return supplement.matrix, StudyFacts(file=offer.name), False
    files = {sample: sources.local(url) for sample, url in offer.urls.items()}
    table = sources.local(spec.transcripts) if spec.transcripts else None
    joined = join_files(files, table, context.notes, counts=bool(supplement.rawness))
    facts = replace(joined.facts, file=f"{offer.name} ({counted(len(files), 'file')})")
    return joined.matrix, facts, joined.estimated


def _warn_if_shortened(files: GeoFiles, selection: Selection, rows: int, notes: Notes) -> None:
    declared = max(files.series.samples[name].rows or 0 for name in selection.names)
    if rows < declared:
        notes.warn(
            "truncated_file",
            f"{files.path.name} has {counted(rows, 'row')} of values, but says that there are "
            f"{declared:,}: it has been shortened",
        )


def _check_kept_ids(ids: TextArray, context: StudyContext) -> None:
    if all(probe.isdecimal() for probe in ids):
        context.notes.warn(
            "numeric_ids",
            "the rows' ids are numbers, and were kept; unless they are Entrez ids, "
            "they mean nothing beside studies on other platforms",
        )
