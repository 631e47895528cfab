"""The gene sets step: read the sets, and score and test them in each matrix."""

import pandas as pd

from evifuse.config.genes import GenesSpec
from evifuse.config.outputs.gene_sets import REACTOME_FILE, GeneSetsJob, scores_file
from evifuse.gene_sets.correlation import from_residuals
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.records import Collection
from evifuse.gene_sets.scores import score_samples, set_tests
from evifuse.messages import Notes, concerning
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.outdir.tsv import write_tsv
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import read_values

_DECIMALS = 6


def run_gene_sets(job: GeneSetsJob, layout: Layout) -> None:
    notes = Notes()
    with concerning("`gene_sets`"):
        sets = _read_sets(job.location, job.genes, notes)
    if job.location.endswith(REACTOME_FILE) and job.organism != "human":
        notes.warn(
            "reactome_organism",
            f"Reactome's sets hold human genes, and were matched to those of {job.organism} by "
            "their symbols alone; a GMT file for that organism would be more exact",
        )
    collection, members_among = Collection(sets, list(notes)), Members.finder(sets)
    for name, own in job.matrices.items():
        genes, values, design = read_values(name, own.study, own.genes)
        members = members_among(genes)
        collection.correlations[name] = from_residuals(members, values, design)
        scores = score_samples(members, values, design)
        table = pd.DataFrame(scores.values.round(_DECIMALS) + 0.0, columns=design.samples)
        names = [members.names[place] for place in scores.places]
        table.insert(0, "gene_set", names, allow_duplicates=True)
        write_tsv(layout.outdir / scores_file(name), table)
        if names and design.outcome.contrast != "groups":
            welch = own.study.test == "welch"
            collection.tests[name] = set_tests(members, genes, scores, design, welch=welch)
    store.save(layout.record("gene_sets"), collection)


def _read_sets(location: str, genes: GenesSpec, notes: Notes) -> dict[str, list[str]]:
    """Give the members under the ids that the run uses."""
    context = open_context(genes)
    sets = read_gene_sets(context.sources.local(location), notes)
    members = sorted({gene for own in sets.values() for gene in own})
    ids = dict(zip(members, context.gene_ids.resolve(members, notes), strict=True))
    return {name: sorted({ids[gene] for gene in own} - {""}) for name, own in sets.items()}
