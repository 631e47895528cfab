"""The `candidates` of an analysis, under the ids of the run."""

from collections.abc import Sequence
from dataclasses import replace

from evifuse.config.genes import GenesSpec
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, concerning
from evifuse.methods.family import answering_to, candidate_keys
from evifuse.readers.cells import to_ids
from evifuse.readers.table import read_table
from evifuse.studies.context import open_context
from evifuse.studies.published.lists import column_like


def read_candidates(
    given: str | Sequence[str], spec: GenesSpec | None, evidence: Evidence, notes: Notes
) -> list[str]:
    """Take a file, a URL or the genes themselves."""
    context = open_context(spec)
    with concerning("`candidates`"):
        if isinstance(given, str):
            table = read_table(context.sources.local(given), context.notes)
            ids = list(to_ids(table.text(column_like(table, answering_to(evidence)))))
        else:
            ids = list(given)
        genes = list(filter(None, context.gene_ids.resolve(ids, context.notes)))
        if not genes:
            raise InputError("it holds no genes", "list them, one a line")
    notes.extend(replace(note, text=f"in `candidates`: {note.text}") for note in context.notes)
    return candidate_keys(genes, evidence, notes)
