"""Read a study's measurements as a run does, and stop before they are filtered and tested."""

from pkgutil import resolve_name

import pandas as pd

from evifuse.kinds.registry import KINDS
from evifuse.studies.context import open_context
from tests.studies.matrices.studies import settings_of


def measure(kind, **given):
    """Give the values by gene and sample, and the notes as one text."""
    context = open_context(None)
    measured = resolve_name(KINDS[kind].read)(settings_of(kind, **given), context)
    values = pd.DataFrame(measured.values, measured.genes, measured.selection.names)
    lines = (f"{'warning' if note.warning else 'note'}: {note.text}" for note in context.notes)
    return values, "\n".join(lines)
