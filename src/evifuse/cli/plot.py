"""`evifuse plot`: a figure of a finished run, as a file for a journal."""

from pathlib import Path

from evifuse.atomic import replacing
from evifuse.messages import InputError
from evifuse.results.opened import read_results

_FORMATS = ("pdf", "svg", "png")


def plot(results: Path, kind: str, genes: list[str], output: Path, **options: str | None) -> None:
    suffix = output.suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(
            f"cannot tell a figure's format from the name {output.name}",
            "end it with .pdf, .svg or .png",
        )
    figure = read_results(results).plot(kind, *genes, **options)
    with replacing(output) as partial:
        figure.savefig(partial, format=suffix)
    print(output)
