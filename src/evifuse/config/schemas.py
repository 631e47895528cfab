"""The schemas in workflow/schemas."""

from functools import cache

import yaml

from evifuse.bundled import SCHEMAS
from evifuse.kinds.registry import KINDS
from evifuse.schema_check import Schema

OF_EVERY_KIND = ["attributes", "organism", "cluster", "accept"]


@cache
def schema(name: str) -> Schema:
    text = (SCHEMAS / f"{name}.schema.yaml").read_text(encoding="utf-8")
    loaded: Schema = yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return loaded


@cache
def study_schema(kind: str) -> Schema:
    """Complete a kind's own keys with those that it `shares` with others, and may reword."""
    own = KINDS[kind].schema or schema(kind)
    shared = {key: other for other, keys in own.get("shares", {}).items() for key in keys}
    properties = {"kind": {"description": "The kind of study.", "const": kind}, **own["properties"]}
    for key, other in (shared | dict.fromkeys(OF_EVERY_KIND, "expression")).items():
        source = own if other == kind else study_schema(other)
        properties[key] = source["properties"][key] | properties.get(key, {})
    return {**own, "type": "object", "additionalProperties": False, "properties": properties}
