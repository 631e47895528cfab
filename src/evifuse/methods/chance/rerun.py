"""Repeat one analysis on a shuffle, and count what it would have called.

Run anew, an analysis of shuffled studies mostly finds nothing, since its threshold tightens with
no true signal to loosen it. That says little of the false discoveries in a real list. Those are
estimated by the shuffled genes that pass the real threshold (Tusher et al. 2001), and a quantile
of that count bounds them (Hemerik and Goeman 2018).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import MEASURES, Evidence
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.declaration import Method, Options
from evifuse.methods.moderation import Moderation, still_moderated, with_ordinary_tests
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most, benjamini_hochberg
from evifuse.study_profile import StudyProfile


class Count(NamedTuple):
    found: int
    """The discoveries of the analysis, run anew."""
    passed: int
    """Those, and the genes that pass the threshold of the real analysis."""


class Rerun:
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
        passed = anew.significant | (at_real_cuts.log_p <= self._threshold)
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
