"""Write tables as an Excel workbook in which text stays text.

The sheets' XML is written here, a block of rows at a time, because general spreadsheet libraries
spend several times as long on each cell, and a run has millions.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evifuse.atomic import replacing
from evifuse.outdir.digits import Fields, number_fields, squeezed, text_fields

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
# Excel holds 32,767 UTF-16 units in a cell, and a character may take two.
_MAX_TEXT = 16_383
_BLOCK_CELLS = 50_000
# More could pass the 2 GB that a zip file holds without the extension that some readers lack.
_PLAIN_ZIP_CELLS = 25_000_000

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# Format 49 is "Text": a gene such as SEPT2 stays as it is even when its cell is edited.
_TEXT, _HEADING = 1, 2
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
# Characters that XML cannot hold, and underscores that Excel would take for its escape of one.
_NEEDS_CODE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """Write each table, without its index, under a frozen header. Missing cells stay empty.

    Text is cut to what Excel allows, and a table too large for one sheet continues on the next.
    """
    pieces = [(name, piece) for name, table in sheets.items() for piece in _fitting(table)]
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for part, xml in _package(_sheet_names(name for name, _ in pieces)).items():
            _add(archive, part, [xml])
        strings = _Strings()
        for number, (_, table) in enumerate(pieces, 1):
            part = f"xl/worksheets/sheet{number}.xml"
            _add(archive, part, _worksheet(table, strings), huge=table.size > _PLAIN_ZIP_CELLS)
        _add(archive, "xl/sharedStrings.xml", strings.xml())


class _Strings(dict[str, int]):
    """Numbers each text as it is first met. Cells hold the number: openxlsx misreads other text."""

    def __missing__(self, text: str) -> int:
        self[text] = len(self)
        return self[text]

    def xml(self) -> Iterator[str]:
        yield f'<sst {_MAIN} uniqueCount="{len(self)}">'
        yield "".join(map(_string, self))
        yield "</sst>"


def _fitting(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for left in range(0, max(table.shape[1], 1), MAX_COLUMNS):
        for top in range(0, max(len(table), 1), MAX_ROWS - 1):
            yield table.iloc[top : top + MAX_ROWS - 1, left : left + MAX_COLUMNS]


def _sheet_names(wanted: Iterable[str]) -> list[str]:
    names: dict[str, str] = {}
    for text in wanted:
        name = stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", text)[:31]
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem[:25]} ({copy})"
        names[name.casefold()] = name
    return list(names.values())


def _add(archive: zipfile.ZipFile, part: str, xml: Iterable[str], *, huge: bool = False) -> None:
    # A member opened by name carries no time, so the same tables give the same bytes.
    with archive.open(part, "w", force_zip64=huge) as member, ThreadPoolExecutor(1) as packer:
        # Deflating a block takes as long as making the next one, and can go on beside that.
        packing = packer.submit(member.write, _DECLARATION)
        for text in xml:
            packing.result()
            packing = packer.submit(member.write, text.encode())
        packing.result()


def _package(names: list[str]) -> dict[str, str]:
    """Give the parts that tell a reader where the sheets are."""
    sheets = [("worksheet", f"worksheets/sheet{i}.xml") for i in range(1, len(names) + 1)]
    linked = [*sheets, ("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, part in [("sheet.main", "workbook.xml"), *linked]
    )
    entries = "".join(
        f'<sheet name="{escape(name)}" sheetId="{i}" r:id="rId{i}"/>'
        for i, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
        ),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{entries}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(linked),
        "xl/styles.xml": _STYLES,
    }


def _relationships(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for i, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _worksheet(table: pd.DataFrame, strings: _Strings) -> Iterator[str]:
    headings = [str(heading) for heading in table.columns]
    width = max(len(headings), 1)
    letters = [_column_letters(number) for number in range(1, len(headings) + 1)]
    header = "".join(
        _text(f"{letter}1", strings[heading], _HEADING)
        for letter, heading in zip(letters, headings, strict=True)
    )
    widths = "".join(
        f'<col min="{i}" max="{i}" width="{max(len(heading) + 3, 14)}" customWidth="1"/>'
        for i, heading in enumerate(headings or [""], 1)
    )
    yield (
        f'<worksheet {_MAIN}><dimension ref="A1:{_column_letters(width)}{len(table) + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" topLeftCell="B2" '
        f'activePane="bottomRight" state="frozen"/></sheetView></sheetViews><cols>{widths}</cols>'
        f'<sheetData><row r="1">{header}</row>'
    )
    columns = [
        (letter, _values(own)) for letter, (_, own) in zip(letters, table.items(), strict=True)
    ]
    runs = [
        (numeric, list(own)) for numeric, own in groupby(columns, lambda c: c[1].dtype == float)
    ]
    step = _BLOCK_CELLS // width + 1
    for top in range(0, len(table), step):
        rows = slice(top, top + step)
        numbers = list(map(str, range(2, len(table) + 2)[rows]))
        parts = [text_fields([f'<row r="{number}">' for number in numbers])]
        for numeric, run in runs:
            if numeric:
                parts.append(_numbers({letter: own[rows] for letter, own in run}, numbers))
            else:
                parts += [_texts(own[rows], letter, numbers, strings) for letter, own in run]
        parts.append(text_fields(["</row>"] * len(numbers)))
        yield squeezed(np.hstack(parts)).decode()
    yield "</sheetData></worksheet>"


def _column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else "") + chr(ord("A") + last)


def _values(column: "pd.Series[Any]") -> NDArray[Any]:
    """Give floats where a number cell can hold each, and else objects with "" for a missing one."""
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if not np.isinf(numbers).any():
            return numbers
    return np.where(column.isna(), "", column.to_numpy(dtype=object))


def _numbers(columns: Mapping[str, NDArray[Any]], rows: list[str]) -> Fields:
    """Every cell names its place, for some readers do not count them. A missing one is left out."""
    values = np.array(list(columns.values())).T
    parts = [
        text_fields([f'<c r="{letter}' for letter in columns])[:, :-1],
        text_fields([f'{row}"><v>' for row in rows])[:, None, :-1],
        number_fields(values),
        text_fields(["</v></c>"])[:, :-1],
    ]
    # As the fields of a record, the parts are copied whole and not byte by byte.
    cells = np.empty(values.shape, [("", f"V{part.shape[-1]}") for part in parts])
    for name, part in zip(cells.dtype.names or (), parts, strict=True):
        cells[name] = part.view(cells.dtype[name])[..., 0]
    cells[np.isnan(values)] = np.zeros((), cells.dtype)
    return cells.view(np.uint8)


def _texts(values: NDArray[Any], letter: str, rows: list[str], strings: _Strings) -> Fields:
    pairs = zip(rows, values.tolist(), strict=True)
    return text_fields([_cell(letter + row, value, strings) for row, value in pairs])


def _cell(place: str, value: str | float, strings: _Strings) -> str:
    if not isinstance(value, str) and math.isfinite(value):
        return f'<c r="{place}"><v>{value:.12g}</v></c>'
    return _text(place, strings[str(value)]) if value else ""


def _text(place: str, string: int, style: int = _TEXT) -> str:
    return f'<c r="{place}" s="{style}" t="s"><v>{string}</v></c>'


def _string(text: str) -> str:
    fitting = escape(text[:_MAX_TEXT], quote=False)
    safe = _NEEDS_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", fitting)
    padded = ' xml:space="preserve"' * (safe != safe.strip())
    return f"<si><t{padded}>{safe}</t></si>"
