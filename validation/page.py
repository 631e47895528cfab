"""A page of docs/validation: prose that is written once, around tables and plots that are not."""

import re
from contextlib import contextmanager
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "validation"

_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]
_MARKERS = list("os^Dv<>")


class Page:
    def __init__(self, name, folder=FOLDER):
        self.path = folder / f"{name.replace('_', '-')}.md"

    def table(self, name, rows):
        """Put rows (dicts, heading to text) between `<!-- table NAME -->` and `<!-- end -->`."""
        headings = list(rows[0])
        cells = [headings, ["---"] * len(headings), *([row[h] for h in headings] for row in rows)]
        lines = "".join(f"| {' | '.join(map(str, line))} |\n" for line in cells)
        slot = re.compile(rf"(<!-- table {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
        text, found = slot.subn(
            lambda match: f"{match[1]}\n{lines}\n{match[2]}", self.path.read_text("utf-8")
        )
        if found != 1:
            raise ValueError(f"{self.path} needs exactly one place for the table '{name}'")
        self.path.write_text(text, "utf-8")

    @contextmanager
    def plot(self, name, rows=1, columns=1, *, size=(3.2, 2.6), **sharing):
        """Give a rows x columns array of axes, and save them as figures/<page>-NAME.png.

        Labelled lines are gathered into one legend above the panels.
        """
        from matplotlib import cycler, rc_context
        from matplotlib.figure import Figure

        style = {
            "axes.prop_cycle": cycler(color=_COLOURS, marker=_MARKERS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "font.size": 9,
            "lines.markersize": 3.5,
            "lines.linewidth": 1.2,
        }
        with rc_context(style):
            figure = Figure((size[0] * columns, size[1] * rows + 0.4), layout="constrained")
            axes = figure.subplots(rows, columns, squeeze=False, **sharing)
            yield axes
            lines = {
                label: handle
                for panel in axes.flat
                for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
            }
            if lines:
                figure.legend(
                    lines.values(), lines, loc="outside upper center", ncols=7, frameon=False
                )
            path = self.path.parent / "figures" / f"{self.path.stem}-{name}.png"
            path.parent.mkdir(exist_ok=True)
            figure.savefig(path, dpi=110, metadata={"Software": None})


def mark_level(panel, level):
    """Draw the level that an error rate should keep."""
    panel.axhline(level, color="black", linewidth=0.8, linestyle="--", marker="")
