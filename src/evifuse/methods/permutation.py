"""What an analysis finds by chance, under permutations of the studies' labels (`shuffles`).

Run anew, an analysis of shuffled studies mostly finds nothing, since its threshold tightens with
no true signal to loosen it. That says little of the false discoveries in a real list. Those are
estimated by the shuffled genes that pass the real threshold (Tusher et al. 2001), and a quantile
of that count bounds them (Hemerik and Goeman 2018).
"""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import MEASURES, Evidence
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.declaration import Method, Options
from evifuse.methods.moderation import Moderation, still_moderated, with_ordinary_tests
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most, benjamini_hochberg
from evifuse.study_profile import StudyProfile

Measured = tuple[IntArray, dict[str, FloatArray]]
"""The places of a study's genes in the evidence, and their measures."""

_CONFIDENCE = 0.9


def shuffled_evidence(
    real: Evidence, matrices: Mapping[str, Measured], seed: int, shuffle: int
) -> Evidence:
    """Line up the shuffled matrices, with a stand-in for each other study.

    Every study has all its p-values here, a list too, and has made no decisions yet.
    """
    shape = real.tested.shape
    tested = np.zeros(shape, dtype=bool, order="F")
    known: dict[str, FloatArray] = {}
    for column, name in enumerate(real.names):
        if name in matrices:
            rows, measures = matrices[name]
        else:
            rng = np.random.default_rng([seed, shuffle, zlib.crc32(name.encode()), 1])
            rows, measures = _stand_in(real, column, rng)
        tested[rows, column] = True
        for measure, values in measures.items():
            if measure not in known:
                known[measure] = np.full(shape, np.nan, order="F")
            known[measure][rows, column] = values
    profiles = [replace(study, form="pvalues") for study in real.studies]
    return Evidence.of(profiles, tested, real.genes, **known)


def _stand_in(real: Evidence, column: int, rng: np.random.Generator) -> Measured:
    """Draw what a faultless study of independent genes would report, with the same precision."""
    rows = np.flatnonzero(real.tested[:, column])
    z = rng.standard_normal(len(rows))
    se, g_se = real.se[rows, column], real.hedges_g_se[rows, column]
    return rows, {
        "log_p": np.log(2 * special.ndtr(-np.abs(z))),
        "sign": np.sign(z),
        "statistic": z,
        "effect": z * se,
        "se": se,
        "hedges_g": z * g_se,
        "hedges_g_se": g_se,
    }


class Count(NamedTuple):
    found: int
    """The discoveries of the analysis, run anew."""
    passed: int
    """Those, and the genes that pass the threshold of the real analysis."""


class Rerun:
    """Repeats one analysis on a shuffle, and counts what it would have called."""

    def __init__(
        self,
        method: Method,
        options: Options,
        evidence: Evidence,
        moderation: Moderation,
        result: Result,
    ) -> None:
        """`evidence` has the analysis's own studies, and the genes of the shuffles to come."""
        self._method, self._options = method, {**options, "significance_only": True}
        self._real = real = moderation.applied(evidence)
        self._kept = still_moderated(evidence, moderation.first) if moderation.limited else None
        self._threshold = result.log_p[result.significant].max(initial=-np.inf) + BOUNDARY_TOLERANCE
        self._held = _held_cells(method, options, real)
        self._by_decisions = [_enters_by_decisions(method, own, options) for own in real.studies]
        self._at_real_cuts = tuple(
            replace(study, form="truncated", fdr=None, p_below=_real_cut(real, column))
            if self._by_decisions[column]
            else study
            for column, study in enumerate(real.studies)
        )

    @property
    def at_stake(self) -> list[str]:
        """The studies in which the analysis claims that genes differ."""
        return [self._options["primary"]] if _primary_alone(self._options) else self._real.names

    def count(self, shuffle: Evidence) -> Count:
        shuffle = shuffle.select(self._real.names)
        if self._kept is not None:
            shuffle = with_ordinary_tests(shuffle, self._kept)
        anew = at_real_cuts = self._run(shuffle, self._real.studies)
        if any(self._by_decisions):
            at_real_cuts = self._run(shuffle, self._at_real_cuts)
        passes = (at_real_cuts.log_p <= self._threshold) & ~np.isnan(at_real_cuts.log_q)
        passed = anew.significant | passes
        return Count(int(anew.significant.sum()), int(passed.sum()))

    def _run(self, shuffle: Evidence, studies: tuple[StudyProfile, ...]) -> Result:
        evidence = self._as_published(shuffle, studies)
        if self._held is not None:
            mixed = {
                name: np.where(self._held, getattr(self._real, name), getattr(evidence, name))
                for name in ("tested", *MEASURES)
                if any(getattr(evidence, name).strides)
            }
            evidence = replace(evidence, **mixed)
        return self._method.run(evidence, self._options)

    def _as_published(self, shuffle: Evidence, studies: tuple[StudyProfile, ...]) -> Evidence:
        """Let the studies decide, and keep of a list only what the real one shows."""
        listed = np.zeros(shuffle.tested.shape, dtype=bool)
        for column, study in enumerate(studies):
            log_p = shuffle.log_p[:, column]
            if study.p_below is not None:
                listed[:, column] = log_p < math.log(study.p_below)
            elif self._by_decisions[column] and study.fdr is not None:
                listed[:, column] = at_most(benjamini_hochberg(log_p), study.fdr)
        real, shown = self._real, {}
        if not real.complete.all():
            for name in ("log_p", "sign"):
                printed = ~np.isnan(getattr(real, name)).all(axis=0)
                printed |= [name == "sign" and "signs" in study.gives for study in studies]
                cells = real.complete | (listed & printed)
                shown[name] = np.where(cells, getattr(shuffle, name), np.nan)
        return replace(shuffle, studies=studies, significant=listed, **shown)


def _enters_by_decisions(method: Method, study: StudyProfile, options: Options) -> bool:
    """Tell whether the method sees which genes the study itself found at its FDR level."""
    if study.complete:
        return method.refuses(replace(study, fdr=None), options) is not None
    return study.form == "decisions"


def _real_cut(real: Evidence, column: int) -> float:
    """Give the p-value at which Benjamini-Hochberg cut the real study."""
    level = real.studies[column].fdr
    assert level is not None
    listed, tested = real.significant[:, column].sum(), real.tested[:, column].sum()
    return float(level * max(listed, 1) / max(tested, 1))


def _primary_alone(options: Options) -> bool:
    return options.get("hypothesis") == "primary"


def _held_cells(method: Method, options: Options, real: Evidence) -> BoolArray | None:
    """Mark what may truly differ in a false discovery, and so must keep its real labels.

    A claim of r studies is false even if r - 1 are real, and one on the primary if all others are.
    A cluster counts as one study.
    """
    if _primary_alone(options):
        others = np.array(real.names) != options["primary"]
        return np.broadcast_to(others, real.tested.shape)
    spare = method.replicated_in(options) - 1
    if not spare:
        return None
    log_p: FloatArray = np.where(
        real.complete, real.log_p, np.where(real.significant, real.log_threshold, np.nan)
    )
    clusters = clusters_of(real.studies)
    best = np.column_stack([np.fmin.reduce(log_p[:, own], axis=1) for own in clusters])
    rank = np.argsort(np.argsort(best, axis=1, kind="stable"), axis=1)
    held = np.zeros(log_p.shape, dtype=bool)
    for place, own in enumerate(clusters):
        held[:, own] = ((rank[:, place] < spare) & ~np.isnan(best[:, place]))[:, None]
    return held


@dataclass(frozen=True)
class Calibration:
    """A count for each shuffle; there are none if no study of the analysis could be shuffled."""

    found: IntArray
    """The discoveries of the analysis, run anew."""
    passed: IntArray
    """Those, and the genes that pass the threshold of the real analysis."""

    @property
    def shuffles(self) -> int:
        return len(self.found)

    @property
    def share_with_any(self) -> float:
        return float(np.mean(self.found > 0))

    @property
    def median_false(self) -> int:
        return int(np.sort(self.passed)[self.shuffles // 2])

    @property
    def false_90(self) -> int:
        """The real labels are one more draw, and are to fall at or below this 9 times in 10."""
        rank = min(math.ceil(_CONFIDENCE * (self.shuffles + 1) - 1e-9), self.shuffles)
        return int(np.sort(self.passed)[rank - 1])


@dataclass(frozen=True)
class Shuffles:
    """What one job of shuffles leaves behind."""

    analyses: dict[str, Calibration]
    shuffled: list[str]
    """The studies whose labels were shuffled. Every other one had a stand-in."""

    @classmethod
    def joined(cls, parts: list["Shuffles"]) -> "Shuffles":
        analyses = {
            name: Calibration(
                np.concatenate([part.analyses[name].found for part in parts]),
                np.concatenate([part.analyses[name].passed for part in parts]),
            )
            for name in parts[0].analyses
        }
        return cls(analyses, parts[0].shuffled)
