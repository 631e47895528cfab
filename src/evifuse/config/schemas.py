"""The schemas in workflow/schemas."""

from functools import cache

import yaml

from evifuse.bundled import SCHEMAS
from evifuse.kinds.registry import KINDS
from evifuse.schema_check import Schema


@cache
def schema(name: str) -> Schema:
    text = (SCHEMAS / f"{name}.schema.yaml").read_text(encoding="utf-8")
    return _written_out(yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def study_schema(kind: str) -> Schema:
    return _written_out(own) if (own := KINDS[kind].schema) else schema(kind)


def _written_out(loaded: Schema) -> Schema:
    properties = {key: _followed(spec) for key, spec in loaded["properties"].items()}
    return {**loaded, "properties": properties}


def _followed(spec: Schema) -> Schema:
    """Write out a key that one kind of study shares with another."""
    if "$ref" not in spec:
        return spec
    name, key = spec["$ref"].split(".schema.yaml#/properties/")
    own = {word: value for word, value in spec.items() if word != "$ref"}
    return {**schema(name)["properties"][key], **own}
