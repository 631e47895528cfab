"""Read a study of the kind `geo`."""

import pandas as pd

from evifuse.arrays import TextArray
from evifuse.kinds.geo import GeoSpec
from evifuse.messages import Notes, counted
from evifuse.readers.geo.formats import read_values
from evifuse.readers.matrix import read_matrix
from evifuse.readers.sample_sheet import read_sample_sheet
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.counts import check_counts, judge_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.geo_files import GeoFiles, find_files
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.probes import genes_of_probes
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import Selection, needed_by, select_samples


def read_geo(spec: GeoSpec, context: StudyContext) -> Measured:
    notes = context.notes
    files = find_files(spec, context.sources, notes)
    series, platform = files.series, files.platform
    sheet = _sample_sheet(files, spec, context)
    selection = select_samples(sheet, files.path.name, spec, notes)
    if files.counts:
        matrix = read_matrix(files.counts, notes)
    else:
        matrix = read_values(files.path, selection.names, notes)
        _warn_if_shortened(files, selection, len(matrix.ids), notes)
    source = (files.counts or files.path).name
    whole, fold_changes = excerpt(matrix.values), True
    selection, values = sample_values(matrix, selection, source, notes, counts=bool(files.counts))
    # What a sequencer gave in whole numbers is tested as counts, with a warning if in doubt.
    verdict = series.sequenced and not files.counts and judge_counts(values, notes)
    counts = bool(files.counts) or verdict in ("counts", "rounded values")
    offset = 0.0
    if counts:
        check_counts(values, selection.names, source, notes)
        scale = "read counts, made by NCBI" if files.counts else "read counts"
    else:
        said = series.processing(selection.names)
        given = Values(values, selection.outcome.groups, whole, said, spec, not series.sequenced)
        scale, fold_changes, offset = to_log2(given, notes)
    how = ""
    if platform:
        genes, how = genes_of_probes(matrix.ids, platform, series.platforms[0], spec, context)
    else:
        if not series.sequenced:
            _check_kept_ids(matrix.ids, context)
        genes = context.gene_ids.resolve(matrix.ids, notes)
    return Measured(
        selection=selection,
        genes=genes,
        values=values,
        counts=counts,
        facts=StudyFacts(
            accession=series.accession,
            file=source,
            platform=", ".join(series.platforms),
            probe_annotation=how,
            values=scale,
            offset=offset,
        ),
        fold_changes=fold_changes,
    )


def _sample_sheet(files: GeoFiles, spec: GeoSpec, context: StudyContext) -> pd.DataFrame:
    sheet = files.series.sample_sheet()
    if not spec.samples:
        return sheet
    path = context.sources.local(spec.samples)
    own = read_sample_sheet(path, list(sheet.index), context.notes, needed=needed_by(spec))
    return own.join(sheet.drop(columns=own.columns, errors="ignore"))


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
