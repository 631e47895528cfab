"""Random numbers that depend on the seed, the study's name and the gene's id, and on no order."""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import FloatArray

Keys = NDArray[np.uint64]


def keys_of(names: Iterable[object]) -> Keys:
    """Hash each name. Letter case is ignored, as it is when ids are matched between studies."""
    texts = (str(name).casefold().encode(errors="replace") for name in names)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, dtype="<u8")


def uniforms(seed: int, study: str, genes: Keys, draws: int) -> FloatArray:
    """Give draws x genes numbers strictly between 0 and 1, by SplitMix64 (Steele et al. 2014)."""
    # In hexadecimal, study names that differ only in case stay apart.
    start = genes ^ keys_of([f"{seed} {study.encode(errors='replace').hex()}"])
    state = start + np.arange(draws, dtype=np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    state ^= state >> np.uint64(31)
    return ((state >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52
