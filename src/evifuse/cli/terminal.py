"""How results and notes look in the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence

from evifuse.messages import counted

SubjectNote = tuple[str, str, bool]
"""What the note is about, its text, and whether it is a warning."""


def say_notes(notes: Iterable[SubjectNote], most: int | None = None) -> None:
    """Print each text once, with warnings last. Past `most`, plain notes are only counted."""
    subjects: dict[tuple[bool, str], list[str]] = {}
    for subject, text, warning in notes:
        subjects.setdefault((warning, text), []).append(subject)
    lines: dict[bool, list[str]] = {False: [], True: []}
    for (warning, text), about in subjects.items():
        label = "warning" if warning else "note"
        lines[warning].append(": ".join(filter(None, [label, _together(about), text])))
    plain = lines[False][:most]
    if rest := len(lines[False]) - len(plain):
        plain.append(f"note: the report has {counted(rest, 'more note')}")
    for line in plain + lines[True]:
        print(printable(line), file=sys.stderr)


def _together(subjects: list[str]) -> str:
    more = f" and {len(subjects) - 3} more" if len(subjects) > 3 else ""
    return ", ".join(filter(None, subjects[:3])) + more


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns: whole numbers to the right, all else to the left."""
    body = list(rows)
    numeric = [any(isinstance(row[i], int) for row in body) for i in range(len(header))]
    texts = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in body]
    widths = [max(map(len, column)) for column in zip(header, *texts, strict=True)]
    for row in (header, *texts):
        cells = zip(row, widths, numeric, strict=True)
        line = "  ".join(t.rjust(width) if right else t.ljust(width) for t, width, right in cells)
        print(printable(line.rstrip()))


def printable(text: str) -> str:
    """Keep control characters in users' text from steering the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
