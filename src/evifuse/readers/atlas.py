"""Expression Atlas's account of an experiment: its configuration and its condensed SDRF."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from evifuse.messages import InputError
from evifuse.readers import limits
from evifuse.readers.delimited import split_line, tidy
from evifuse.readers.text import first_lines, open_text
from evifuse.readers.unpacking import damage_reported

SEQUENCED = "rnaseq_mrna_differential"
ONE_COLOUR = "microarray_1colour_mrna_differential"
ADJUSTED_P = re.compile(r"\bg\d+_g\d+\.p-value\b")
"""A column of the analytics file."""


@dataclass(frozen=True)
class Group:
    id: str
    label: str
    assays: dict[str, str]
    """Each assay's sample: technical replicates have one in common."""


@dataclass(frozen=True)
class Contrast:
    id: str
    name: str
    test: Group
    reference: Group
    array: str
    """Empty for sequencing."""
    batches: dict[str, dict[str, str]]
    """For each batch effect, each assay's batch."""

    def __str__(self) -> str:
        sizes = (len(set(group.assays.values())) for group in (self.test, self.reference))
        return "{}: {} ({} against {})".format(self.id, self.name, *sizes)


@dataclass(frozen=True)
class Experiment:
    type: str
    contrasts: dict[str, Contrast]


def is_configuration(path: Path) -> bool:
    try:
        with open_text(path) as text:
            start = text.read(2_000)
    except InputError:
        return False
    return re.search(r"<configuration\b[^>]*experimentType", start) is not None


def is_analytics(path: Path) -> bool:
    """Tell Atlas's table of results, whose column "p-value" holds adjusted ones."""
    return any(map(ADJUSTED_P.search, first_lines(path)))


def read_configuration(path: Path) -> Experiment:
    with open_text(path, max_bytes=limits.LINE_BYTES) as text:
        content = text.read()
    # Atlas defines no entities, and a few lines of them can fill the memory.
    if not is_configuration(path) or "<!ENTITY" in content:
        raise InputError(
            f"{path.name} is not the configuration of an Expression Atlas experiment",
            "that file is named like E-MTAB-8510-configuration.xml",
        )
    with damage_reported(path.name, (ElementTree.ParseError,), fix="download it again"):
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", content))
    contrasts = [own for part in root.iter("analytics") for own in _contrasts(part, path.name)]
    return Experiment(root.get("experimentType", ""), {own.id: own for own in contrasts})


def read_attributes(path: Path) -> dict[str, dict[str, str]]:
    """Read a condensed SDRF: each assay's characteristics and factors."""
    found: dict[str, dict[str, str]] = {}
    with open_text(path, max_bytes=limits.WHOLE_BYTES) as text:
        for number, line in enumerate(text, 1):
            cells = list(map(_tidied, split_line(line, "\t")))
            if len(cells) >= 6 and cells[3] in ("characteristic", "factor"):
                found.setdefault(cells[2], {})[cells[4]] = cells[5]
            elif any(cells) and cells[3:4] not in (["characteristic"], ["factor"]):
                raise InputError(
                    f"{path.name} is not a condensed SDRF, or is cut off (line {number})",
                    "download it again",
                )
    return found


def _contrasts(analytics: ElementTree.Element, source: str) -> list[Contrast]:
    groups = {group.get("id", ""): _group(group) for group in analytics.iter("assay_group")}
    found = []
    for contrast in analytics.iter("contrast"):
        name = contrast.get("id", "")
        test, reference = (
            groups.get(_text(contrast.find(f"{role}_assay_group")))
            for role in ("test", "reference")
        )
        if not (test and reference):
            raise InputError(f"the contrast {name} names a group that {source} does not have")
        batches = {
            effect.get("name", "batch"): {
                _text(assay): batch.get("value", "")
                for batch in effect.iter("batch")
                for assay in batch.iter("assay")
            }
            for effect in contrast.iter("batch_effect")
        }
        array = _text(analytics.find("array_design"))
        found.append(Contrast(name, _text(contrast.find("name")), test, reference, array, batches))
    return found


def _group(group: ElementTree.Element) -> Group:
    name = group.get("id", "")
    assays = {}
    for assay in group.iter("assay"):
        replicate = assay.get("technical_replicate_id")
        assays[_text(assay)] = f"{name} {replicate}" if replicate else _text(assay)
    return Group(name, _tidied(group.get("label", "")), assays)


def _text(element: ElementTree.Element | None) -> str:
    return _tidied(element.text or "") if element is not None else ""


def _tidied(text: str) -> str:
    return " ".join(tidy(text).split())
