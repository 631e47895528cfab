"""Look into the values of an R file. Functions and promises stay inert records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject
from rdata.parser import RObjectType as Type


class UnreadableError(ValueError):
    """Says, as a clause, why a file or an object cannot be read."""


def pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    """Go through a list of tagged values: a workspace's objects, or an object's attributes."""
    while node is not None and node.info.type is Type.LIST:
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        named = symbol is not None and symbol.info.type is Type.SYM
        yield (_string(symbol.value) or "" if symbol and named else ""), node.value[0]
        node = node.value[1]


def attribute(value: RObject, name: str) -> RObject | None:
    return next((found for key, found in pairs(value.attributes) if key == name), None)


def slot(value: RObject | None, *names: str) -> RObject | None:
    """Go down through the slots of S4 objects. An empty one holds a symbol."""
    for name in names:
        value = value and attribute(value, name)
        value = value and (value.referenced_object or value)
    return None if value is None or value.info.type is Type.SYM else value


def members(value: RObject | None) -> dict[str, RObject]:
    """Give those of a list by name, or else by number; or those of an environment."""
    if value is not None and value.info.type is Type.ENV:
        table = value.value.hash_table
        chains = table.value if table.info.type is Type.VEC else [value.value.frame]
        return {name: own for chain in chains for name, own in pairs(chain)}
    if value is None or value.info.type is not Type.VEC:
        return {}
    names, found = iter(strings(attribute(value, "names"))), dict[str, RObject]()
    for number, member in enumerate(value.value, 1):
        name = next(names, None)
        found[name if name and name not in found else str(number)] = member
    return found


def strings(value: RObject | None) -> list[str | None]:
    """Give a character vector's strings, None for NA. Any other value has none."""
    if value is None or value.info.type is not Type.STR:
        return []
    return [_string(item) for item in value.value]


def numbers(value: RObject) -> Any:
    """Give a logical, integer or real vector as floats, NaN for NA."""
    return np.ma.filled(value.value.astype(np.float64, copy=False), np.nan)


def classes(value: RObject) -> list[str | None]:
    return strings(attribute(value, "class"))


def _string(item: RObject) -> str | None:
    if not isinstance(item.value, bytes):
        return None
    if not item.info.gp & CharFlags.LATIN1.value:
        try:
            return item.value.decode()
        except UnicodeError:
            pass
    return item.value.decode("cp1252", "replace")
