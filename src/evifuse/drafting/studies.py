"""The lines of one study in a drafted config."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.findings import Described, Finding, Geo, Reference, Source, Tabular, object_of
from evifuse.drafting.sample_files import SampleFiles
from evifuse.drafting.sample_sheets import Sheets, read_sheet_of
from evifuse.drafting.yaml_text import block, comment, scalar, setting
from evifuse.messages import InputError, counted, quoted
from evifuse.sources.cache import is_url
from evifuse.sources.paths import relative
from evifuse.studies.matrices.labels import Column

_MOST_GROUPS = 12
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Surroundings:
    """What a study's lines depend on, beside the study."""

    folder: Path
    sheets: Sheets
    platforms: Sequence[Reference]
    """Those given that the study is on."""
    lenders: Sequence[str]
    """The studies that know which genes they tested."""
    transcripts: Sequence[Reference]
    """The files given that could tell the genes of its transcripts or accessions."""


def written_path(finding: Finding, folder: Path) -> str:
    if not Path(finding.location).is_absolute():
        return finding.location
    path = relative(Path(finding.location), folder)
    # A bare word could pass for an organism or a platform, and "~" for the home folder.
    return f"./{path}" if "." not in path or ":" in path or path.startswith("~") else path


def choose_file(
    key: str, found: Sequence[Finding], folder: Path, *, sure: bool = True
) -> list[str]:
    paths = [written_path(finding, folder) for finding in found]
    if sure and len(paths) == 1:
        return setting(key, scalar(paths[0]))
    return setting(key, PLACEHOLDER, f"candidates: {quoted(paths, 30)}")


def study_lines(study: Source | Described, around: Surroundings) -> list[str]:
    lines = comment(study.what) + comment(study.problem and f"Mind: {study.problem}")
    if isinstance(study, Described):
        return lines + _kind_and_place(study, around) + study.lines
    if isinstance(study, Geo):
        needed = not all(platform.names_genes for platform in around.platforms)
        return lines + _geo(study, around) + _transcripts(needed, around) + _groups(study, around)
    if isinstance(study, SampleFiles):
        lines += _kind_and_place(study, around)
        return lines + _transcripts(bool(study.transcripts), around) + _groups(study, around)
    doubt = "`expression` if these are rounded array intensities" if study.kind == "counts" else ""
    lines += _kind_and_place(study, around, doubt) + _sheet(study) + study.lines
    return lines + (_groups(study, around) if study.samples else _published(study, around))


def _kind_and_place(study: Source | Described, around: Surroundings, doubt: str = "") -> list[str]:
    key = "path" if is_url(study.location) or Path(study.location).is_absolute() else "accession"
    return setting("kind", str(study.kind), doubt) + choose_file(key, [study], around.folder)


def _transcripts(needed: bool, around: Surroundings) -> list[str]:
    if around.transcripts:
        return choose_file("transcripts", around.transcripts, around.folder)
    remark = "a table of transcripts and their genes, a GTF file, or NCBI's gene2accession"
    return setting("transcripts", PLACEHOLDER, remark) if needed else []


def _geo(study: Geo, around: Surroundings) -> list[str]:
    lines = _kind_and_place(study, around)
    own = study.series.platforms if study.series else []
    if around.platforms:
        return lines + choose_file("platform", around.platforms, around.folder)
    if len(own) > 1:
        return lines + setting("platform", PLACEHOLDER, f"one of {quoted(own)}")
    if not own:
        lines += comment("platform: GPL...  # only for a series on several platforms")
    return lines


def _sheet(study: Tabular) -> list[str]:
    if study.sheets:
        choices = "".join(f"\n  {name!r}: {what}" for name, what in study.sheets.items())
        remark = f"The other settings here suit {study.sheet!r}. The candidates:{choices}"
        return setting("sheet", PLACEHOLDER, remark)
    return (
        setting("object" if study.is_object else "sheet", scalar(study.sheet))
        if study.sheet
        else []
    )


def _groups(study: Source, around: Surroundings) -> list[str]:
    series = study.series if isinstance(study, Geo) else None
    own = study.phenotypes if isinstance(study, Tabular) else {}
    labels = series.sample_sheet() if series else pd.DataFrame(own, index=study.samples)
    lines = []
    if sheets := around.sheets.candidates:
        lines = choose_file("samples", sheets, around.folder, sure=around.sheets.sure)
        if objects := [name for name in map(object_of, sheets) if name]:
            sure = around.sheets.sure and len(objects) == 1
            choice = (
                (scalar(objects[0]), "") if sure else (PLACEHOLDER, f"one of {quoted(objects)}")
            )
            lines += setting("samples_object", *choice)
        try:
            described = read_sheet_of(study, sheets[0])
        except InputError as error:
            return comment(f"Mind: {error}") + lines + _contrast("a column of the sample sheet")
        if not around.sheets.sure:
            return lines + _contrast("a column of the sample sheet")
        if absent := len(labels) - len(described):
            lines = comment(f"Mind: the sheet leaves out {counted(absent, 'sample')}") + lines
        labels = described.join(labels.drop(columns=described.columns, errors="ignore"))
    elif isinstance(study, Tabular):
        lines = comment("samples: sheet.csv  # one sample a row, if names do not tell the groups")
    elif not series:
        return _contrast("a characteristic of the samples, as GEO's page shows it, or `title`")
    return lines + _contrast_among(labels)


def _contrast_among(labels: pd.DataFrame) -> list[str]:
    columns = [Column(str(name), "", list(map(str, cells))) for name, cells in labels.items()]
    choices = {
        column.name: column.tally()
        for column in columns
        if 1 < len(set(column.cells)) <= min(len(labels) - 1, _MOST_GROUPS)
    }
    # Names and titles differ between all samples, yet often hold the group.
    if "title" in labels:
        choices.setdefault("title", _spread_over(list(labels["title"])))
    elif not choices:
        choices["sample"] = _spread_over(list(labels.get("sample", labels.index)))
    if len(choices) == 1:
        [(name, found)] = choices.items()
        return _contrast(f"Its labels:\n  {found}", name)
    listed = "".join(f"\n  {name!r}: {found}" for name, found in choices.items())
    adjusting = comment("covariates: []  # other columns to adjust for, such as a batch")
    return _contrast(f"The candidates, with their labels:{listed}") + adjusting


def _spread_over(names: list[str]) -> str:
    step = math.ceil(len(names) / _NAMES_SHOWN)
    return quoted(names[::step]) + ", ..." * (step > 1)


def _contrast(remark: str, column: str = PLACEHOLDER) -> list[str]:
    return block(
        "contrast",
        setting("column", scalar(column), remark)
        + setting("case", PLACEHOLDER, "a label, a list of labels, or {pattern: TEXT}")
        + setting("control", PLACEHOLDER, "likewise; all other samples stay out"),
    )


def _published(study: Tabular, around: Surroundings) -> list[str]:
    lines = []
    choices = [
        setting(role, PLACEHOLDER, f"one of {quoted(labels, 30)}")
        for role, labels in study.unclear_columns.items()
    ]
    choices += [
        setting(role, column, "as its values show")
        for role, column in study.known_columns.items()
        if role not in study.unclear_columns and (role != "se" or study.kind == "table")
    ]
    if choices:
        lines += block("columns", (line for choice in choices for line in choice))
    if study.signed:
        lines += setting("flip", "false", "true if its changes are control over case")
    if study.kind == "list":
        lines += _threshold(study.largest)
        if not study.tells_tested:
            lenders = f"a study with the same genes ({quoted(around.lenders, 3)}), "
            remark = f"a file of all the genes that it tested, {lenders * bool(around.lenders)}"
            lines += setting("tested", PLACEHOLDER, remark + "or `all` for every gene of the run")
    return lines


def _threshold(largest: dict[str, float]) -> list[str]:
    seen = "".join(f"\nIts largest {name} p-value is {p:.3g}." for name, p in largest.items())
    # A cut at an FDR leaves the raw p-values well below any usual level.
    if "raw" in largest and largest.get("adjusted", 1.0) > 0.25:
        advice = "The raw p-value at which the authors cut it; for an adjusted one, write `fdr`."
        return setting("p_below", PLACEHOLDER, advice + seen)
    advice = "The FDR at which the authors cut it; for a raw p-value, write `p_below`."
    return setting("fdr", PLACEHOLDER, advice + seen)
