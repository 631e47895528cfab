"""The design of a study: its two groups, its covariates and its pairs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.linear_model import contrast_basis
from evifuse.messages import InputError, Notes, counted, quoted


@dataclass(frozen=True)
class Pairs:
    """The positions of each pair's two samples."""

    case: IntArray
    control: IntArray

    def differences(self, values: FloatArray) -> FloatArray:
        """Give case minus control, from an array whose last axis runs over samples."""
        return values[..., self.case] - values[..., self.control]


@dataclass(frozen=True)
class Design:
    samples: list[str]
    is_case: BoolArray
    matrix: FloatArray
    """The contrast is the last column. A row is a sample or, with pairs, a pair's difference."""
    covariates: list[str]
    """Those that are adjusted for."""
    pairs: Pairs | None

    @property
    def sample_size(self) -> int:
        """The number of samples that inform the contrast."""
        return 2 * len(self.pairs.case) if self.pairs else len(self.samples)


def build_design(
    is_case: BoolArray, covariates: pd.DataFrame, pairs: Sequence[str] | None, notes: Notes
) -> Design:
    """Build the model for case against control.

    `covariates` holds text, has the sample names as its index, and may have no columns. `pairs`
    names each sample's pair. A covariate whose cells are all numbers enters as a straight line;
    give it as floats to say that this is meant.
    """
    samples = [str(sample) for sample in covariates.index]
    if is_case.all() or not is_case.any():
        raise InputError("the contrast needs both case and control samples")
    matched = None if pairs is None else _match(pairs, is_case, samples, notes)

    def modelled(columns: FloatArray) -> FloatArray:
        return matched.differences(columns.T).T if matched else columns

    contrast = modelled(is_case[:, None].astype(float))
    intercept = modelled(np.ones((len(samples), 1)))
    matrix = np.hstack([intercept, contrast])
    rank, kept = contrast_basis(matrix).rank, list[str]()
    for name, cells in covariates.items():
        columns = modelled(_encode(str(name), cells, notes))
        wider = np.hstack([matrix[:, :-1], columns, contrast])
        basis = contrast_basis(wider)
        if not basis.estimable:
            alone = not contrast_basis(np.hstack([intercept, columns, contrast])).estimable
            raise _confounded(str(name), [] if alone else kept)
        if basis.rank == rank:
            notes.add(f"covariate '{name}' was left out: it is constant, or already accounted for")
            continue
        matrix, rank = wider, basis.rank
        kept.append(str(name))
    if rank >= len(matrix):
        raise _no_residual(len(matrix), "pair" if matched else "sample", kept)
    return Design(samples, is_case, matrix, kept, matched)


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
            f"covariate '{name}' was taken as categories, not as a number, "
            f"because it holds {quoted(text[~is_number].unique(), 3)}"
        )
    levels, codes = np.unique(text.to_numpy(dtype=str), return_inverse=True)
    indicators: FloatArray = np.eye(len(levels))[codes, 1:]
    return indicators


def _warn_if_codes(name: str, numbers: FloatArray, notes: Notes) -> None:
    """Batches numbered 1, 2, 3 look like a measurement. With two values it makes no difference."""
    distinct = np.unique(numbers)
    if 2 < len(distinct) <= len(numbers) / 2 and (distinct == distinct.round()).all():
        notes.warn(
            f"covariate '{name}' was taken as a number, with a straight-line effect; if its "
            f"{len(distinct)} values are categories, give the covariate `type: category`"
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
    both = [label for label in cases if label in controls]
    if not both:
        raise InputError(
            "no pair has both a case and a control sample",
            "the pairing column must give a case and its control the same value",
        )
    single = [sample for sample, label in zip(samples, labels, strict=True) if label not in both]
    if single:
        notes.warn(
            f"{counted(len(single), 'sample')} without a partner did not count "
            f"in the paired test: {quoted(single)}"
        )
    return Pairs(
        case=np.array([cases[label][0] for label in both]),
        control=np.array([controls[label][0] for label in both]),
    )


def _confounded(name: str, others: list[str]) -> InputError:
    together = f" (together with {quoted(others)})" if others else ""
    return InputError(
        f"covariate '{name}'{together} is confounded with the contrast",
        "it tells cases from controls by itself, so its effect cannot be told from theirs",
        "remove it from `covariates`",
    )


def _no_residual(rows: int, unit: str, covariates: list[str]) -> InputError:
    adjusting = f" after adjusting for {quoted(covariates)}" if covariates else ""
    return InputError(
        f"with {counted(rows, unit)}, no replicate is left to estimate the variance{adjusting}",
        "use fewer covariates or more samples" if covariates else "the test needs more samples",
    )
