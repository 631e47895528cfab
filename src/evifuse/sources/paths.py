"""Absolute paths that mean what they mean to the system, and keep the names of their links."""

import os
from pathlib import Path


def anchored(location: str | Path, folder: Path) -> Path:
    """Give a path without `..`, which after a link leads to the parent of the link's target.

    Other links stay: one is often the stable name of a file that moves.
    """
    path = Path()
    for part in (folder.absolute() / location).parts:
        if part != "..":
            path /= part
        else:
            path = (real(path) if path.is_symlink() else path).parent
    return path


def relative(path: Path, folder: Path) -> str:
    """Give what `anchored` takes from `folder` back to `path`."""
    plain = os.path.relpath(path, anchored("", folder))
    return plain if anchored(plain, folder) == path else os.path.relpath(path, real(folder))


def real(path: Path) -> Path:
    """Follow every link. Before Python 3.13, `Path.resolve` raises at a loop."""
    return Path(os.path.realpath(path))
