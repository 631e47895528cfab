"""What a forest plot shows of each study: its effect as measured, its interval and its share."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes
from evifuse.methods.declaration import Options
from evifuse.methods.effects.heterogeneity import COVERAGE
from evifuse.methods.effects.units import implied_df, units_of
from evifuse.methods.moderators import moderator_of


@dataclass(frozen=True)
class ForestRows:
    """A row is a study, or a cluster. The arrays are genes x rows, NaN where it was not used."""

    names: list[str]
    members: list[list[str]]
    subgroups: list[str]
    """Each row's level of the moderator, or its amount. Empty without a moderator."""
    effect: FloatArray
    se: FloatArray
    critical: FloatArray
    """Per row: the standard errors that its interval spans on either side."""
    weight: FloatArray
    """Its share in its subgroup's mean, in percent. For a slope, the size of its coefficient."""


def forest_rows(
    evidence: Evidence, method: str, options: Options, shares: FloatArray | None
) -> ForestRows:
    """Take the analysis's studies with all of their genes, and its shares in that order."""
    moderator = moderator_of(evidence.studies, options) if method == "meta_regression" else None
    members, subgroups = None, []
    if moderator:
        members, levels = moderator.members, moderator.levels
        subgroups = [levels[int(own)] if levels else f"{own:g}" for own in moderator.values]
    units = units_of(evidence, options["scale"], Notes(), textbook=True, members=members)
    weight = np.full(units.effect.shape, np.nan)
    if shares is not None:
        for place, own in enumerate(units.members):
            weight[:, place] = 100 * np.abs(np.nansum(shares[:, own], axis=1))
        if moderator and not moderator.levels:
            weight *= 100 / weight.sum(axis=1, keepdims=True).clip(min=1e-300)
        weight[~units.usable | np.isnan(shares).all(axis=1, keepdims=True)] = np.nan
    # The textbook models take standard errors as exact. The others show each test's interval.
    is_textbook = options["textbook"] if moderator else method != "pooled"
    is_exact = is_textbook or options["scale"] == "hedges_g"
    return ForestRows(
        names=units.names,
        members=[[evidence.studies[own].name for own in group] for group in units.members],
        subgroups=subgroups,
        effect=np.where(units.usable, units.effect, np.nan),
        se=np.where(units.usable, np.sqrt(units.variance), np.nan),
        critical=_critical(np.full(len(units.names), np.inf) if is_exact else units.df),
        weight=weight,
    )


def unpooled_rows(evidence: Evidence) -> ForestRows:
    """Give the studies as they are, also those that have effects without standard errors."""
    return ForestRows(
        names=evidence.names,
        members=[[name] for name in evidence.names],
        subgroups=[],
        effect=evidence.effect,
        se=np.where(evidence.se > 0, evidence.se, np.nan),
        critical=_critical(implied_df(evidence)),
        weight=np.broadcast_to(np.nan, evidence.effect.shape),
    )


def _critical(df: FloatArray) -> FloatArray:
    return np.asarray(special.stdtrit(df, (1 + COVERAGE) / 2))
