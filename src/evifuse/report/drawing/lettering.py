"""How much room text takes and paper has, and how to shorten names without making two alike."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import combining, east_asian_width, normalize

FONT_SIZE = 11
FONTS = ("Arial", "Helvetica", "Liberation Sans")
"""The layout assumes their widths. Text in any other font is fitted to the same room."""
SLACK = 1.02
"""The room left for a text, over its length."""

_EMS = {
    letter: ems
    for letters, ems in {
        "'ijl|": 0.23,
        " !,./:;I[\\]ft": 0.28,
        '()-`r²{}"*': 0.34,
        "Jcksvxyz": 0.5,
        "#$0123456789?L_abdeghnopqu\N{EN DASH}": 0.556,
        "+<=>~\N{MINUS SIGN}FTZ": 0.6,
        "&ABEKPSVXY": 0.667,
        "CDHNRUw": 0.722,
        "Mm%": 0.86,
        "W…@": 1.0,
    }.items()
    for letter in letters
}
# The longest name that a study may have, so that those are never cut.
_LONGEST = 60
# A number, or an equation, counts as one word.
_WORD = re.compile(r"(?: = |[.-](?=\d)|[^ _.-])+[ _.-]*|[ _.-]+")

COLUMNS_MM = {"single": 85.0, "double": 174.0}
MM_PER_PIXEL = 7 / FONT_SIZE * 25.4 / 72
"""At this scale the text is of 7 points."""
PAPER_MARGIN = 3


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    ems = sum(_EMS.get(letter) or _unlisted(letter) for letter in text)
    return FONT_SIZE * ems * (1.12 if bold else SLACK)


def _unlisted(letter: str) -> float:
    if combining(letter):
        return 0
    if east_asian_width(letter) in "WF":
        return 1.0
    return _EMS.get(normalize("NFD", letter)[0], 0.78 if letter.isupper() else 0.58)


def widest(texts: Iterable[str], bold: bool = False) -> float:
    return max((text_width(text, bold) for text in texts), default=0)


def labels(names: Iterable[str]) -> list[str]:
    """Cut the middle out of long names, but for those that would then look the same."""
    full = [str(name) for name in names]
    short = [n if len(n) <= _LONGEST else f"{n[: _LONGEST - 10]}…{n[-9:]}" for n in full]
    uses = Counter(short)
    return [cut if uses[cut] == 1 else name for name, cut in zip(full, short, strict=True)]


def wrapped(text: str, width: float, bold: bool = False) -> list[str]:
    """Break after spaces and punctuation, and within a word only if it is too long by itself."""
    lines = [""]
    for word in _WORD.findall(text):
        for piece in [word] if text_width(word.rstrip(), bold) <= width else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), bold) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def figure_number(value: float, style: str) -> str:
    """Write a number with a true minus sign, and none before a zero."""
    return format(value, f"z{style}").replace("-", "\N{MINUS SIGN}")


def room(width_mm: float) -> int:
    """Give the widest panel that fits paper of this width."""
    return int(width_mm / MM_PER_PIXEL) - 2 * PAPER_MARGIN - 2


SINGLE, DOUBLE = room(COLUMNS_MM["single"]), room(COLUMNS_MM["double"])
