"""The gene sets step: read the sets, and measure how their genes move together in each matrix."""

from evifuse.config.genes import GenesSpec
from evifuse.config.outputs.gene_sets import REACTOME_FILE, GeneSetsJob
from evifuse.gene_sets.correlation import SetCorrelation, from_residuals
from evifuse.gene_sets.members import Members, Sets
from evifuse.gene_sets.records import Collection
from evifuse.messages import Notes, concerning
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import Values, read_values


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
    correlations = {
        name: correlation_in(sets, read_values(name, own.study, own.genes))
        for name, own in job.matrices.items()
    }
    store.save(layout.record("gene_sets"), Collection(sets, list(notes), correlations))


def correlation_in(sets: Sets, study: Values) -> SetCorrelation:
    return from_residuals(Members.of(sets, study.genes), study.log2, study.design)


def _read_sets(location: str, genes: GenesSpec, notes: Notes) -> dict[str, list[str]]:
    """Give the members under the ids that the run uses."""
    context = open_context(genes)
    sets = read_gene_sets(context.sources.local(location), notes)
    members = sorted({gene for own in sets.values() for gene in own})
    ids = dict(zip(members, context.gene_ids.resolve(members, notes), strict=True))
    return {name: sorted({ids[gene] for gene in own} - {""}) for name, own in sets.items()}
