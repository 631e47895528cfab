"""Simulated studies of which many published only a list."""

import numpy as np

from evifuse.evidence import Evidence
from evifuse.study_profile import StudyProfile


def with_lists(log_p, thresholds, sign=None):
    """Cut the last studies at the thresholds. Lists keep the p-values and signs of their genes."""
    cuts = [None] * (log_p.shape[1] - len(thresholds)) + [float(t) for t in thresholds]
    gives = frozenset({"sample_size"} if sign is None else {"sample_size", "signs"})
    profiles = [
        StudyProfile(f"s{i}", "truncated" if t else "pvalues", gives, p_below=t, sample_size=10 + i)
        for i, t in enumerate(cuts)
    ]
    shown = log_p < np.log([t or np.inf for t in cuts])
    return Evidence.of(
        profiles,
        ~np.isnan(log_p),
        log_p=np.where(shown, log_p, np.nan),
        sign=np.where(shown, np.nan if sign is None else sign, np.nan),
        significant=shown & np.array([t is not None for t in cuts]),
    )
