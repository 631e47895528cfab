"""Rewrite the parts of the docs that repeat the schemas and the method registry.

Run `python -m docs.update_reference` after changing either; a test fails until you have.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from docs.code_tables import code_tables
from evifuse.config.load import config_schema
from evifuse.config.schemas import OF_EVERY_KIND, schema, study_schema
from evifuse.kinds.matrix import MatrixSpec
from evifuse.kinds.registry import KINDS
from evifuse.methods.options import describe_values
from evifuse.methods.registry import METHODS
from evifuse.methods.rules import RULES
from evifuse.schema_check import Schema

DOCS = Path(__file__).parent
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _keys(properties: Mapping[str, Schema], prefix: str = "") -> Iterator[list[str]]:
    for key, spec in properties.items():
        meaning = " ".join(spec["description"].split()).rstrip(".")
        yield [f"`{prefix}{key}`", describe_values(spec), f"{meaning[0].upper()}{meaning[1:]}."]
        if spec.get("type") == "object":
            yield from _keys(spec.get("properties", {}), f"{prefix}{key}.")


def _named(names: list[str], everyone: Iterable[str]) -> str:
    others = [name for name in everyone if name not in names]
    if len(names) < 4 or len(others) > 1:
        return ", ".join(names)
    return " but ".join(["all", *others])


def _keys_with_owners(owners: Mapping[str, Mapping[str, Schema]], owner_title: str) -> str:
    """One row for a key that several kinds or methods define alike."""
    rows: dict[tuple[str, ...], list[str]] = {}
    for owner, properties in owners.items():
        for row in _keys({key: spec for key, spec in properties.items() if key != "kind"}):
            rows.setdefault(tuple(row), []).append(owner)
    body = [[key, _named(names, owners), *rest] for (key, *rest), names in rows.items()]
    return _table(["Key", owner_title, "Values", "Meaning"], body)


def _kinds(kinds: Iterable[str]) -> str:
    own = {
        kind: {k: v for k, v in study_schema(kind)["properties"].items() if k not in OF_EVERY_KIND}
        for kind in kinds
    }
    return _keys_with_owners(own, "Kinds")


def _sections() -> dict[str, str]:
    matrices = [name for name, kind in KINDS.items() if issubclass(kind.spec, MatrixSpec)]
    plain = ["Key", "Values", "Meaning"]
    questions = [[f"`{name}`", own.question] for name, own in METHODS.items()]
    return {
        "top": _table(plain, _keys(config_schema()["properties"])),
        "studies": _table(
            plain, _keys({key: schema("expression")["properties"][key] for key in OF_EVERY_KIND})
        ),
        "matrices": _kinds(matrices),
        "published": _kinds(kind for kind in KINDS if kind not in matrices),
        "options": _keys_with_owners(
            {name: own.options for name, own in METHODS.items()}, "Methods"
        ),
        "rules": _table(plain, _keys(RULES)),
        "sharded": _table(plain, _keys(schema("sharded")["properties"])),
        "methods": _table(["Method", "Asks"], questions),
    }


def updated(text: str) -> str:
    sections = _sections() | code_tables()
    return _GENERATED.sub(lambda found: found[1] + sections[found[2]] + found[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
