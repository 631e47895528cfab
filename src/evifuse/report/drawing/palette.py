"""Colours that people with the common kinds of colour blindness can tell apart."""

import numpy as np

from evifuse.arrays import FloatArray, TextArray

INK = "#1f2933"
MUTED = "#5f6b78"
FAINT = "#b8c1cb"
GRID = "#e7eaee"
WHITE = "#ffffff"
ACCENT = "#17707f"
UP = "#c4502f"
DOWN = "#2f6db5"
WARNING = "#b26a00"
SERIES = (ACCENT, "#d98c00", "#7b5aa6", "#c4502f", "#58a6dc", "#4f9a4a", "#cc79a7", "#55606b")

_SHADES = 10


def diverging(values: FloatArray, low: str, high: str) -> TextArray:
    """Shade values from -1 to 1, through near-white at 0. NaN gives an empty string."""
    steps = np.linspace(-1, 1, 2 * _SHADES + 1)
    shades = [_tint(high if step > 0 else low, abs(step)) for step in steps]
    position = np.rint((np.clip(values, -1, 1) + 1) * _SHADES)
    return np.take(np.array([*shades, ""], object), np.nan_to_num(position, nan=-1).astype(int))


def _tint(colour: str, strength: float) -> str:
    return "#" + bytes(round(243 + (c - 243) * strength) for c in bytes.fromhex(colour[1:])).hex()
