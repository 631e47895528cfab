"""`evifuse methods`: the registry's declarations, for people."""

import shutil
import textwrap

from evifuse.methods.declaration import Method
from evifuse.methods.options import describe_values, find_method
from evifuse.methods.registry import METHODS

_SHARED_SAMPLES = {
    "holds": "the guarantee holds",
    "approximate": "the guarantee holds approximately; a `cluster` counts as one study",
    "fails": "the guarantee is lost, unless those studies are one `cluster`",
}


def methods(method: str | None) -> None:
    if method:
        _show(find_method(method), in_full=True)
        return
    for each in METHODS.values():
        _show(each, in_full=False)
        print()
    print("`evifuse methods NAME` shows a method's options and its source.")


def _show(method: Method, *, in_full: bool) -> None:
    print(f"{method.name}: {method.title}" + (" (runs by default)" if method.by_default else ""))
    _field("asks", method.question)
    _field("needs", method.needs)
    _field("assumes", method.assumes)
    _field("guarantees", method.guarantee(method.defaults()))
    if in_full:
        _field("shared samples", _SHARED_SAMPLES[method.under_dependence])
        _field("source", method.citation)
        for key, spec in {**method.options, **method.rules}.items():
            _field(f"{key}:", f"{spec['description']} ({describe_values(spec)})")


def _field(label: str, text: str) -> None:
    width = min(max(shutil.get_terminal_size().columns, 60), 110)
    print(textwrap.fill(text, width, initial_indent=f"  {label:<15} ", subsequent_indent=" " * 18))
