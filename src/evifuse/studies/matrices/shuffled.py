"""A matrix study that is tested again and again, with shuffled labels."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.relabelling import relabelled
from evifuse.differential.tests import run_test
from evifuse.messages import InputError, Notes
from evifuse.methods.evalues.studies import mixture_calibrator
from evifuse.studies.matrices.load import Prepared
from evifuse.studies.matrices.merging import merge_tests

_ATTEMPTS = 300
_CHANGED_BELOW = 0.01
_FEWEST_GENES = 30


@dataclass(frozen=True, kw_only=True)
class Shuffler:
    study: Prepared
    rows: IntArray
    """For each row of the study, its gene's place in the evidence; -1 if it was not tested."""
    family: str
    """Studies that share samples have one, and so share their random numbers."""
    family_samples: Sequence[str]
    """Sorted, so that the order of a file's columns leaves no trace."""
    with_hedges_g: bool

    @cached_property
    def _has_several_probes(self) -> bool:
        return len(set(self.study.genes)) < len(self.study.genes)

    @cached_property
    def _unchanged(self) -> BoolArray:
        """The genes that show no change under the real labels, and at least half of all.

        A shuffle turns real changes into noise. Were that let into the variance that the genes
        share, it would hide the very false discoveries that are to be counted. So the
        changed genes neither give to that variance nor take from it.
        """
        study = self.study
        real = run_test(study.test, study.values, study.design, Notes(), counts=study.counts)
        log_p = real.measures["log_p"]
        unchanged: BoolArray = ~(log_p < min(np.log(_CHANGED_BELOW), np.nanmedian(log_p)))
        return unchanged if unchanged.sum() >= _FEWEST_GENES else np.ones_like(unchanged)

    def measures(self, seed: int, shuffle: int) -> tuple[IntArray, dict[str, FloatArray]] | None:
        """Give the genes' places and measures, or None if the design allows no other labels."""
        study = self.study
        own = np.searchsorted(np.array(self.family_samples), study.design.samples)
        rng = np.random.default_rng([seed, shuffle, zlib.crc32(self.family.encode())])
        for _ in range(_ATTEMPTS):
            design = relabelled(study.design, rng.random((len(self.family_samples), 2))[own])
            if design is None:
                continue
            try:
                tests = run_test(
                    study.test,
                    study.values,
                    design,
                    Notes(),
                    counts=study.counts,
                    with_hedges_g=self.with_hedges_g,
                    typical=self._unchanged,
                )
            except InputError:
                continue
            kept = np.flatnonzero(tests.tested & (self.rows >= 0))
            measures = {name: column[kept] for name, column in tests.measures.items()}
            if "variance_ratio" in measures:
                _undo_moderation(measures, ~self._unchanged[kept])
            if self._has_several_probes:
                best, measures = merge_tests(study.genes[kept], measures)
                kept = kept[best]
            return self.rows[kept], measures
        return None


def _undo_moderation(measures: dict[str, FloatArray], changed: BoolArray) -> None:
    genes = np.flatnonzero(changed & ~np.isnan(measures["ordinary_log_p"]))
    log_p = measures["log_p"][genes] = measures["ordinary_log_p"][genes]
    if "log_e" in measures:
        measures["log_e"][genes] = mixture_calibrator(log_p)
    if "se" in measures:
        widening = np.sqrt(measures["variance_ratio"][genes])
        measures["se"][genes] *= widening
        measures["statistic"][genes] /= widening
        measures["variance_ratio"][genes] = 1.0
