"""Upper tails of sums of independent terms, from their moment generating functions.

The tail is a Fourier integral along a line through the saddle point, so its relative accuracy is
the same however far out it lies. Each error is on the safe side: the trapezoid rule only adds
tails from other periods, and a bound on the frequencies left out is added. Where the sum has
atoms that bound is useless, and the step function is replaced by a band-limited function above it.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.batches import chunks, distinct_rows, groups

ComplexArray = NDArray[np.complex128]
Transform = Callable[[ComplexArray], tuple[ComplexArray, FloatArray]]
"""Given points s, gives two arrays of kinds of term x points: log E exp(sX), and the logarithm of
a bound on its modulus that falls as the imaginary part of s grows."""

DIVERGENT = 1e200
"""Stands for log E exp(sX) where that is infinite: unlike infinity, it vanishes when times 0."""

# Candidates for the real part of s. They crowd below 1, where an exponential term has its pole.
_TILTS = np.concatenate([[0], special.expit(np.arange(-7, 14, 0.25)), np.geomspace(1.03, 1e4, 160)])
# Rows with the same tilt share work, so every fourth is preferred. The last ones are only used to
# bound the aliasing.
_PENALTY = 0.3 * (np.arange(len(_TILTS)) % 4 > 0) - np.log(np.maximum(_TILTS, 1e-300))
_PENALTY[-12:] = np.inf
_LOG_ALIASING = -24.0
_BLOCK = 64
_NODES = _BLOCK * 2 ** np.arange(40)
# The relative error worth accepting to stop at each number of nodes.
_ACCEPTABLE = 1e-10 * (_NODES / _BLOCK) ** 4


def mixture(log_parts: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """Add up a transform from its parts, given as kinds x parts x points."""
    top = log_parts.real.max(axis=1)
    parts = complex_exp(log_parts - top[:, None])
    return top + complex_log(parts.sum(axis=1)), top + np.log(np.abs(parts).sum(axis=1))


def log_tail(
    transform: Transform, counts: FloatArray, x: FloatArray, slack: float = 0.0
) -> FloatArray:
    """Bound log P(sum >= x) tightly from above. Row i sums counts[i, j] terms of kind j.

    `slack` is a relative error below which more accuracy is not worth any time.
    """
    return log_tail_bounds(transform, counts, x, slack)[1]


def log_tail_bounds(
    transform: Transform, counts: FloatArray, x: FloatArray, slack: float = 0.0
) -> tuple[FloatArray, FloatArray]:
    """Give a bound from below as well. Atoms close to x keep the two apart."""
    if not len(x):
        return np.empty(0), np.empty(0)
    patterns, pattern = distinct_rows(counts)
    distinct, case = np.unique(pattern + 1j * x, return_inverse=True)
    pattern, x = distinct.real.astype(np.int64), distinct.imag

    cumulants = transform(_TILTS + 0j)[0].real
    plans = [_plan(patterns[pattern[part]] @ cumulants, x[part]) for part in chunks(len(x), 256)]
    rung, log2_period, log_p = np.concatenate(plans, axis=1)
    shares = np.empty((2, len(x)))
    for members in groups(rung * 1000 + log2_period):
        tilt, period = _TILTS[int(rung[members[0]])], 2 ** log2_period[members[0]]
        own = _shares(transform, patterns, pattern[members], x[members], tilt, period, slack)
        own[1, ~(own[1] > 0)] = 1
        shares[:, members] = np.clip(own, 1e-300, 1)
    lower, upper = np.minimum(log_p + np.log(shares), 0.0)[:, case]
    return lower, upper


def _plan(cumulants: FloatArray, x: FloatArray) -> FloatArray:
    """Choose each row's tilt and period. Give their codes, and Chernoff's bound at that tilt."""
    chernoff = cumulants - np.outer(x, _TILTS)
    rung = np.argmin(chernoff + _PENALTY, axis=1)
    bound = chernoff[np.arange(len(x)), rung]
    # Chernoff's bound at another tilt limits what the next period on that side can add.
    steepness = (_TILTS - _TILTS[rung, None]) / np.maximum(
        chernoff - (bound + _LOG_ALIASING)[:, None], 1.0
    )
    period = 1 / np.maximum(np.minimum(steepness.max(axis=1), -steepness.min(axis=1)), 1e-9)
    return np.stack([rung, np.ceil(np.log2(period)), bound])


def _shares(
    transform: Transform,
    patterns: FloatArray,
    pattern: IntArray,
    x: FloatArray,
    tilt: float,
    period: float,
    slack: float,
) -> FloatArray:
    """Give both bounds as shares of Chernoff's, for rows with one tilt and period."""
    spacing = 2 * np.pi / period
    _, log_envelope = transform(tilt + 1j * spacing * np.append(0, _NODES - 1))
    octaves = np.exp(patterns[pattern] @ (log_envelope[:, 1:] - log_envelope[:, :1]))
    # What lies beyond each number of nodes is bounded octave by octave.
    left_out = np.cumsum(octaves[:, ::-1], axis=1)[:, ::-1] * np.log(2) / np.pi
    most = np.clip(16 * tilt * period, 4096, 16384)
    enough = (left_out * tilt * period <= _ACCEPTABLE + slack) | (most <= _NODES)
    level = enough.argmax(axis=1)

    s = tilt + 1j * spacing * np.arange(_NODES[level.max()])
    log_mgf = transform(s)[0]
    log_mgf = log_mgf - log_mgf[:, :1].real
    # An allowance for rounding in the phases.
    shares: FloatArray = np.outer([-1e-15, 1e-15], 1 + np.abs(tilt * x))
    for members in groups(level):
        nodes = _NODES[level[members[0]]]
        # Less Fejér's kernel, the function above the step lies below it.
        limited = [_majorant(tilt * period / nodes, nodes), 1 - np.arange(nodes) / nodes]
        kernels = np.vstack([1 / s[:nodes], np.array(limited) * period / nodes])
        kernels[:, 0] /= 2
        used = np.ascontiguousarray(log_mgf[:, :nodes]).view(np.float64)
        for rows in _batches(members, pattern[members], nodes):
            present, position = np.unique(pattern[rows], return_inverse=True)
            spectra = complex_exp((patterns[present] @ used).view(np.complex128))
            sums = _fourier_sums(spectra, kernels, position, spacing * x[rows]) * 2 / period
            (plain, above, gap), rest = sums, left_out[rows, level[rows]]
            shares[0, rows] += np.maximum(plain - rest, above - gap)
            shares[1, rows] += np.minimum(plain + rest, above)
    return shares


def _batches(rows: IntArray, pattern: IntArray, nodes: int) -> Iterator[IntArray]:
    """Batch the rows of each common pattern on their own, and the other rows together."""
    common = np.bincount(pattern)[pattern] >= 8
    for same in groups(pattern[common]):
        yield from (rows[common][same[part]] for part in chunks(len(same), 2 * _BLOCK))
    rare = rows[~common]
    yield from (rare[part] for part in chunks(len(rare), 2 * nodes))


def _fourier_sums(
    spectra: ComplexArray, kernels: ComplexArray, position: IntArray, angle: FloatArray
) -> FloatArray:
    """For each kernel and row, give Re sum_k spectra[position, k] kernel[k] exp(-ik angle)."""
    # Splitting k into two digits needs far fewer exponentials.
    blocks = (spectra[:, None] * kernels).reshape(len(spectra), -1, _BLOCK)
    low = np.vander(np.exp(-1j * angle), _BLOCK, increasing=True)
    high = np.vander(np.exp(-1j * angle * _BLOCK), spectra.shape[1] // _BLOCK, increasing=True)
    inner = low @ blocks[0].T if len(spectra) == 1 else blocks[position] @ low[:, :, None]
    sums: ComplexArray = np.einsum("gkb,gb->kg", inner.reshape(len(angle), len(kernels), -1), high)
    return sums.real


def _majorant(decay: float, nodes: int) -> ComplexArray:
    """The Fourier transform, at frequencies k / nodes, of the least band-limited function above
    exp(-decay u) for u >= 0, which touches it at the integers (Graham and Vaaler 1981)."""
    frequency = np.arange(nodes) / nodes
    values = -1 / np.expm1(-decay - 2j * np.pi * frequency)
    slopes = decay * (values[0] - values)
    transform: ComplexArray = (1 - frequency) * values + slopes / (2j * np.pi)
    return transform


def complex_exp(z: ComplexArray) -> ComplexArray:
    """From real functions, which NumPy vectorises: several times quicker than its own.

    Moduli below exp(-300) are raised to it, since arithmetic on subnormal numbers is slow.
    """
    tangent = np.tan(z.imag / 2)
    square = tangent * tangent
    scale = np.exp(np.maximum(z.real, -300.0))
    scale /= 1 + square
    result = np.empty(z.shape, dtype=np.complex128)
    np.multiply(scale, 1 - square, out=result.real)
    np.multiply(scale, 2 * tangent, out=result.imag)
    return result


def complex_log(z: ComplexArray) -> ComplexArray:
    """Likewise. Zero is taken as 1e-300."""
    result = np.empty(z.shape, dtype=np.complex128)
    result.real = np.log(np.maximum(np.abs(z), 1e-300))
    result.imag = np.arctan2(z.imag.copy(), z.real.copy())
    return result
