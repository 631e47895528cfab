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


def mark(estimate):
    """Give Markdown's bold for a rate that exceeds the level, or its italics for one that seems to.

    The bound allows for the most variable runs that there can be, so it misses a small, steady
    excess. The standard error shows that one, but is no proof: it can miss a long tail.
    """
    if estimate.exceeds(LEVEL):
        return "**"
    return "*" if estimate.mean > LEVEL + 3 * estimate.se else ""


def marked(estimate):
    return f"{mark(estimate)}{estimate:.3f}{mark(estimate)}"
