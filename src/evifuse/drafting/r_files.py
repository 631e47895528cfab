"""Recognise the objects of an R file, which may hold a whole meta-analysis."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evifuse.drafting.findings import Several, Tabular
from evifuse.drafting.sample_sheets import find_sheets
from evifuse.drafting.tabular import recognise_tabular
from evifuse.drafting.yaml_text import comment, scalar, setting
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers import limits
from evifuse.readers.stored.formats import r_named_texts
from evifuse.readers.table import read_table


def recognise_objects(location: str, path: Path, objects: list[str]) -> Several:
    """The studies are the matrices that have sample sheets; or else the results; or the rest."""
    if len(objects) > limits.R_TABLES:
        raise InputError(
            f"it holds {len(objects):,} tables, over the limit of {limits.R_TABLES:,}",
            "save those that you need in a file of their own, or name one as a study's `object`",
        )
    found: list[Tabular] = []
    for name in objects:
        with suppress(InputError):
            found.append(replace(recognise_tabular(location, path, name), is_object=True))
    sheets = find_sheets(found)
    serving = {sheet for own in sheets.values() for sheet in own.candidates}
    usable = [each for each in found if each.kind and each not in serving]
    studies = (
        [each for each in usable if each in sheets]
        or [each for each in usable if each.kind == "table"]
        or usable
    )
    if not found:
        raise InputError(f"none of its objects holds a table: {quoted(objects)}")
    others = [each for each in found if each not in studies and each not in serving]
    parts = [
        _with_genes(replace(study, name=name))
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
