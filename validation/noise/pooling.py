"""Studies for the methods that pool effects: of other scales, in subgroups, or in clusters."""

from dataclasses import dataclass, replace

import numpy as np

from evifuse.config.studies import checked_study
from evifuse.steps.assembly import assemble
from evifuse.steps.study import read_study
from validation.noise.sources import DATA
from validation.noise.studies import Matrix, Setting, draw, evidence_of
from validation.real_studies import prostate_config


@dataclass(frozen=True)
class Case:
    studies: int = 4
    per_group: int | tuple[int, ...] = 3
    noise: str = "normal"
    tau: float = 0.0
    """In the gene's standard deviations."""
    varying: float = 1.0
    """The share of the genes whose effect varies between studies."""
    strength: float = 4.3
    """The changed genes' mean effect, in standard errors of the pooled estimate."""
    scales: tuple[float, ...] = (1.0,)
    """By which the studies' values are multiplied, in turn."""
    responses: tuple[float, ...] = (1.0,)
    """By which their mean effects alone are multiplied."""
    unshared: float = 0.0
    published: bool = False
    """Whether only limma's tables are left of the studies."""
    genes: int = 2500


def _with_effects(case, multiples, rng):
    """Give the evidence of studies whose changed genes are those multiples of one effect."""
    typical_tau = case.tau if case.varying == 1 else 0.0
    size = np.mean(case.per_group)
    effect = case.strength * np.sqrt((1 + typical_tau**2 * size / 2) / case.studies)
    setting = Setting(
        case.noise, case.studies, case.per_group, case.genes, effect=effect, unshared=case.unshared
    )
    matrices, effects = draw(replace(setting, tau=typical_tau), rng)
    strays = (case.varying < 1) * case.tau * (rng.random(case.genes) < case.varying)
    scales = np.resize(case.scales, case.studies)
    for column, own in enumerate(matrices):
        if own.counts:
            continue
        spread = own.values[:, ~own.is_case].std(axis=1).mean()
        more = effects[:, column] * (multiples[..., column] - 1)
        more += spread * strays * rng.normal(size=case.genes)
        values = scales[column] * (own.values + np.outer(more[own.rows], own.is_case))
        matrices[column] = own._replace(values=values)
    evidence = evidence_of(matrices)
    if case.published:
        unknown = np.broadcast_to(np.nan, evidence.se.shape)
        evidence = replace(evidence, variance_ratio=unknown, residual_df=unknown)
    return evidence, effects * multiples * scales


def pooled_studies(case, rng):
    """Give the evidence, and each gene's true effect, averaged over the studies that have it."""
    evidence, effects = _with_effects(case, np.resize(case.responses, case.studies), rng)
    return evidence, (effects * evidence.tested).sum(axis=1) / np.maximum(evidence.n_studies, 1)


def moderated_studies(case, values, rng):
    """Give the studies these values of the attribute `x` in turn, and say where it matters.

    Half of the changed genes have the same effect throughout. In the others it runs from 0 to
    three times that, in line with a number, or with the rank of a category.
    """
    values = np.resize(values, case.studies)
    ranks = np.unique(values, return_inverse=True)[1] if values.dtype.kind == "U" else values
    depends = rng.random(case.genes) < 0.5
    multiples = np.where(
        depends[:, None], 3 * ranks / ranks.max(), np.resize(case.responses, case.studies)
    )
    evidence, effects = _with_effects(case, multiples, rng)
    return with_attribute(evidence, values), depends & effects.any(axis=1)


def with_attribute(evidence, values):
    pairs = zip(evidence.studies, values, strict=True)
    profiles = [replace(study, attributes={"x": str(value)}) for study, value in pairs]
    return replace(evidence, studies=tuple(profiles))


def clustered_studies(noise, clusters, contrasts, per_group, rng, genes=2500):
    """Each cluster compares several groups of cases with one group of controls.

    Give the evidence three times: as if the studies were independent, with `cluster`, and with
    their samples known. Then give each gene's true effect.
    """
    # One study holds a cluster's cases, and as many controls, of which the first few are used.
    size = 4.3 / np.sqrt(clusters) * np.sqrt(contrasts)
    wholes, effects = draw(Setting(noise, clusters, contrasts * per_group, genes, effect=size), rng)
    matrices, samples = [], []
    for cluster, whole in enumerate(wholes):
        controls = np.flatnonzero(~whole.is_case)[:per_group]
        for cases in np.array_split(np.flatnonzero(whole.is_case), contrasts):
            own = np.concatenate([controls, cases])
            matrices.append(Matrix(whole.values[:, own], whole.is_case[own], *whole[2:]))
            samples.append((f"c{cluster}", {str(i): 2 * int(whole.is_case[i]) - 1 for i in own}))
    evidence = evidence_of(matrices)
    pairs = list(zip(evidence.studies, samples, strict=True))
    declared = tuple(replace(study, cluster=name) for study, (name, _) in pairs)
    known = tuple(replace(study, source=name, groups=groups) for study, (name, groups) in pairs)
    forms = {"ignored": evidence.studies, "declared": declared, "known": known}
    return {key: replace(evidence, studies=own) for key, own in forms.items()}, effects.mean(axis=1)


def prostate_studies():
    """The four studies with their true labels."""
    checked = {name: checked_study(own, DATA, []) for name, own in prostate_config().items()}
    return assemble([read_study(name, own).evidence for name, own in checked.items()])


def scrambled(evidence, share, rng):
    """Give that share of the genes a random sign in each study, and say which they are."""
    null = rng.random(len(evidence.genes)) < share
    signs = np.where(null[:, None], rng.choice([-1, 1], evidence.effect.shape), 1)
    return replace(evidence, effect=evidence.effect * signs), null
