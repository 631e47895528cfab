"""Count each cluster as one study, for the methods on p-values that assume independence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import MEASURES, Evidence
from evifuse.messages import Notes
from evifuse.methods.clusters.membership import clusters_of, describe, lists_left_out, name_of
from evifuse.methods.evalues.studies import largest_study
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.study_profile import Extra, StudyProfile

_KEPT_EXTRAS: frozenset[Extra] = frozenset({"signs", "sample_size", "e_values"})


@dataclass(frozen=True)
class Merged:
    evidence: Evidence
    """One independent study for each cluster."""
    options: Mapping[str, Any]
    place: list[int]
    """For each original study, that of its cluster."""
    notes: Notes

    def restored(self, result: Result, original: Evidence) -> Result:
        """Give each study its cluster's value in the columns that have one for each."""
        columns: dict[str, Any] = {}
        names = [f"weight_{name}" for name in self.evidence.names]
        for key, values in result.columns.items():
            if key == names[0]:
                for study, place, tested in zip(
                    original.names, self.place, original.tested.T, strict=True
                ):
                    columns[f"weight_{study}"] = np.where(
                        tested, result.columns[names[place]], np.nan
                    )
            elif key == "pattern":
                letters = values.astype("S").view("S1").reshape(len(values), -1)[:, self.place]
                spelt = np.where(original.tested, letters, b".")
                columns[key] = np.array([b"".join(own).decode() for own in spelt], dtype=object)
            elif key not in names:
                columns[key] = values
        return replace(result, columns=columns, notes=[*self.notes, *result.notes])


def merge_clusters(evidence: Evidence, options: Mapping[str, Any], *, has_primary: bool) -> Merged:
    studies = evidence.studies
    notes = Notes(describe(studies, "each cluster gives one p-value, by Simes' rule"))
    primary = None
    if has_primary:
        primary = options.get("primary") or largest_study(evidence, notes)
        options = {**options, "primary": primary}
    lists, groups = lists_left_out(studies), clusters_of(studies)
    profiles, measures, place = [], [], [0] * len(studies)
    for index, positions in enumerate(groups):
        names = [studies[own].name for own in positions if studies[own].name not in lists]
        if primary in names and len(names) > 1:
            text = f"the other studies of the primary's cluster give '{primary}' no weight"
            notes.add("clusters", text)
            names = [primary]
        members = evidence.select(names)
        profile, own = _as_one(members) if len(names) > 1 else _unchanged(members)
        profiles.append(replace(profile, cluster=None, source=None))
        measures.append(own)
        for position in positions:
            place[position] = index
    unknown = np.full(len(evidence.genes), np.nan)
    known = {
        name: np.column_stack([own.get(name, unknown) for own in measures])
        for name in (*MEASURES, "tested")
        if any(getattr(evidence, name).strides) or name in ("tested", "significant")
    }
    return Merged(Evidence.of(profiles, genes=evidence.genes, **known), options, place, notes)


def _unchanged(study: Evidence) -> tuple[StudyProfile, dict[str, Any]]:
    return study.studies[0], {name: getattr(study, name)[:, 0] for name in (*MEASURES, "tested")}


def _as_one(members: Evidence) -> tuple[StudyProfile, dict[str, Any]]:
    """Simes' p-value holds for correlated normal tests, and a mean of e-values for any."""
    studies, count = members.studies, np.maximum(members.n_studies, 1)
    ranks = np.arange(1, len(studies) + 1)
    log_p = np.fmin.reduce(np.sort(members.log_p, axis=1) + np.log(count[:, None] / ranks), axis=1)
    level = min((study.fdr for study in studies if study.fdr), default=None)
    profile = StudyProfile(
        name_of(studies),
        gives=_KEPT_EXTRAS.intersection(*(study.gives for study in studies)),
        fdr=level,
        # Samples in common must not count twice.
        sample_size=max(study.sample_size or 0 for study in studies) or None,
    )
    measures = {
        "tested": members.n_studies > 0,
        "significant": at_most(benjamini_hochberg(log_p), level or np.finfo(float).tiny),
        "log_p": log_p,
        "sign": _sign_of_strongest(members),
    }
    if "e_values" in profile.gives:
        logs = np.where(members.tested, np.nan_to_num(members.log_e, nan=0.0), -np.inf)
        mean = np.logaddexp.reduce(logs, axis=1) - np.log(count)
        measures["log_e"] = np.where(measures["tested"], mean, np.nan)
    return profile, measures


def _sign_of_strongest(members: Evidence) -> FloatArray:
    strongest = members.log_p == np.fmin.reduce(members.log_p, axis=1, keepdims=True)
    total = np.where(strongest, members.sign, 0.0).sum(axis=1)
    return np.where(members.n_studies > 0, np.sign(total), np.nan)
