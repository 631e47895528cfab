"""What the gene sets' job hands to the report."""

from dataclasses import dataclass, field

from evifuse.gene_sets.correlation import SetCorrelation
from evifuse.gene_sets.members import Sets
from evifuse.gene_sets.scores import SetTests
from evifuse.messages import Note


@dataclass(frozen=True)
class Collection:
    sets: Sets
    notes: list[Note] = field(default_factory=list)
    correlations: dict[str, SetCorrelation] = field(default_factory=dict)
    """For each study that has a matrix."""
    tests: dict[str, SetTests] = field(default_factory=dict)
    """For each of those whose contrast has a direction, and in which some set has a score."""
