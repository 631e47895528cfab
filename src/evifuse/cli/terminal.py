"""How results and notes look in the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence

from evifuse.messages import Note, counted


def say_notes(notes: Iterable[tuple[str, Note]], most: int | None = None) -> None:
    """Print each text once, after what it is about. Past `most`, plain notes are only counted."""
    subjects: dict[tuple[str, str], list[str]] = {}
    # Notes on the whole run and accepted warnings are the last to be cut.
    for subject, note in sorted(notes, key=lambda own: (bool(own[0]), not own[1].accepted_by)):
        subjects.setdefault((note.label, note.line), []).append(subject)
    lines: dict[str, list[str]] = {"note": [], "warning": []}
    for (label, text), about in subjects.items():
        lines[label].append(": ".join(filter(None, [label, _together(about), text])))
    plain = lines["note"][:most]
    if rest := len(lines["note"]) - len(plain):
        plain.append(f"note: the report has {counted(rest, 'more note')}")
    for line in plain + lines["warning"]:
        print(printable(line), file=sys.stderr)


def warn(code: str, text: str) -> None:
    say_notes([("", Note(code, text, warning=True))])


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
