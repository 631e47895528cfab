"""Numbers and lists as they are written in the report's sentences."""

import math
from collections.abc import Iterable

from evifuse.numerics.tails import mantissa_and_exponent


def listed(items: Iterable[str], limit: int = 6) -> str:
    """Join items as in a sentence: "a, b and c", or "a, b and 12 more"."""
    texts = list(items)
    if len(texts) > limit:
        texts[limit - 1 :] = [f"{len(texts) - limit + 1:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def short_probability(log_p: float) -> str:
    """Give two significant digits, however small the probability: 0.031 or 2.5e-420."""
    if log_p >= math.log(1e-3):
        return f"{math.exp(log_p):.2g}"
    if log_p == -math.inf:
        return "0"
    mantissa, exponent = mantissa_and_exponent(log_p, decimals=1)
    return f"{mantissa}e{exponent}"


def set_title(name: str) -> str:
    """Drop the "%source%id%organism" that WikiPathways and others append to a set's name."""
    return name.split("%")[0] if name.count("%") >= 2 and name[0] != "%" else name


def sentence(text: str) -> str:
    """Give a phrase a capital and a full stop where it lacks them."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
