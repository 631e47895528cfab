"""`evifuse search`: find series in GEO, and write a sheet in which to choose among them."""

import csv
import datetime
import shlex
from pathlib import Path

from evifuse.atomic import replacing
from evifuse.cli.terminal import printable, say_notes
from evifuse.messages import InputError, Notes
from evifuse.readers.formulas import as_text
from evifuse.readers.screening import COLUMNS
from evifuse.sources.geo_search import Candidate, Search, search_geo

_NOT_EXPRESSION = "not gene expression"


def search(
    terms: list[str], organism: str | None, min_samples: int | None, output: Path | None
) -> None:
    output = output or Path("candidates.csv")
    if output.exists() or output.is_symlink():
        raise InputError(f"{output} already exists", "remove it, or name another file with -o")
    if output.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"the sheet cannot be written as {output.name}", "use .csv or .tsv")
    notes = Notes()
    found = search_geo(" ".join(terms), organism, min_samples, notes)
    say_notes(("", note) for note in notes)
    if not found.candidates:
        print(printable(f"No series fits {found.query}\nNo sheet was written."))
        return
    today = datetime.date.today().isoformat()
    _write([list(COLUMNS), *(_row(own, found, today) for own in found.candidates)], output)
    others = sum(not own.may_hold_expression for own in found.candidates)
    marked = f"; {others:,} marked as {_NOT_EXPRESSION}" if others else ""
    print(printable(f"Wrote {output}: {len(found.candidates):,} series{marked}."))
    print(
        "Under `include` write yes or no, and under `reason` why not. "
        f"Then run evifuse init {shlex.quote(str(output))}"
    )


def _row(own: Candidate, found: Search, today: str) -> list[str]:
    return [
        own.accession,
        *(("", "") if own.may_hold_expression else ("no", _NOT_EXPRESSION)),
        own.title,
        *map("; ".join, (own.organisms, own.platforms, own.kinds)),
        str(own.size),
        "; ".join(own.pubmed),
        {True: "yes", False: "no", None: ""}[own.ncbi_counts],
        "; ".join(f"{name} ({samples})" for name, samples in own.shares_with),
        own.published,
        found.query,
        today,
        str(found.found),
        own.runs_from,
    ]


def _write(rows: list[list[str]], output: Path) -> None:
    rows = [as_text([printable(cell) for cell in row]) for row in rows]
    with replacing(output) as partial:
        # Without the byte-order mark, Excel garbles the accents in the titles.
        marked = not all(str(row).isascii() for row in rows)
        with partial.open("w", encoding="utf-8-sig" if marked else "utf-8", newline="") as file:
            separator = "," if output.suffix.lower() == ".csv" else "\t"
            csv.writer(file, delimiter=separator, lineterminator="\n").writerows(rows)
