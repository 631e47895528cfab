"""A small summary of a study's samples, for the PCA and the checks on samples."""

from collections.abc import Sequence
from dataclasses import dataclass

from evifuse.arrays import BoolArray, FloatArray, TextArray


@dataclass(frozen=True)
class SampleSummary:
    names: list[str]
    is_case: BoolArray


def summarise_samples(
    values: FloatArray, genes: TextArray, names: Sequence[str], is_case: BoolArray
) -> SampleSummary:
    """Summarise a genes x samples matrix on the log2 scale, which may have missing cells."""
    return SampleSummary(list(names), is_case)
