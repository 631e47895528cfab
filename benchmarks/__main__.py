"""Run the benchmarks, and print them as a Markdown table."""

import argparse
import importlib
import os
import pkgutil
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import REPEATS, Case, Row

HEADINGS = ("Work", "evifuse", "Beside", "Its time", "Result", "Target", "Met")


def find_cases(attribute: str) -> dict[str, Case]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [importlib.import_module(f"benchmarks.{name}") for name in names if name[0] != "_"]
    return {name: case for m in modules for name, case in getattr(m, attribute, {}).items()}


def describe_machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    r_and_blas = "cat(format(getRversion()), 'with', basename(extSoftVersion()[['BLAS']]))"
    r = subprocess.run(["Rscript", "-e", r_and_blas], capture_output=True, text=True, check=True)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{memory / 2**30:.0f} GiB; Python {platform.python_version()}, NumPy {version('numpy')}, "
        f"SciPy {version('scipy')}; R {r.stdout}. One thread each; medians of {REPEATS} repeats "
        "unless the row says otherwise."
    )


def table_line(row: Row) -> str:
    met = {True: "yes", False: "**no**", None: ""}[row.met]
    cells = [row.work, row.ours, row.beside, row.theirs, row.result, row.target, met]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    usual, on_request = find_cases("CASES"), find_cases("ON_REQUEST")
    cases = usual | on_request
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    only_named = f"; only when named: {', '.join(on_request)}" if on_request else ""
    parser.add_argument("case", nargs="*", help=f"default: {', '.join(usual)}{only_named}")
    chosen = parser.parse_args().case or list(usual)
    if unknown := [name for name in chosen if name not in cases]:
        parser.error(f"no case {', '.join(unknown)}; choose from {', '.join(cases)}")
    print(describe_machine(), end="\n\n")
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|", flush=True)
    for name in chosen:
        for row in cases[name]():
            print(table_line(row), flush=True)


if __name__ == "__main__":
    main()
