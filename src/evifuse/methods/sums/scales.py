"""The scales on which p-values are added up. On both, a small p-value has a large score."""

import math
from typing import Protocol

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.methods.combining import LOG_NEARLY_ONE, Side, odd_scores
from evifuse.methods.direction import one_sided
from evifuse.numerics.inversion import DIVERGENT, ComplexArray, complex_exp, complex_log
from evifuse.numerics.tails import log_erlang_sf


class Scale(Protocol):
    """The `size` of a sum of scores is the sum of their squared weights."""

    smooth_from: float
    """The size of exact scores from which Fourier inversion gives five digits at little cost."""

    def score(self, log_p: FloatArray) -> FloatArray: ...

    def opposed(self, log_p: FloatArray) -> FloatArray:
        """The score of 1 - p."""

    def towards(self, log_p: FloatArray, sign: FloatArray, side: Side) -> FloatArray:
        """The score of a two-sided p-value as evidence for one side."""

    def statistic(self, total: FloatArray, size: FloatArray) -> FloatArray:
        """The sum as it is usually reported."""

    def log_tail(self, total: FloatArray, size: FloatArray) -> FloatArray:
        """The upper tail of a sum of scores of uniform p-values."""

    def log_mgf(self, s: ComplexArray) -> ComplexArray:
        """log E exp(s score) for a uniform p-value."""

    def log_integral(self, s: ComplexArray, low: FloatArray, high: FloatArray) -> ComplexArray:
        """The log integral of exp(s score(p)), over p with a logarithm from low to high."""

    def log_opposed_integral(self, s: ComplexArray, high: FloatArray) -> ComplexArray:
        """The log integral of exp(s opposed(p)), over p with a logarithm up to high."""


class Exponential:
    """Fisher's scale, halved: -log p."""

    smooth_from = 5.0

    def score(self, log_p: FloatArray) -> FloatArray:
        return -log_p

    def opposed(self, log_p: FloatArray) -> FloatArray:
        return -np.log1p(-np.exp(log_p))

    def towards(self, log_p: FloatArray, sign: FloatArray, side: Side) -> FloatArray:
        return -(log_p if side is None else one_sided(log_p, sign, side))

    def statistic(self, total: FloatArray, size: FloatArray) -> FloatArray:
        return 2 * total

    def log_tail(self, total: FloatArray, size: FloatArray) -> FloatArray:
        return log_erlang_sf(np.maximum(total, 0.0), size)

    def log_mgf(self, s: ComplexArray) -> ComplexArray:
        return np.where(s.real < 1, -complex_log(1 - s), DIVERGENT)

    def log_integral(self, s: ComplexArray, low: FloatArray, high: FloatArray) -> ComplexArray:
        power: ComplexArray = 1 - s
        from_zero = np.isinf(low)
        # The end at which the integrand is larger is factored out, so that nothing overflows.
        low = np.where(from_zero, high - 1, low)
        near, rate = np.where(power.real > 0, high, low), np.where(power.real > 0, power, -power)
        rest = np.asarray(-np.expm1(rate * (low - high)) / rate, dtype=np.complex128)
        return np.where(from_zero, power * high + self.log_mgf(s), power * near + complex_log(rest))

    def log_opposed_integral(self, s: ComplexArray, high: FloatArray) -> ComplexArray:
        # To first order the width is exp(high), which may be too small for a double.
        capped = np.maximum(high, -600.0)
        return self.log_integral(s, -self.opposed(capped), np.zeros_like(high)) + (high - capped)


class Normal:
    """Stouffer's scale: the z that a normal variable exceeds with probability p."""

    smooth_from = math.ulp(0)

    def score(self, log_p: FloatArray) -> FloatArray:
        z: FloatArray = -special.ndtri_exp(np.minimum(log_p, LOG_NEARLY_ONE))
        return z

    def opposed(self, log_p: FloatArray) -> FloatArray:
        return -self.score(log_p)

    def towards(self, log_p: FloatArray, sign: FloatArray, side: Side) -> FloatArray:
        return odd_scores(self.score, log_p, sign, side)

    def statistic(self, total: FloatArray, size: FloatArray) -> FloatArray:
        return total / np.sqrt(size)

    def log_tail(self, total: FloatArray, size: FloatArray) -> FloatArray:
        log_p: FloatArray = special.log_ndtr(-total / np.sqrt(size))
        return log_p

    def log_mgf(self, s: ComplexArray) -> ComplexArray:
        return s * s / 2

    def log_integral(self, s: ComplexArray, low: FloatArray, high: FloatArray) -> ComplexArray:
        # The integral is exp(s^2/2) (Phi(b + s) - Phi(a + s)), for the quantiles a and b of the
        # ends. Each Phi is split into a step and a small tail, so that the steps cancel exactly.
        (step_a, tail_a), (step_b, tail_b) = _step_and_tail(s, low), _step_and_tail(s, high)
        whole = np.where(step_a == step_b, -np.inf, self.log_mgf(s))
        top = np.maximum(whole.real, np.maximum(tail_a.real, tail_b.real))
        total = complex_exp(whole - top)
        total += (1 - 2 * step_b) * complex_exp(tail_b - top)
        total -= (1 - 2 * step_a) * complex_exp(tail_a - top)
        log_total: ComplexArray = top + complex_log(total)
        return log_total

    def log_opposed_integral(self, s: ComplexArray, high: FloatArray) -> ComplexArray:
        return self.log_integral(-s, np.full_like(high, -np.inf), high)


def _step_and_tail(s: ComplexArray, log_end: FloatArray) -> tuple[FloatArray, ComplexArray]:
    """Write exp(s^2/2) Phi(c + s) as step exp(s^2/2) + (1 - 2 step) exp(tail), at a quantile c."""
    quantile = special.ndtri_exp(log_end)
    step = (quantile + s.real > 0).astype(float)
    c = np.where(np.isinf(quantile), 0, quantile)
    reflected = np.where(c + s.real > 0, c + s, -c - s)
    tail = complex_log(special.erfcx(reflected / math.sqrt(2)) / 2) - c * (c / 2 + s)
    return step, np.where(np.isinf(quantile), -np.inf, tail)
