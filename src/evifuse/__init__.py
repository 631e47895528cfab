"""Gene-expression meta-analysis.

The names listed in `__all__` are the Python interface, and keep working in later releases.
The submodules are internal. `SNAKEFILE` is the workflow's path, for a Snakemake module.

Examples:
    >>> import evifuse
    >>> evifuse.__version__.startswith("1.")
    True
    >>> evifuse.SNAKEFILE.endswith("workflow/Snakefile")
    True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evifuse.bundled import SNAKEFILE
from evifuse.messages import InputError
from evifuse.version import __version__

if TYPE_CHECKING:
    from evifuse.api.effects import fixed_effects, moderated_t, pooled, random_effects
    from evifuse.api.evalues import e_bh, ep_bh, irt
    from evifuse.api.pvalues import adafilter, aw_fisher, combine, fisher, stouffer
    from evifuse.results.opened import read_results
    from evifuse.results.running import run

__all__ = [
    "SNAKEFILE",
    "InputError",
    "__version__",
    "adafilter",
    "aw_fisher",
    "combine",
    "e_bh",
    "ep_bh",
    "fisher",
    "fixed_effects",
    "irt",
    "moderated_t",
    "pooled",
    "random_effects",
    "read_results",
    "run",
    "stouffer",
]
_MODULES = {"read_results": ["results.opened"], "run": ["results.running"]}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command and each job load only what they need.
    if name in __all__:
        for module in _MODULES.get(name, ["api.pvalues", "api.evalues", "api.effects"]):
            if function := getattr(import_module(f"evifuse.{module}"), name, None):
                return function
    raise AttributeError(f"module 'evifuse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
