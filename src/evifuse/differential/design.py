"""The design of a study: its outcome, its covariates, and its pairs or subjects."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.linear_model import Basis, LinearModel, contrast_basis
from evifuse.differential.outcome import Outcome
from evifuse.differential.repeated import RepeatedModel
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.numerics.span import Span, span_of


@dataclass(frozen=True)
class Pairs:
    """The positions of each pair's two samples."""

    case: IntArray
    control: IntArray

    def differences(self, values: FloatArray) -> FloatArray:
        """Give case minus control, from an array whose last axis runs over samples."""
        return values.take(self.case, axis=-1) - values.take(self.control, axis=-1)


@dataclass(frozen=True)
class Design:
    samples: list[str]
    outcome: Outcome
    adjustment: FloatArray
    """Samples x the covariates' columns."""
    covariates: list[str]
    """Those that are adjusted for."""
    pairs: Pairs | None = None
    subjects: IntArray | None = None
    """With repeated measures, each sample's subject, numbered from 0."""
    correlation: float = 0.0
    """Between two samples of a subject. It is estimated when the genes are tested."""
    by_stratum: bool = False
    """Whether a gene's variance is to be its own between and within subjects."""

    @property
    def is_case(self) -> BoolArray:
        """All False unless the outcome is two groups."""
        return self.outcome.is_case

    @cached_property
    def matrix(self) -> FloatArray:
        """The `terms` last columns are tested. A row is a sample or a pair's difference."""
        intercept = np.ones((len(self.samples), 1))
        columns = np.hstack([intercept, self.adjustment, *self.outcome.columns()])
        return self.pairs.differences(columns.T).T if self.pairs else columns

    @property
    def terms(self) -> int:
        return int(self.outcome.columns()[1].shape[1])

    @cached_property
    def basis(self) -> Basis:
        return contrast_basis(self.matrix)

    @property
    def untested(self) -> Span:
        if self.terms == 1 and self.basis.estimable:
            return Span(self.basis.factor, self.basis.rest[:, :-1])
        return span_of(self.matrix[:, : self.matrix.shape[1] - self.terms])

    @property
    def rank(self) -> int:
        return self.basis.rank

    @property
    def estimable(self) -> bool:
        """Can every tested column be told from all the others?"""
        return self.rank == self.untested.rank + self.terms

    @property
    def sample_size(self) -> int:
        """The number of samples that inform the contrast. A subject counts once in a group."""
        if self.subjects is not None:
            return len(set(zip(self.subjects.tolist(), self.outcome.groups.tolist(), strict=True)))
        return 2 * len(self.pairs.case) if self.pairs else len(self.samples)

    @property
    def smallest_group(self) -> float:
        """For a slope, edgeR's stand-in: one over the largest leverage."""
        if self.outcome.contrast != "slope":
            return float(self.outcome.sizes.min())
        return float(1 / np.square(self.basis.columns).sum(axis=1).max())

    def model(self, matrix: FloatArray | None = None) -> LinearModel | RepeatedModel:
        """Give the model of the design's matrix, or of another with the same rows."""
        matrix = self.matrix if matrix is None else matrix
        basis = self.basis if matrix is self.matrix else None
        if self.subjects is None or not (self.correlation or self.by_stratum):
            return LinearModel(matrix, basis)
        return RepeatedModel(
            matrix, self.subjects, self.correlation, by_stratum=self.by_stratum, basis=basis
        )

    def reassigned(self, order: IntArray) -> "Design":
        """Give sample i the outcome of sample order[i]. An outcome must stay within its pair."""
        outcome, pairs = self.outcome.take(order), self.pairs
        if pairs:
            stays = outcome.groups[pairs.case] % 2 == 1
            pairs = Pairs(
                case=np.where(stays, pairs.case, pairs.control),
                control=np.where(stays, pairs.control, pairs.case),
            )
        return replace(self, outcome=outcome, pairs=pairs)


def build_design(
    outcome: Outcome | BoolArray,
    covariates: pd.DataFrame,
    pairs: Sequence[str] | None,
    notes: Notes,
    subjects: Sequence[str] | None = None,
) -> Design:
    """Build the model of an outcome, which for two groups may be given as which are cases.

    `covariates` holds text, has the sample names as its index, and may have no columns. `pairs`
    and `subjects` name each sample's own. A covariate whose cells are all numbers enters as a
    straight line; give it as floats to say that this is meant.
    """
    samples = [str(sample) for sample in covariates.index]
    outcome = outcome if isinstance(outcome, Outcome) else Outcome.of_cases(outcome)
    check_outcome(outcome)
    matched = None if pairs is None else _match(pairs, outcome.groups % 2 == 1, samples, notes)
    numbered = None if subjects is None else _numbered(subjects, samples, notes)
    design = bare = Design(samples, outcome, np.empty((len(samples), 0)), [], matched, numbered)
    if not design.estimable:
        raise InputError("the interaction needs whole pairs in both groups of `between`")
    for name, cells in covariates.items():
        columns = _encode(str(name), cells, notes)
        wider = replace(
            design,
            adjustment=np.hstack([design.adjustment, columns]) if design.covariates else columns,
            covariates=[*design.covariates, str(name)],
        )
        if not wider.estimable:
            alone = not replace(bare, adjustment=columns).estimable
            raise _confounded(str(name), [] if alone else design.covariates)
        if wider.rank == design.rank:
            text = f"covariate '{name}' was left out: it is constant, or already accounted for"
            notes.add("covariate_left_out", text)
        else:
            design = wider
    if design.rank >= len(design.matrix):
        raise _no_residual(len(design.matrix), "pair" if matched else "sample", design.covariates)
    return design


def check_outcome(outcome: Outcome) -> None:
    if empty := [label for label, n in zip(outcome.labels, outcome.sizes, strict=True) if not n]:
        if outcome.two_groups:
            raise InputError("the contrast needs both case and control samples")
        raise InputError(
            f"the contrast needs samples in each group, but has none in {quoted(empty)}"
        )
    if outcome.event is not None:
        if outcome.event.sum() < 2:
            raise InputError(
                f"survival cannot be tested with {counted(int(outcome.event.sum()), 'event')}",
                "check `contrast.event`",
            )
    elif outcome.amount is not None and not np.ptp(outcome.amount):
        raise InputError(f"a slope needs values that differ, but all are {outcome.amount[0]:g}")


def _numbered(subjects: Sequence[str], samples: list[str], notes: Notes) -> IntArray | None:
    if unnamed := [sample for sample, own in zip(samples, subjects, strict=True) if not own]:
        notes.add(
            "missing_subject",
            f"{counted(len(unnamed), 'sample')} without a subject counted as one subject each: "
            + quoted(unnamed, 4),
        )
    keys = [own or position for position, own in enumerate(subjects)]
    numbers, names = pd.factorize(np.array(keys, dtype=object))
    if len(names) == len(samples):
        notes.add("setting_unused", "`subjects` changes nothing: each subject has one sample")
        return None
    if len(names) == 1:
        raise InputError("all samples are of one subject", "check the column named by `subjects`")
    return numbers.astype(np.int64)


def _encode(name: str, cells: "pd.Series[str]", notes: Notes) -> FloatArray:
    text = cells.fillna("").astype(str).str.strip()
    if (text == "").any():
        raise InputError(
            f"covariate '{name}' has no value for {quoted(text.index[text == ''])}",
            "fill it in, or leave out those samples or the covariate",
        )
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
    is_number = np.isfinite(numbers)
    if is_number.all():
        if cells.dtype != float:
            _warn_if_codes(name, numbers, notes)
        centred: FloatArray = numbers - np.median(numbers)
        return centred[:, None]
    if is_number.any():
        notes.warn(
            "covariate_as_categories",
            f"covariate '{name}' was taken as categories, not as a number, "
            f"because it holds {quoted(text[~is_number].unique(), 3)}",
        )
    levels, codes = np.unique(text.to_numpy(dtype=str), return_inverse=True)
    indicators: FloatArray = (codes[:, None] == np.arange(1, len(levels))).astype(float)
    return indicators


def _warn_if_codes(name: str, numbers: FloatArray, notes: Notes) -> None:
    """Batches numbered 1, 2, 3 look like a measurement. With two values it makes no difference."""
    distinct = np.unique(numbers)
    if 2 < len(distinct) <= len(numbers) / 2 and (distinct == distinct.round()).all():
        notes.warn(
            "covariate_as_number",
            f"covariate '{name}' was taken as a number, with a straight-line effect; if its "
            f"{len(distinct)} values are categories, give the covariate `type: category`",
        )


def _match(labels: Sequence[str], is_case: BoolArray, samples: list[str], notes: Notes) -> Pairs:
    cases: dict[str, list[int]] = defaultdict(list)
    controls: dict[str, list[int]] = defaultdict(list)
    for position, label in enumerate(labels):
        if label:
            (cases if is_case[position] else controls)[label].append(position)
    for group, members in (("case", cases), ("control", controls)):
        for label, positions in members.items():
            if len(positions) > 1:
                raise InputError(
                    f"pair '{label}' has {len(positions)} {group} samples: "
                    + quoted(samples[position] for position in positions),
                    "a pair is one case and one control; for larger blocks use `covariates`",
                )
    both = dict.fromkeys(label for label in cases if label in controls)
    if not both:
        raise InputError(
            "no pair has both a case and a control sample",
            "the pairing column must give a case and its control the same value",
        )
    single = [sample for sample, label in zip(samples, labels, strict=True) if label not in both]
    if single:
        notes.warn(
            "unpaired_samples",
            f"{counted(len(single), 'sample')} without a partner did not count "
            f"in the paired test: {quoted(single)}",
        )
    return Pairs(
        case=np.array([cases[label][0] for label in both]),
        control=np.array([controls[label][0] for label in both]),
    )


def _confounded(name: str, others: list[str]) -> InputError:
    together = f" (together with {quoted(others)})" if others else ""
    return InputError(
        f"covariate '{name}'{together} is confounded with the contrast",
        "it tells the samples' outcome by itself, so the two effects cannot be told apart",
        "remove it from `covariates`; if it names subjects with several samples, use `subjects`",
    )


def _no_residual(rows: int, unit: str, covariates: list[str]) -> InputError:
    adjusting = f" after adjusting for {quoted(covariates)}" if covariates else ""
    return InputError(
        f"with {counted(rows, unit)}, no replicate is left to estimate the variance{adjusting}",
        "use fewer covariates or more samples" if covariates else "the test needs more samples",
    )
