"""Know which files in a results folder are evifuse's, so as to replace and remove only those."""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from evifuse.atomic import PARTIAL_SUFFIX, write_text
from evifuse.messages import InputError, quoted
from evifuse.outdir.layout import Layout
from evifuse.outdir.provenance import withdraw_provenance
from evifuse.sources.paths import real


def check_overwrites(layout: Layout, outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, or over a file that evifuse did not write."""
    present = [path for path in outputs if path.exists() and layout.work not in path.parents]
    read = {real(path) for path in inputs}
    if clashes := [path for path in present if real(path) in read]:
        raise InputError(
            f"this run would overwrite its own input: {quoted(clashes)}",
            "copy the file to another folder and name that copy, or choose another outdir",
        )
    owned = _owned(layout)
    if foreign := [path for path in present if path not in owned]:
        raise InputError(
            f"this run would overwrite files that evifuse did not write: {quoted(foreign)}",
            "move them away, or choose another outdir",
        )


def claim_outputs(layout: Layout, outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Remove what earlier runs wrote and this one will not, and note what this one will write."""
    wanted, read = set(outputs), {real(path) for path in inputs}
    owned = _owned(layout)
    for folder in {path.parent for path in owned | wanted}:
        for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)
    for path in sorted(owned - wanted):
        if real(path) not in read and path.is_file():
            if layout.work not in path.parents:
                withdraw_provenance(layout)
            path.unlink()
            _remove_empty_folders(path, layout)
    shutil.rmtree(layout.errors, ignore_errors=True)
    names = sorted(str(path.relative_to(layout.outdir)) for path in wanted)
    write_text(_register(layout), json.dumps({"outputs": names}))


def _register(layout: Layout) -> Path:
    return layout.work / "outputs.json"


def _owned(layout: Layout) -> set[Path]:
    # The provenance still tells when a copy of the results came without the hidden folder.
    for source in (_register(layout), layout.provenance, layout.earlier_provenance):
        with suppress(OSError, ValueError, KeyError, TypeError):
            names = [Path(name) for name in json.loads(source.read_bytes())["outputs"]]
            inside = [name for name in names if not name.is_absolute() and ".." not in name.parts]
            return {layout.outdir / name for name in inside}
    return set()


def _remove_empty_folders(removed: Path, layout: Layout) -> None:
    with suppress(OSError):
        for folder in removed.relative_to(layout.outdir).parents[:-1]:
            (layout.outdir / folder).rmdir()
