"""What a gene list adds to a sum, and how that is distributed when no gene differs.

A list cuts the p-values into bands, and tells in which one each gene lies: UNLISTED or LISTED.
When a side is asked for, a gene listed with the other sign lies in a third band, OPPOSED.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.methods.direction import LOG_2
from evifuse.methods.sums.scales import Scale
from evifuse.numerics.inversion import ComplexArray, mixture

UNLISTED, LISTED, OPPOSED = range(3)

Keys = NDArray[np.uint64]


@dataclass(frozen=True)
class Lists:
    """The three arrays have an element for each list; the properties are lists x bands."""

    scale: Scale
    log_threshold: FloatArray
    weight: FloatArray
    printed: BoolArray
    """Whether a listed gene scores by its own p-value: Fisher's `reported` imputation."""
    signed: bool
    draws: int | None
    """How many random scores are averaged; None to score the middle of the band."""

    def distinct(self) -> tuple["Lists", IntArray]:
        """Keep one of each kind of list, and tell which kind each list is."""
        traits = np.column_stack([self.log_threshold, self.weight, self.printed])
        kinds, kind = np.unique(traits, axis=0, return_inverse=True)
        log_threshold, weight, printed = kinds.T
        kept = Lists(self.scale, log_threshold, weight, printed > 0, self.signed, self.draws)
        return kept, kind.ravel()

    @cached_property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """The logarithms of each band's ends. Those of OPPOSED are the ends of 1 - p."""
        cut = self.log_threshold - LOG_2 * self.signed
        zero = np.full_like(cut, -np.inf)
        if self.signed:
            low, high = [cut, zero, zero], [np.log1p(-np.exp(cut)), cut, cut]
        else:
            low, high = [cut, zero], [np.zeros_like(cut), cut]
        return np.column_stack(low), np.column_stack(high)

    @cached_property
    def log_chance(self) -> FloatArray:
        low, high = self.ends
        log_width: FloatArray = high + np.log(-np.expm1(low - high))
        return log_width

    @cached_property
    def scores(self) -> FloatArray:
        """The weighted score of each band's middle; for printed p-values, of the threshold."""
        low, high = self.ends
        log_p = np.logaddexp(low, high) - LOG_2
        log_p[self.printed, LISTED] = high[self.printed, LISTED]
        scores = self.scale.score(log_p)
        scores[:, OPPOSED:] = self.scale.opposed(log_p[:, OPPOSED:])
        return scores * self.weight[:, None]

    def drawn_scores(self, column: int, band: IntArray, uniform: FloatArray) -> FloatArray:
        """Score the p-value that each uniform number picks from its gene's band in one list."""
        low, high = (ends[column] for ends in self.ends)
        ratio = np.exp(low - high)[band]
        log_p = high[band] + np.log(ratio + uniform * (1 - ratio))
        scores = self.scale.score(log_p)
        scores[:, band == OPPOSED] = self.scale.opposed(log_p[:, band == OPPOSED])
        weighted: FloatArray = scores * self.weight[column]
        return weighted

    def transform(self, s: ComplexArray) -> tuple[ComplexArray, FloatArray]:
        """The moment generating functions, as `numerics.inversion` takes them."""
        log_chance = self.log_chance[:, :, None]
        if self.draws is None:
            parts = log_chance + self.scores[:, :, None] * s
            # Given that p is below t, -log p exceeds -log t by an exponential.
            parts[self.printed, LISTED] += self.scale.log_mgf(s)
            return mixture(parts)
        low, high = (ends[:, :, None] for ends in self.ends)
        each = self.weight[:, None, None] * s / self.draws
        integrals = [
            self.scale.log_integral(each, low[:, :OPPOSED], high[:, :OPPOSED]),
            self.scale.log_opposed_integral(each, high[:, OPPOSED:]),
        ]
        return mixture(log_chance + self.draws * (np.concatenate(integrals, axis=1) - log_chance))


def keys_of(names: Iterable[object]) -> Keys:
    """Hash each name. Letter case is ignored, as it is when ids are matched between studies."""
    texts = (str(name).casefold().encode(errors="replace") for name in names)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, dtype="<u8")


def uniforms(seed: int, study: str, genes: Keys, draws: int) -> FloatArray:
    """Give draws x genes numbers strictly between 0 and 1, by SplitMix64 (Steele et al. 2014).

    They depend on the seed, the study's name and the gene's id, and on no order.
    """
    # In hexadecimal, study names that differ only in case stay apart.
    start = genes ^ keys_of([f"{seed} {study.encode(errors='replace').hex()}"])
    state = start + np.arange(draws, dtype=np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    state ^= state >> np.uint64(31)
    return ((state >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52
