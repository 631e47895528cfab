"""`evifuse.run`: the command in a child process, so that the caller's session stays as it was."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from evifuse.config.load import read_config, resolve_config
from evifuse.config.locations import absolute
from evifuse.config.plain_values import plain_values
from evifuse.messages import InputError
from evifuse.outdir.failures import why_killed
from evifuse.outdir.provenance import is_provenance
from evifuse.results.opened import Results, read_results

_BAD_INPUT = 2
_PROGRESS = re.compile(r"\[\d+/\d+\] ")


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    outdir: str | os.PathLike[str] | None = None,
    cores: int | None = None,
    offline: bool = False,
) -> Results:
    """Do what `evifuse run` does, and open the results. Finished work is not done again.

    `config` is a config file, a provenance.json, or a dict with a config's keys, whose relative
    paths start in the working directory. Bad input raises InputError. The command runs as a child
    process, so it can be called again and again in one notebook.

    Examples:
        >>> tables = {name: {"path": f"example:{name}.tsv"} for name in ("fir", "hazel")}
        >>> shared = {"kind": "table", "sample_size": 40}
        >>> results = evifuse.run({"defaults": shared, "studies": tables}, outdir="example")
        >>> results.headline
        'pooled'
    """
    if cores is not None and (isinstance(cores, bool) or not str(cores).isdecimal() or not cores):
        raise InputError(f"`cores` must be a positive whole number, not {cores!r}")
    if not isinstance(outdir, str | os.PathLike | None):
        raise InputError(f"`outdir` must be a path, not {outdir!r}")
    with TemporaryDirectory() as scratch:
        if isinstance(config, Mapping):
            path = Path(scratch) / "config.json"
            settings = resolve_config(config, Path.cwd()).as_settings()
            path.write_text(json.dumps(settings, ensure_ascii=False), encoding="utf-8")
        elif isinstance(config, str | os.PathLike):
            path = Path(config).expanduser().absolute()
        else:
            raise InputError(f"`config` must be a path or a dict, not a {type(config).__name__}")
        folder = Path(outdir).expanduser().absolute() if outdir else _outdir_of(path)
        plain_values({"config": path, "outdir": folder})
        words = ["run", str(path), "--outdir", str(folder), *["--offline"] * bool(offline)]
        _call([*words, *(["--cores", str(cores)] if cores else [])])
    return read_results(folder)


def _outdir_of(path: Path) -> Path:
    given = read_config(path)
    name = "repeat" if is_provenance(given) else given.get("outdir") or "results"
    return Path(absolute(str(name), path.parent))


def _call(words: list[str]) -> None:
    """Pass on what the command says as it comes: a notebook shows only Python's own streams."""
    said = []
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "evifuse", *words],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    ) as child:
        try:
            for line in child.stdout or ():
                said.append(line)
                sys.stderr.write(line)
        except KeyboardInterrupt:
            child.send_signal(signal.SIGINT)
            child.communicate()
            raise
    if child.returncode < 0:
        raise RuntimeError(f"evifuse stopped: {why_killed(-child.returncode)}")
    if child.returncode:
        told = "".join(line for line in said if not _PROGRESS.match(line))
        errors = told.partition("error: ")[2].rstrip()
        if child.returncode == _BAD_INPUT:
            raise InputError(errors)
        raise RuntimeError(errors or f"evifuse stopped with status {child.returncode}")
