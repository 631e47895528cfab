"""Put what was recognised together as a commented config."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.findings import Described, Finding, Geo, Reference, Source
from evifuse.drafting.sample_files import SampleFiles
from evifuse.drafting.sample_sheets import Sheets, find_sheets
from evifuse.drafting.studies import (
    Surroundings,
    choose_file,
    study_lines,
    written_path,
)
from evifuse.drafting.yaml_text import block, comment, scalar
from evifuse.methods.registry import METHODS
from evifuse.sources.patterns import split_pattern

_OPENING = f"""\
# Replace each {PLACEHOLDER}, then see what will be read with `evifuse check`.
# Paths are relative to this file.
title: Meta-analysis
outdir: results
fdr: 0.05  # the level of every analysis
"""
_NO_ANNOTATION = """\
# If the studies use different kinds of gene id, name an organism or an NCBI gene_info file:
# genes: {annotation: human}"""
_EXAMPLE_STUDIES = f"""\
my_matrix:
  kind: expression  # genes x samples; `counts` for RNA-seq reads
  path: {PLACEHOLDER}
  samples: {PLACEHOLDER}  # a table with one sample a row
  contrast:
    column: {PLACEHOLDER}  # its column that tells the groups
    case: {PLACEHOLDER}
    control: {PLACEHOLDER}

# my_series:
#   kind: geo
#   accession: GSE55235
#   contrast: {{column: disease state, case: rheumatoid arthritis, control: healthy control}}

# my_table:
#   kind: table  # the raw p-value of every tested gene
#   path: deseq2.csv

# my_list:
#   kind: list  # the significant genes only
#   path: supplement.xlsx
#   fdr: 0.05  # or `p_below`, if it was cut on raw p-values
#   tested: my_matrix  # or a file of the tested genes, or `all`"""
_OF_A_STUDY = {
    "platform": "none of the series is known to be on this platform",
    "transcripts": "none of the studies has transcripts or accessions in place of genes",
}
"""The roles of files that serve single studies, and why such a file may stay unused."""
_CLOSING = """
# Left out, each main method that the studies allow is run. `evifuse methods` lists them all.
# analyses:
#   fisher: {}
#   in_two: {method: adafilter, r: 2}
"""


@dataclass(frozen=True)
class Draft:
    text: str
    uses: dict[Finding, str]
    """What became of each finding that is used."""
    problems: dict[Finding, str]


def draft_config(findings: Sequence[Finding], folder: Path) -> Draft:
    """`folder` is where the config will be."""
    sources = [finding for finding in findings if isinstance(finding, Source)]
    references = [finding for finding in findings if isinstance(finding, Reference)]
    sheets = find_sheets(sources)
    serving = {sheet for own in sheets.values() for sheet in own.candidates}
    studies = [finding for finding in findings if isinstance(finding, Source | Described)]
    names = _names([study for study in studies if study.kind and study not in serving])
    lenders = [name for study, name in names.items() if study.kind != "list"]

    uses: dict[Finding, str] = dict.fromkeys(findings, "")
    uses |= {each: each.what for each in references if each.role not in _OF_A_STUDY}
    lines: list[str] = []
    for study, name in names.items():
        on = study.series.platforms if isinstance(study, Geo) and study.series else []
        platforms = [each for each in references if each.accession and each.accession in on]
        tables = [each for each in references if each.role == "transcripts"]
        tables = tables if _takes_transcripts(study, platforms) else []
        own_sheets = Sheets() if isinstance(study, Described) else sheets.get(study, Sheets())
        around = Surroundings(folder, own_sheets, platforms, lenders, tables)
        lines += [""] * bool(lines) + block(scalar(name), study_lines(study, around))
        uses[study] = f"study '{name}': {study.what}"
        uses |= {reference: reference.what for reference in (*platforms, *tables)}
        owner = f" of '{name}'" if around.sheets.sure else ""
        uses |= dict.fromkeys(around.sheets.candidates, f"sample sheet{owner}")

    problems: dict[Finding, str] = {
        each: each.problem for each in (*names, *references) if each.problem
    }
    parts = [_OPENING, *_references(references, folder), ""]
    parts += block("studies", lines or _EXAMPLE_STUDIES.split("\n"))
    for finding in findings:
        if not uses[finding]:
            reason = finding.problem
            if isinstance(finding, Reference):
                reason = _OF_A_STUDY[finding.role]
            problems[finding] = f"not used: {reason}"
            parts += ["", *comment(f"{written_path(finding, folder)} is {problems[finding]}")]
    used = {finding: use for finding, use in uses.items() if use}
    return Draft("\n".join([*parts, _CLOSING]), used, problems)


def _takes_transcripts(study: Source | Described, platforms: Sequence[Reference]) -> bool:
    if isinstance(study, Geo):
        return not platforms or not all(platform.names_genes for platform in platforms)
    return isinstance(study, SampleFiles) and bool(study.transcripts)


def _names(studies: Sequence[Source | Described]) -> dict[Source | Described, str]:
    stems = [_stem(study) for study in studies]
    names: dict[Source | Described, str] = {}
    taken = {"all", PLACEHOLDER.casefold(), *METHODS}
    for study, stem in zip(studies, stems, strict=True):
        place = split_pattern(study.location)[0]
        folder = place.parent.name if stems.count(stem) > 1 else ""
        name = plain = "_".join(re.findall(r"[^\W_]+", f"{folder} {stem}"))[:40] or "study"
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{plain}_{number}"
        taken.add(name.casefold())
        names[study] = name
    return names


def _stem(study: Source | Described) -> str:
    if isinstance(study, SampleFiles):
        return split_pattern(study.location)[0].name
    return study.name or PurePath(study.location).name.split(".")[0]


def _references(references: Sequence[Reference], folder: Path) -> list[str]:
    def lines(role: str) -> list[str]:
        found = [each for each in references if each.role == role]
        return choose_file(role, found, folder) if found else []

    genes = lines("annotation") + lines("history")
    return (
        (block("genes", genes) if genes else [_NO_ANNOTATION])
        + lines("gene_sets")
        + lines("search")
    )
