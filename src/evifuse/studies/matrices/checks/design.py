"""Do the samples void the test? Each check gives a note or a warning with its remedy, or None."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.config.matrix_settings import Settings
from evifuse.differential.design import Design
from evifuse.messages import Note, Notes, quoted
from evifuse.numerics.span import last_coefficients
from evifuse.studies.matrices.checks import dyes, replicates
from evifuse.studies.matrices.checks.excerpt import FEWEST_ROWS, complete, excerpt
from evifuse.studies.matrices.selection import Selection

_ENOUGH_READS = 30
_SMALLEST_SHIFT = 0.1
"""In log2: what the level of a whole array may differ by, after any usual normalisation."""
_ONE_WAY = 0.75
_LARGE_SHIFT, _ONE_WAY_IF_LARGE = 0.25, 0.65
"""Noise and real changes turn many genes against even so large a shift."""
_RUN = re.compile(r"(?<![a-z])(run|lane|tech|l00)", re.IGNORECASE)


@dataclass(frozen=True)
class Study:
    rows: FloatArray
    """An excerpt: counts, or else log2 values."""
    counts: bool
    selection: Selection
    design: Design
    settings: Settings

    @cached_property
    def logs(self) -> FloatArray:
        """The rows that tell most, with counts on one footing, and a gap at its row's mean."""
        if self.counts:
            rows = complete(self.rows)
            logs = np.log2(rows[np.median(rows, axis=1) >= _ENOUGH_READS] + 0.5)
            return logs - _offsets(logs) if len(logs) else logs
        rows = self.rows[np.isnan(self.rows).mean(axis=1) <= 0.25]
        return complete(np.where(np.isnan(rows), np.nanmean(rows, axis=1, keepdims=True), rows))

    @cached_property
    def residuals(self) -> FloatArray:
        return self.design.basis.residuals(self.logs - _offsets(self.logs))

    @property
    def independent(self) -> bool:
        """Does the test take each column as a subject of its own?"""
        return not self.design.pairs and not {"subjects", "replicates"} & self.settings.keys()


def check_design(
    values: FloatArray,
    counts: bool,
    selection: Selection,
    design: Design,
    settings: Settings,
    notes: Notes,
) -> None:
    study = Study(excerpt(values), counts, selection, design, settings)
    if len(study.logs) >= FEWEST_ROWS:
        checks = (_swapped_dyes, _brightness, _technical_replicates, _no_biological_variation)
        notes.extend(filter(None, (check(study) for check in checks)))


def _swapped_dyes(study: Study) -> Note | None:
    """Ratios that point in opposite ways cancel out."""
    # Ratios lie around 0, and the intensities of one channel have no direction to be turned.
    if study.counts or abs(np.median(study.logs)) > 1:
        return None
    selection = study.selection
    groups = selection.outcome.groups
    swap = None if "flip" in study.settings else dyes.declared_swap(selection)
    if swap:
        entry, turned = swap
        if dyes.mean_between(study.logs, groups, turned) > dyes.CLEAR:
            return Note(
                "dye_swap",
                "the dyes are swapped among the samples, whose ratios point one way already",
            )
        return Note(
            "dye_swap",
            "the dyes are swapped among the samples, so their ratios may point in opposite ways "
            f"and cancel out; if so, set `flip: {entry}`, or name the other samples, so that all "
            "become the sample over its reference; if they point one way already, set `flip: {}`",
            warning=True,
        )
    opposed = dyes.opposed(study.logs, groups)
    if not opposed.any():
        return None
    names = np.array(selection.names, dtype=object)[opposed]
    return Note(
        "dye_swap",
        f"the ratios of {quoted(names, 4)} run against those of the rest of their group, as when "
        "dyes are swapped; name under `flip` the samples whose signs must be turned",
        warning=True,
    )


def _brightness(study: Study) -> Note | None:
    """If whole arrays are brighter on one side of the contrast, every gene seems to differ."""
    design = study.design
    if study.counts or "normalise" in study.settings:
        return None
    tested = design.outcome.columns()[1] if design.terms else np.c_[design.outcome.amount]
    model = design.matrix if design.terms else np.hstack([design.matrix, tested])
    # The last row is each sample's level.
    rows = np.vstack([study.logs, np.median(study.logs, axis=0)])
    observed = design.pairs.differences(rows) if design.pairs else rows
    effects = observed @ last_coefficients(model, tested.shape[1]).T * np.ptp(tested, axis=0)
    typical = np.median(effects[:-1], axis=0)
    one_way = np.mean(effects[:-1] * typical > 0, axis=0)
    shift = np.minimum(abs(typical), effects[-1] * np.sign(typical))
    term = int(np.argmax(one_way * (shift > _SMALLEST_SHIFT)))
    # Over the whole range of an outcome with a long tail, a slight trend makes a large shift.
    is_large = shift[term] > _LARGE_SHIFT and design.outcome.amount is None
    least = _ONE_WAY_IF_LARGE if is_large else _ONE_WAY
    # Among few genes, many more may go one way by chance.
    least = max(least, 0.5 + 2 / np.sqrt(len(study.logs)))
    if shift[term] <= _SMALLEST_SHIFT or one_way[term] < least:
        return None
    side = "by group" if design.outcome.amount is None else "along the outcome"
    return Note(
        "not_normalised",
        f"the samples' medians differ {side}, by {abs(effects[-1, term]):.2g} in log2, and "
        f"{one_way[term]:.0%} of the genes go that way, as when arrays are not normalised; unless "
        "so many genes do change, set `normalise: quantile`",
        warning=True,
    )


def _technical_replicates(study: Study) -> Note | None:
    """Runs of one sample, taken as samples, make the variance far too small."""
    if not study.independent:
        return None
    found = replicates.find_sets(study.residuals, study.selection)
    if found is None:
        return None
    names = np.array(study.selection.names, dtype=object)
    largest = names[found.sets == np.bincount(found.sets).argmax()]
    remedy = f"set `replicates: {found.entry}`" if found.entry else "name them under `replicates`"
    return Note(
        "technical_replicates",
        f"the {len(names):,} columns look like technical replicates of {found.sets.max() + 1:,} "
        f"samples: those such as {quoted(largest, 3)} are far more alike than the rest of their "
        f"group; tested as independent, they give p-values that are far too small, so {remedy} "
        "to merge them (or `subjects`, if they are repeated measures)",
        warning=True,
    )


def _no_biological_variation(study: Study) -> Note | None:
    """Counts that vary no more than Poisson's law allows come from one library in each group."""
    if not study.counts or not study.independent:
        return None
    reads = np.exp2(study.logs).mean(axis=1)
    df = len(study.design.samples) - study.design.rank
    excess = np.square(study.residuals * np.log(2)).sum(axis=1) / df * reads
    deep = excess[reads >= 10 * _ENOUGH_READS]
    if len(deep) < FEWEST_ROWS or np.quantile(deep, 0.75) > 2:
        return None
    labels = [*study.selection.names, *map(str, study.selection.sheet.columns)]
    return Note(
        "no_biological_variation",
        "within the groups the counts vary no more than repeated sequencing would make them; if "
        "the columns are technical replicates of one sample in each group, the p-values say "
        "nothing of other samples",
        # Cultures of one cell line can be nearly as alike, so the values alone do not prove it.
        warning=any(map(_RUN.search, labels)),
    )


def _offsets(logs: FloatArray) -> FloatArray:
    offsets: FloatArray = np.median(logs - logs.mean(axis=1, keepdims=True), axis=0)
    return offsets
