"""Judge methods by their own claims, and write what was measured."""

from dataclasses import replace

import numpy as np

from evifuse.evidence import MEASURES, StudyEvidence
from evifuse.kinds.declaration import StudySpec
from evifuse.methods.registry import METHODS
from evifuse.steps.assembly import assemble
from evifuse.steps.gene_lists import as_used
from validation.noise.studies import analysed

LEVEL = 0.05


def outcome(name, evidence, effects, moderation="auto", **options):
    """Give a method's discoveries, and the genes of which its claim is true."""
    method = METHODS[name]
    needed = method.replicated_in(method.defaults() | options)
    found = analysed(name, evidence, moderation, **options).significant
    return found, np.count_nonzero(effects, axis=1) >= needed


def with_lists(evidence, *forms):
    """Apply `use_as` to the first studies, as a run does. Every gene must be tested somewhere."""
    genes = np.array([f"g{row:06d}" for row in range(len(evidence.genes))], dtype=object)
    studies = []
    for column, profile in enumerate(evidence.studies):
        rows = evidence.tested[:, column]
        known = {name: getattr(evidence, name)[rows, column] for name in MEASURES}
        spec = StudySpec(kind="table", **forms[column] if column < len(forms) else {})
        studies.append(as_used(StudyEvidence.of(profile, genes[rows], **known), spec))
    return replace(assemble(studies), genes=evidence.genes)


def marked(estimate):
    """Write a rate, in bold if it is more than three standard errors above the level."""
    return f"{estimate:.3f}" if estimate.keeps(LEVEL) else f"**{estimate:.3f}**"
