"""Studies given as a sheet: one a row, with the config's keys as columns."""

import re
from pathlib import Path
from typing import Any

from evifuse.kinds.declaration import NOT_KNOWN
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.table import read_table

_NAME_COLUMNS = ("name", "study")
_CONTRAST_KEYS = ("column", "case", "control")
_USERS_KEYS = ("subset", "exclude", "attributes", "rows")
_REMARKS = re.compile(r"(note|remark|comment)s?")


def read_study_sheet(path: Path) -> dict[str, dict[str, Any]]:
    """Give each study's settings as text. A column such as `contrast.case` is a nested key."""
    table = read_table(path, Notes()).with_header()
    keys = [_key(title) for title in table.names]
    name_key = next((key for key in keys if key in _NAME_COLUMNS), None)
    if not len(table):
        raise InputError(f"the sheet of studies lists none ({path})", "give each study a row")
    if name_key is None:
        raise InputError(
            f"the sheet of studies has no column 'name' ({path})", f"found: {quoted(table.names)}"
        )
    if repeated := sorted({key for key in keys if key and keys.count(key) > 1}):
        raise InputError(f"the sheet of studies has the column {quoted(repeated)} twice ({path})")
    studies: dict[str, dict[str, Any]] = {}
    for line, row in zip(table.lines, table.cells, strict=True):
        cells = {key: cell for key, cell in zip(keys, row, strict=True) if key and not _blank(cell)}
        name = cells.pop(name_key, "")
        if not name or name in studies:
            problem = f"the name '{name}' is given twice" if name else "a study has no name"
            raise InputError(f"{problem} ({path}, line {line})", "give each row a name of its own")
        studies[name] = _nested(cells)
    return studies


def _blank(cell: str) -> bool:
    return cell.casefold() in NOT_KNOWN


def _key(title: str) -> str:
    """Fold the case of a key, but not of the user's own word, as in `subset.<column>`."""
    outer, dot, inner = title.partition(".")
    outer = re.sub(r"[\s-]+", "_", outer.casefold())
    if _REMARKS.fullmatch(outer):
        return ""
    if outer in _CONTRAST_KEYS:
        outer = f"contrast.{outer}"
    return outer + dot + (inner if outer in _USERS_KEYS else inner.casefold())


def _nested(cells: dict[str, str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, cell in cells.items():
        # The user's own column, as in `subset.cell.type`, may have dots in its name.
        *outer, last = key.split(".", 1 if key.partition(".")[0] in _USERS_KEYS else -1)
        if clash := [other for other in cells if other.startswith(f"{key}.")]:
            raise InputError(f"the sheet of studies gives both '{key}' and '{clash[0]}'")
        block = settings
        for name in outer:
            block = block.setdefault(name, {})
        block[last] = _value(key, cell)
    return settings


def _value(key: str, cell: str) -> str | list[str]:
    bracketed = cell.startswith("[") and cell.endswith("]") and not key.endswith(".pattern")
    if bracketed or key in ("covariates", "accept"):
        return [item.strip() for item in re.split("[,;]", cell.strip("[]")) if item.strip()]
    return cell.casefold() if key in ("kind", "test", "use_as", "probes", "log2", "scale") else cell
