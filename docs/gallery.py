"""Draw the gallery's images by its own commands: python -m docs.gallery RESULTS."""

import re
import sys
from pathlib import Path

import evifuse
from evifuse.cli.main import _parser

DOCS = Path(__file__).parent
_DOTS_PER_INCH = 130


def draw(results, folder):
    page = (DOCS / "figures.md").read_text(encoding="utf-8")
    run = evifuse.read_results(results)
    for command in re.findall(r"^evifuse (plot .*)", page, re.M):
        asked = _parser().parse_args(command.split())
        figure = run.plot(asked.kind, *asked.genes, analysis=asked.analysis, width=asked.width)
        figure.savefig(folder / asked.output, dpi=_DOTS_PER_INCH, metadata={"Software": None})


if __name__ == "__main__":
    draw(sys.argv[1], DOCS / "images")
