"""Make a typed, frozen record of settings that a schema has accepted."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

Settings = dict[str, Any]
"""A block of the config as YAML has it. Only the config reads one; all else gets a record."""

_Record = TypeVar("_Record")
_hints = cache(get_type_hints)


def frozen(record: type[_Record], settings: Mapping[str, Any]) -> _Record:
    """Each key is a field. Inner blocks become the records that their fields are typed as."""
    hints = _hints(record)  # type: ignore[arg-type]
    return record(**{key: _converted(hints[key], value) for key, value in settings.items()})


def _converted(hint: Any, value: Any) -> Any:
    """A lone value stands for a list of one, or for a record's first field. 7 may be a name."""
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if value is None or is_dataclass(value) or type(value) in options:
        return value
    for own in options:
        if isinstance(own, type) and is_dataclass(own):
            return (
                frozen(own, value)
                if isinstance(value, Mapping)
                else frozen(own, {fields(own)[0].name: value})
            )
        if isinstance(value, Mapping) and get_origin(own) is Mapping:
            return {key: _converted(get_args(own)[1], inner) for key, inner in value.items()}
        if get_origin(own) is tuple and not isinstance(value, Mapping):
            items = value if isinstance(value, list | tuple) else [value]
            return tuple(_converted(get_args(own)[0], item) for item in items)
    return str(value) if str in options and float not in options else value
