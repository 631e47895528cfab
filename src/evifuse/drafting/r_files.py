"""Recognise the objects of an R file, which may hold a whole meta-analysis."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from evifuse.drafting.findings import Several, Tabular
from evifuse.drafting.sample_sheets import Sheets, find_sheets
from evifuse.drafting.tabular import recognise_tabular
from evifuse.drafting.yaml_text import comment, scalar, setting
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers import limits
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.stored.formats import r_assay, r_experiments, r_named_texts
from evifuse.readers.table import read_table


def recognise_objects(location: str, path: Path, objects: list[str]) -> Several:
    """The studies are the matrices that have sample sheets; or else the results; or the rest."""
    if len(objects) > limits.R_TABLES:
        raise InputError(
            f"it holds {len(objects):,} tables, over the limit of {limits.R_TABLES:,}",
            "save those that you need in a file of their own, or name one as a study's `object`",
        )
    found: list[Tabular] = []
    containers = r_experiments(path)
    within = tuple(f"{name}/".lstrip("/") for name in containers)
    for name in (name for name in objects if not name.startswith(within)):
        with suppress(InputError):
            found.append(replace(recognise_tabular(location, path, name), is_object=True))
    sheets = find_sheets(found)
    experiments = [_experiment(location, path, name) for name in containers]
    serving = {sheet for own in sheets.values() for sheet in own.candidates}
    usable = [each for each in found if each.kind and each not in serving]
    studies = (
        _each_once(experiments, [each for each in usable if each in sheets])
        or [each for each in usable if each.kind == "table"]
        or usable
    )
    serving = {sheet for study in studies for sheet in sheets.get(study, Sheets()).candidates}
    found += experiments
    if not found:
        raise InputError(f"none of its objects holds a table: {quoted(objects)}")
    others = [each for each in found if each not in studies and each not in serving]
    parts = [
        replace(study if study in experiments else _with_genes(study), name=name)
        for study, name in zip(studies, _names(studies), strict=True)
    ]
    if parts and others:
        remark = (
            f"Other objects of this file, not used: {quoted((each.sheet for each in others), 3)}"
        )
        parts[0] = replace(parts[0], lines=comment(remark) + parts[0].lines)
    # Without a study of its own, the file may hold the sample sheet of another.
    parts += [each for each in found if each in serving] if parts else others
    return Several(location=location, what="R file", parts=parts)


def _experiment(location: str, path: Path, name: str) -> Tabular:
    """Recognise a Bioconductor object, which brings its own sample table."""
    study = Tabular(location=location, path=path, sheet=name, kind=None, what="not used")
    try:
        assay, study = r_assay(path, name or None), recognise_tabular(location, path, name or None)
    except InputError as error:
        assay, study = None, replace(study, problem=str(error))
    if assay is None or not study.samples:
        return replace(study, is_object=True)
    if assay.lengths:
        what = f"tximport's counts,{study.what.partition(',')[2]}"
        study = replace(study, kind="counts", what=what)
    labels = {str(column): dict(cells) for column, cells in assay.samples.items()}
    return replace(study, is_object=True, phenotypes=study.phenotypes | labels)


def _each_once(experiments: list[Tabular], matrices: list[Tabular]) -> list[Tabular]:
    """A workspace often holds the same counts in several forms, and values made from them."""
    kept: list[Tabular] = []
    read = cache(lambda own: read_matrix(own.path, Notes(), sheet=own.sheet))
    for study in sorted(experiments, key=lambda each: each.kind != "counts") + matrices:
        if study.kind and not any(_repeats(study, own, read) for own in kept if own in experiments):
            kept.append(study)
    return kept


def _repeats(study: Tabular, first: Tabular, read: Callable[[Tabular], Matrix]) -> bool:
    if first.kind != "counts" or study.samples != first.samples or not study.cells & first.cells:
        return False
    if study.kind != "counts":
        return True
    # Different studies may name their samples alike.
    one, other = read(study), read(first)
    _, rows, others = np.intersect1d(one.ids, other.ids, return_indices=True)
    return np.allclose(one.values[rows], other.values[others], atol=0.5)


def _names(studies: list[Tabular]) -> list[str]:
    """Name each by the last step of its path in which it differs from the others."""
    paths = [str(study.sheet).split("/")[::-1] for study in studies]
    for steps in zip(*paths, strict=False):
        if len(set(steps)) == len(studies) > 1 and not all(map(str.isdecimal, steps)):
            return list(steps)
    return [""] * len(studies)


def _with_genes(study: Tabular) -> Tabular:
    """A vector beside a matrix, and named as its rows, tells their genes."""
    if not study.samples:
        return study
    place = str(study.sheet).rpartition("/")[0]
    fitting = [
        name
        for name in r_named_texts(study.path)
        if name.rpartition("/")[0] == place
        and set(read_table(study.path, Notes(), sheet=name).text(0)) >= study.cells
    ]
    if len(fitting) != 1:
        return study
    return replace(study, lines=setting("genes_object", scalar(fitting[0]), "the gene of each row"))
