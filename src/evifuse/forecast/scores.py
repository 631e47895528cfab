"""The studies as a forecast sees them: signed normal scores, and sizes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.forecast.admission import check_enough, why_not
from evifuse.forecast.new_study import size_of
from evifuse.methods.clusters.membership import clusters_of
from evifuse.numerics.tails import two_sided_z
from evifuse.study_profile import StudyProfile

_LEAST_SIGNED = 0.9


@dataclass(frozen=True)
class Scores:
    """A row for each cluster, or study on its own. Nothing in a row owes to another."""

    z: FloatArray
    """NaN where the gene was not tested."""
    sizes: FloatArray
    members: list[list[int]]
    """The studies that make each row, by their places in the evidence."""
    left_out: dict[str, str]

    @classmethod
    def of(cls, evidence: Evidence, outside: dict[str, str]) -> Self:
        reasons = [_why_not(evidence, place) for place in range(len(evidence.studies))]
        left_out = {name: why for name, why in zip(evidence.names, reasons, strict=True) if why}
        left_out |= outside
        usable = ([at for at in own if not reasons[at]] for own in clusters_of(evidence.studies))
        # By name, so that the order of the studies leaves no trace.
        members = sorted(filter(None, usable), key=lambda own: min(evidence.names[i] for i in own))
        check_enough(len(members), left_out)
        z, sizes = zip(*(_as_one(evidence, own) for own in members), strict=True)
        return cls(np.array(z), np.array(sizes), members, left_out)


def study_z(evidence: Evidence, place: int) -> FloatArray:
    return np.asarray(evidence.sign[:, place] * two_sided_z(evidence.log_p[:, place]))


def study_size(study: StudyProfile) -> float:
    """A table's samples are taken to be in equal groups. If not, its scale makes up for it."""
    assert study.sample_size
    sides = list(study.groups.values())
    share = sides.count(1) / len(sides) if sides else 0.5
    return study.sample_size * size_of(share, 1 - share)


def _why_not(evidence: Evidence, place: int) -> str | None:
    signed = np.isfinite(evidence.sign[:, place]).sum()
    unsigned = signed <= _LEAST_SIGNED * evidence.tested[:, place].sum()
    too_many = "the direction of too many of its genes is not known" if unsigned else None
    return why_not(evidence.studies[place]) or too_many


def _as_one(evidence: Evidence, members: list[int]) -> tuple[FloatArray, float]:
    """Average the scores. Real effects raise their correlation, which errs on the safe side."""
    sizes = np.array([study_size(evidence.studies[place]) for place in members])
    z = np.array([study_z(evidence, place) for place in members])
    if len(members) == 1:
        return z[0], sizes[0]
    present, z = np.isfinite(z), np.nan_to_num(z)
    squares = z**2 @ present.T
    correlation = np.clip(z @ z.T / np.sqrt(squares * squares.T).clip(1e-12), 0, 1)
    variance = (correlation @ present * present).sum(axis=0)
    mean = z.sum(axis=0) / np.sqrt(np.where(variance > 0, variance, np.nan))
    return mean, np.sqrt(sizes).sum() ** 2 / max(correlation.sum(), 1)
