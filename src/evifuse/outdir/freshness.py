"""Digests that tell whether stored results still follow from the settings, inputs and code.

Snakemake alone would miss an input replaced by an older file, and would miss changed settings
once its metadata is gone. A job's stamp misses neither: it holds the digest that was planned, and
then the state of each file that the job did read, which for a download no plan can know.
"""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from evifuse.atomic import write_text
from evifuse.bundled import PACKAGE
from evifuse.messages import InputError, quoted
from evifuse.sources.states import READINGS, Reading, changed_since
from evifuse.version import __version__


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "pandas", "scipy", "snakemake")}
    return {"evifuse": __version__, "python": platform.python_version(), **libraries}


@cache
def code_checksum() -> str:
    """Tell apart installations from different commits of one version."""
    checksum = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            checksum.update(path.read_bytes())
    return checksum.hexdigest()


def digest(*parts: Any) -> str:
    """Condense JSON values, and the software that will work on them, to a short text.

    The order of keys counts: that of the analyses decides the headline.
    """
    text = json.dumps([versions(), code_checksum(), parts], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def write_stamp(stamp: Path, planned: str) -> None:
    write_text(stamp, f"{planned}\n{json.dumps(READINGS)}")


def is_stamped(stamp: Path, wanted: str) -> bool:
    planned, readings = _read_stamp(stamp)
    return planned == wanted and not changed_since(readings)


def check_stamps(wanted: Mapping[str, str]) -> None:
    """Refuse to go on unless the stamp at each path holds its digest, and no file has changed."""
    stamps = {stamp: _read_stamp(Path(stamp)) for stamp in wanted}
    if stale := [Path(stamp) for stamp, (planned, _) in stamps.items() if planned != wanted[stamp]]:
        raise InputError(
            f"the results of {quoted(f'{own.parent.name} {own.stem}' for own in stale)} do not "
            "follow from the present config and inputs",
            "run the whole workflow again, without naming a target or changing an input meanwhile",
        )
    if changed := {place for _, own in stamps.values() for place in changed_since(own)}:
        raise changed_during_run(changed)


def changed_during_run(places: Iterable[object]) -> InputError:
    return InputError(
        f"an input changed while the run was under way: {quoted(sorted(map(str, places)))}",
        "run again to use it as it is now",
    )


def _read_stamp(stamp: Path) -> tuple[str, dict[str, Reading]]:
    try:
        planned, _, readings = stamp.read_text(encoding="ascii").partition("\n")
        return planned, {
            place: Reading(*own) for place, own in json.loads(readings or "{}").items()
        }
    except (OSError, ValueError):
        return "", {}
