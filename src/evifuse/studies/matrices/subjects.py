"""Warn when the sample sheet shows several samples of one subject, and the config does not."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from evifuse.config.matrix_settings import Settings
from evifuse.differential.design import Design
from evifuse.differential.repeated import within_design
from evifuse.messages import Notes
from evifuse.readers.cells import is_missing
from evifuse.studies.matrices.labels import folded
from evifuse.studies.matrices.selection import Selection

_WHO = (
    "subject|subj|patient|pat|pt|donor|individual|indiv|participant|volunteer|person|proband"
    "|animal|mouse|rat|pig|monkey|macaque|child|infant|twin ?pair|pair"
)
_ID = "id|identifier|no|nr|num|number|code|name|label"
_SUBJECT = re.compile(rf"(\w+ )*({_WHO})s?( ?({_ID}))*|(case ?)?id|(pt|p|u?subj)id|case ({_ID})")
"""A column's name, in lower case with spaces between its words."""
_NUMBERED = re.compile(rf"(?<![a-z])({_WHO})[ _#.:-]*(\d+)(?!\d)", re.IGNORECASE)
"""A subject within a title, as in "Patient 12, week 4"."""


def warn_of_repeated_subjects(
    selection: Selection, design: Design, settings: Settings, notes: Notes
) -> None:
    if design.pairs or "subjects" in settings:
        return
    for entry, cells in _candidates(selection):
        named = [folded(cell) for cell in cells if not is_missing(cell)]
        sizes = Counter(named)
        if len(sizes) < 2 or len(sizes) == len(named):
            continue
        keys = [f"\0{at}" if is_missing(cell) else folded(cell) for at, cell in enumerate(cells)]
        subjects = np.unique(np.array(keys, dtype=object), return_inverse=True)[1]
        # A column that the model holds already, as a covariate or as its groups, is no news.
        if within_design(design.basis, subjects):
            continue
        # "patient: yes" is a category; subjects are told apart by numbers, or are many.
        if len(sizes) < 4 and not all(re.search(r"\d", label) for label in sizes):
            continue
        repeated = sum(size > 1 for size in sizes.values())
        notes.warn(
            "repeated_measures",
            f"the samples seem to be repeated measures: {len(named):,} of them come from "
            f"{len(sizes):,} subjects, {repeated:,} with more than one; they were tested as if "
            f"independent, which can give p-values that are far too small; if so, set "
            f"`subjects: {entry}` (or `replicates`, for one sample that was run again)",
        )
        return


def _candidates(selection: Selection) -> Iterator[tuple[str, list[str]]]:
    """Give each way to tell subjects, as the config would write it, and each sample's subject."""
    columns = {str(name): cells.tolist() for name, cells in selection.sheet.items()}
    for name, cells in columns.items():
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", re.sub(r"[_:]ch1$", "", name))
        if _SUBJECT.fullmatch(spaced.casefold().strip()):
            yield name, [str(cell) for cell in cells]
    for name, texts in [("sample", selection.names), *columns.items()]:
        if not _NUMBERED.search(str(texts[0])):
            continue
        found = [match for text in texts if (match := _NUMBERED.search(str(text)))]
        if len(found) == len(texts) and len({match[1].casefold() for match in found}) == 1:
            # Each group often numbers its own from 1, so within a title a number counts in its
            # group only.
            bare = all(match[0] == match.string.strip() for match in found)
            groups = selection.outcome.groups * (not bare)
            pattern = rf"{found[0][1]}[ _#.:-]*(\d+)"
            yield (
                f"{{column: {name}, pattern: '{pattern}'}}",
                [f"{match[2]} {group}" for match, group in zip(found, groups, strict=True)],
            )
