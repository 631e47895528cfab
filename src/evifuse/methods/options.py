"""Find a method by name and check its options."""

from collections.abc import Mapping
from typing import Any

from evifuse.messages import InputError, as_in_config, did_you_mean
from evifuse.methods.declaration import Method
from evifuse.methods.registry import METHODS
from evifuse.schema_check import Schema, validated

_LEVEL = {
    "description": "The level of the error rate",
    "type": "number",
    "exclusiveMinimum": 0,
    "exclusiveMaximum": 1,
}
_SEED = {"description": "The seed of all that is random", "type": "integer", "minimum": 0}


def find_method(name: object) -> Method:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    raise InputError(
        f"there is no method '{name}'",
        did_you_mean(name, METHODS),
        f"the methods are {', '.join(METHODS)}",
    )


def checked_options(
    method: Method, given: Mapping[str, Any], /, **more_keys: Schema
) -> dict[str, Any]:
    """Validate the options, and fill in those that were left out."""
    for key in given:
        if why := method.why_not(key):
            raise InputError(f"{method.name} takes no `{key}`: {why}")
    properties = {**more_keys, "fdr": _LEVEL, "seed": _SEED, **method.options, **method.rules}
    schema = {"type": "object", "additionalProperties": False, "properties": properties}
    return method.defaults() | validated(given, schema)


def describe_values(spec: Schema) -> str:
    """Say which values a key takes: "mean, single or none; default mean"."""
    kinds = spec.get("enum") or spec.get("type") or [spec["const"]]
    *first, last = [as_in_config(kind) for kind in ([kinds] if isinstance(kinds, str) else kinds)]
    values = f"{', '.join(first)} or {last}" if first else last
    return (
        f"{values}; default {as_in_config(spec['default'])}"
        if spec.get("default", {}) != {}
        else values
    )
