"""Is each sample fit to be used, and can the groups be compared? Nothing is dropped unasked."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray
from evifuse.diagnostics.samples import SampleSummary
from evifuse.differential.design import Design
from evifuse.messages import Note, quoted
from evifuse.readers.cells import is_missing
from evifuse.studies.matrices.labels import folded
from evifuse.studies.matrices.selection import Selection

_SHALLOW = 0.1
"""Of the median library. Sound ones often differ threefold."""
_BATCH = re.compile(
    r".*batch.*|date|(.* )?(flow ?cell|lane|plate|chip|slide|sentrix|run|lab(oratory)?|operator"
    r"|cent(er|re)|instrument( model)?|sequencer|scanner|platform"
    r"|(scan|seq|hyb|extract|prep|librar|collect|process|study)\w* ?(date|day|kit|site))"
    r"( ?(id|no|nr|number|name|date|barcode))?"
)
"""How samples were handled, and not what they are: a tissue or a dose may well be the contrast."""


def with_fix(warning: Note) -> Note | None:
    """Add the two ways to answer a warning of some samples. None if it has none."""
    names = warning.samples[:8]
    keys = (own if re.fullmatch(r"[A-Z][\w.-]*\d", own) else json.dumps(own) for own in names)
    fix = f"`exclude: {{{', '.join(f'{key}: REASON' for key in keys)}}}`"
    text = f"{warning.text}; look into it, then set {fix} or `accept: [{warning.code}]`"
    return replace(warning, text=text) if names else None


def shallow_libraries(counts: FloatArray, design: Design) -> Note | None:
    depths = counts.sum(axis=0)
    usual = np.quantile(depths, 0.5, method="higher")
    shallow = np.flatnonzero(depths < _SHALLOW * usual)
    each = ", ".join(f"{design.samples[at]!r} has {depths[at]:,.0f}" for at in shallow[:8])
    text = (
        f"the median library has {usual:,.0f} reads, but {each}{', ...' * (len(shallow) > 8)}; "
        "so shallow a library has often failed, and its zeros pass for low expression"
    )
    names = [design.samples[at] for at in shallow]
    return with_fix(Note("shallow_library", text, warning=True, samples=names))


def misfits(summary: SampleSummary) -> Note | None:
    names = [summary.names[at] for at in np.flatnonzero(summary.misfits)]
    text = (
        f"the expression of {quoted(names)} fits the other group far better, as that of a "
        "mislabelled or impure sample does; dropping samples for that alone makes false discoveries"
    )
    return with_fix(Note("fits_other_group", text, warning=True, samples=names))


def groups_of_one(design: Design) -> Note | None:
    outcome = design.outcome
    lone = np.flatnonzero(outcome.sizes[outcome.groups] == 1)
    if not len(lone):
        return None
    each = " and ".join(
        f"{design.samples[at]!r} in {outcome.labels[outcome.groups[at]]}" for at in lone
    )
    text = (
        f"a group has one sample, {each}, so whatever is peculiar to it passes for a difference "
        "between the groups; check the labels of `contrast`, or `accept: [group_of_one]`"
    )
    return Note("group_of_one", text, warning=True, samples=[design.samples[at] for at in lone])


def batch_as_group(selection: Selection) -> Note | None:
    """No model can adjust for batches that hold one group alone."""
    outcome, sheet = selection.outcome, selection.sheet
    if len(outcome.labels) < 2:
        return None
    labels = [folded(cell) for cell in selection.groups.cells]
    for name, column in sheet.items():
        heading = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", str(name)))
        if not (_BATCH.fullmatch(heading) or re.match("(?i)batch", str(column.iloc[0]))):
            continue
        cells = [folded(str(cell)) for cell in column.tolist()]
        known = np.array([not is_missing(cell) for cell in cells])
        batches, distinct = pd.factorize(np.array(cells, dtype=object)[known])
        # A run of each sample's own is no batch, nor is the contrast under another heading.
        if not 1 < len(distinct) <= known.sum() / 2 or known.mean() < 0.8 or cells == labels:
            continue
        held = np.zeros((len(distinct), len(outcome.labels)), dtype=bool)
        held[batches, outcome.groups[known]] = True
        apart = np.flatnonzero(held.any(axis=0) & ~held[held.sum(axis=1) > 1].any(axis=0))
        if len(apart):
            group = apart[outcome.sizes[apart].argmin()]
            names = list(sheet.index[outcome.groups == group])
            text = (
                f"'{name}' coincides with the groups: those of {outcome.labels[group]}, "
                f"{quoted(names, 4)}, are alone in {quoted(distinct[held[:, group]], 4)}, so no "
                "test can tell a batch effect from a real one; trust only what other studies "
                "confirm, and `accept: [batch_as_group]`"
            )
            return Note("batch_as_group", text, warning=True, samples=names)
    return None
