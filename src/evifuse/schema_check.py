"""Check settings against a JSON schema, and say what is wrong in a user's words."""

import copy
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match
from jsonschema.validators import extend

from evifuse.messages import InputError, did_you_mean, quoted

Schema = Mapping[str, Any]

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPES = {
    "array": "a list, such as [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a block of `key: value` lines",
    "string": "text",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "above",
    "exclusiveMaximum": "below",
}

# NaN passes every bound, so it must not count as a number.
_Validator = extend(  # type: ignore[no-untyped-call]
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine(
        "number", lambda _, value: type(value) in (int, float) and math.isfinite(value)
    ),
)


def validated(settings: Any, schema: Schema) -> dict[str, Any]:
    """Give a copy of the settings with the schema's defaults, or name all that is wrong.

    Text becomes a number or a truth value only where the schema asks for one. So `1e-3` is a
    number as a level, while a group label such as `01` or `no` stays as it was written.
    """
    if not isinstance(settings, Mapping):
        raise InputError(f"expected {_TYPES['object']}, but found {settings!r}")
    checked = copy.deepcopy(dict(settings))
    validator = _Validator(schema)
    while errors := list(validator.iter_errors(checked)):
        if not [leaf for leaf in _with_branches(errors) if _convert(checked, leaf)]:
            # A misspelt key comes first, as it explains the one that is missing.
            errors.sort(key=lambda error: error.validator != "additionalProperties")
            raise InputError(*dict.fromkeys(line for error in errors for line in _explain(error)))
    _fill_defaults(checked, schema)
    return checked


def _with_branches(errors: list[ValidationError]) -> Iterator[ValidationError]:
    for error in errors:
        yield error
        yield from _with_branches(error.context or [])


def _convert(settings: dict[str, Any], error: ValidationError) -> bool:
    """Replace refused text by the number or truth value that it spells, if one is asked for."""
    if error.validator not in ("type", "enum", "const") or not isinstance(error.instance, str):
        return False
    value = _spelt(error.instance)
    wanted = Draft202012Validator({str(error.validator): error.validator_value})
    if isinstance(value, str) or not wanted.is_valid(value):
        return False
    *parents, last = error.absolute_path
    holder: Any = settings
    for key in parents:
        holder = holder[key]
    holder[last] = value
    return True


def _spelt(text: str) -> bool | int | float | str:
    if text.strip().casefold() in _TRUTH:
        return _TRUTH[text.strip().casefold()]
    try:
        # No setting is large enough for thousands, so "0,05" can only have a decimal comma.
        number = float(text.replace(",", ".") if text.startswith("0,") else text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    if text.strip().isdecimal():
        return int(text)
    return int(number) if number.is_integer() else number


def _fill_defaults(settings: dict[str, Any], schema: Schema) -> None:
    for key, spec in schema.get("properties", {}).items():
        if key not in settings and "default" in spec:
            settings[key] = copy.deepcopy(spec["default"])
        if isinstance(settings.get(key), dict):
            _fill_defaults(settings[key], spec)
        elif spec.get("type") == "integer" and key in settings:
            settings[key] = int(settings[key])


def _explain(error: ValidationError) -> Iterator[str]:
    prefix = "".join(f"{key}." for key in error.absolute_path if isinstance(key, str))
    schema: Any = error.schema
    instance: Any = error.instance
    known = schema.get("properties", {})
    if error.validator == "additionalProperties":
        for key in instance:
            if key not in known:
                hint = did_you_mean(key, known) or f"the keys here are {quoted(known, limit=30)}"
                yield f"unknown key '{prefix}{key}': {hint}"
    elif error.validator == "required":
        for key in schema["required"]:
            if key not in instance:
                yield f"`{prefix}{key}` is missing{_meaning(known.get(key, {}))}"
    elif error.context and (closest := best_match([error])) is not error:
        yield from _explain(closest)
    else:
        yield f"`{prefix[:-1]}` {_requirement(error)}{_meaning(schema)}"


def _requirement(error: ValidationError) -> str:
    wanted: Any = error.validator_value
    found = f", but is {error.instance!r}"
    if error.validator == "enum":
        choices = [choice if isinstance(choice, str) else json.dumps(choice) for choice in wanted]
        hint = did_you_mean(error.instance, choices)
        return f"must be one of {', '.join(choices)}{found}" + (f": {hint}" if hint else "")
    if error.validator == "type":
        names = [wanted] if isinstance(wanted, str) else wanted
        return f"must be {' or '.join(_TYPES[name] for name in names)}{found}"
    if error.validator in _BOUNDS:
        return f"must be {_BOUNDS[str(error.validator)]} {wanted}{found}"
    if error.validator in ("minLength", "minItems", "minProperties") and not error.instance:
        return "is empty"
    if error.validator == "uniqueItems":
        return f"names something twice: {error.instance!r}"
    return f"cannot be {error.instance!r}"


def _meaning(schema: Schema) -> str:
    description = schema.get("description", "").strip().rstrip(".")
    return f" ({description})" if description else ""
