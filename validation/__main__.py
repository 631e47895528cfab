"""Rerun the experiments, and rewrite the tables and plots in docs/validation."""

import argparse
import pkgutil
import time
from importlib import import_module

from validation import experiments
from validation.page import Page

NAMES = [module.name for module in pkgutil.iter_modules(experiments.__path__)]


def main():
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := sorted(set(names) - set(NAMES)):
        parser.error(f"there is no experiment '{unknown[0]}'; choose from {', '.join(NAMES)}")
    for name in names:
        start, page = time.process_time(), Page(name)
        import_module(f"validation.experiments.{name}").write(page)
        print(f"{name}: {time.process_time() - start:.0f} s of CPU, see {page.path}", flush=True)


if __name__ == "__main__":
    main()
