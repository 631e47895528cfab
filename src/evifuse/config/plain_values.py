"""Settings that come from Python, as YAML would have given them."""

import datetime
import os
import re
from collections.abc import Mapping
from itertools import count
from typing import Any

from evifuse.config.yaml_file import MAX_DEPTH, MAX_VALUES
from evifuse.messages import InputError

_NO_TEXT = re.compile("[\0\ud800-\udfff]")
_LARGEST_NUMBER = 1e300


def plain_values(settings: Mapping[Any, Any]) -> dict[Any, Any]:
    """Give lists for tuples and arrays, text for paths and dates, and Python's own numbers."""
    values = count()

    def plain(value: Any, keys: tuple[Any, ...]) -> Any:
        if len(keys) > MAX_DEPTH or next(values) > MAX_VALUES:
            raise _refusal(keys[:3], "holds itself, or is far too large")
        if isinstance(value, Mapping):
            own = {_scalar(key, keys): inner for key, inner in value.items()}
            return {key: plain(inner, (*keys, key)) for key, inner in own.items()}
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1:
            return [plain(inner, (*keys, None)) for inner in value]
        return _scalar(value, keys)

    return dict(plain(settings, ()))


def _scalar(value: Any, keys: tuple[Any, ...]) -> str | float | None:
    if getattr(value, "ndim", None) == 0:
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if isinstance(value, datetime.date):
        return str(value)
    if isinstance(value, str):
        if _NO_TEXT.search(value):
            raise _refusal(keys, f"has a character that is no text: {value!r}")
        return "".join(value)
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, float):
        return float(value)
    if isinstance(value, int):
        if abs(value) > _LARGEST_NUMBER:
            raise _refusal(keys, "is too large a number")
        return int(value)
    raise _refusal(keys, f"holds a value of the type {type(value).__name__}")


def _refusal(keys: tuple[Any, ...], fault: str) -> InputError:
    place = ".".join(str(key) for key in keys if key is not None)
    return InputError(
        f"config: {f'`{place}`' if place else 'it'} {fault}",
        "give only text, numbers, True, False and None, in lists and dicts",
    )
