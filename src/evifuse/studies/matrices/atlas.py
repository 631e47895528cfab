"""Read a study of the kind `atlas`: an experiment's counts or values, with Atlas's own design."""

from dataclasses import replace

import pandas as pd

from evifuse.arrays import TextArray
from evifuse.kinds.atlas import AtlasSpec
from evifuse.kinds.contrasts import ColumnSpec, TwoGroups
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.atlas import Contrast, Group, read_attributes
from evifuse.readers.matrix import read_matrix
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.atlas_files import AtlasFiles, find_files
from evifuse.studies.matrices.checks.counts import check_counts
from evifuse.studies.matrices.measured import Measured, selected_values
from evifuse.studies.matrices.probes import genes_of_probes
from evifuse.studies.matrices.row_genes import genes_of_rows
from evifuse.studies.matrices.selection import select_samples

_GROUP, _REPLICATE = "assay group", "technical replicate"


def read_atlas(spec: AtlasSpec, context: StudyContext) -> Measured:
    notes = context.notes
    files = find_files(spec, context.sources, notes)
    contrast, source = files.contrast, files.values.name
    spec = _with_design(contrast, spec, notes)
    selection = select_samples(_sheet(files), files.accession, spec, notes)
    matrix = read_matrix(files.values, notes, tolerant=True)
    selection, values = selected_values(matrix, selection, source, notes)
    if not contrast.array:
        check_counts(values, selection.names, source, notes)
    facts = StudyFacts(
        accession=files.accession,
        deposited_contrast=f"{contrast.id}: {contrast.name}",
        file=source,
        platform=contrast.array,
        values="log2 as given" if contrast.array else "read counts, made by Expression Atlas",
    )
    return Measured(
        selection=selection,
        genes=_genes(matrix.ids, files, spec, context),
        values=values,
        counts=not contrast.array,
        facts=facts,
        completed=spec,
    )


def _with_design(contrast: Contrast, spec: AtlasSpec, notes: Notes) -> AtlasSpec:
    """Put Atlas's groups, batches and technical replicates as a config would."""
    case, control = _label(contrast.test), _label(contrast.reference)
    spec = replace(spec, contrast=TwoGroups(_GROUP, (case,), (control,)))
    if contrast.batches and spec.covariates is not None:
        text = f"`covariates` takes the place of Atlas's own, {quoted(contrast.batches)}"
        notes.add("covariates_replaced", text)
    elif contrast.batches:
        if not spec.fits_a_model:
            raise InputError(
                f"the test '{spec.test}' cannot adjust for {quoted(contrast.batches)}, "
                "as Atlas does",
                "leave out `test`, or write `covariates: []`",
            )
        batches = tuple(ColumnSpec(name, type="category") for name in contrast.batches)
        spec = replace(spec, covariates=batches)
    samples = contrast.test.assays | contrast.reference.assays
    if len(set(samples.values())) < len(samples):
        spec = replace(spec, replicates=ColumnSpec(_REPLICATE))
    return spec


def _label(group: Group) -> str:
    return f"{group.id}: {group.label}" if group.label else group.id


def _sheet(files: AtlasFiles) -> pd.DataFrame:
    contrast = files.contrast
    described = read_attributes(files.attributes) if files.attributes else {}
    rows = {
        assay: described.get(assay, {})
        | {name: batches.get(assay, "") for name, batches in contrast.batches.items()}
        | {_GROUP: _label(group), _REPLICATE: sample}
        for group in (contrast.reference, contrast.test)
        for assay, sample in group.assays.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", dtype=object).fillna("")


def _genes(ids: TextArray, files: AtlasFiles, spec: AtlasSpec, context: StudyContext) -> TextArray:
    if not files.contrast.array or ".undecorated" not in files.values.name:
        if files.platform:
            text = f"`platform` is not used, as {files.values.name} names the genes"
            context.notes.add("setting_unused", text)
        return genes_of_rows(ids, context)
    if files.platform:
        return genes_of_probes(ids, files.platform, "", spec, context)[0]
    if not spec.platform:
        context.notes.warn(
            "probes_without_genes",
            f"{files.values.name} names probes and no genes; to meet studies on other arrays, set "
            f"`platform` to GEO's accession for {files.contrast.array}, or to a table of its "
            "probes",
        )
    return context.gene_ids.resolve(ids, context.notes)
