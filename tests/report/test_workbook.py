"""The workbook, as independent readers see it."""

import os
import shutil
import subprocess
import time
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evifuse.report import workbook
from evifuse.report.workbook import write_workbook

GENES = ["SEPT2", "=1+1", "1E5", "007", " <a&b> ", "Ångström", "http://example.org"]


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame(
        {
            "gene": GENES,
            "=p": [0.123456789012, np.nan, 1e-300, 0, -2.5, np.inf, 1],
            "found": [True, False] * 3 + [True],
            "mixed": ["a", None, 2, 0.5, np.nan, "", "b"],
        }
    )
    write_workbook(tmp_path / "a.xlsx", {"genes": table})
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["genes"]
    genes, p, found, mixed = ([cell.value for cell in column] for column in sheet.columns)
    assert genes == ["gene", *GENES]
    assert {(cell.data_type, cell.number_format) for cell in sheet["A"]} == {("s", "@")}
    assert p == ["=p", 0.123456789012, None, 1e-300, 0, -2.5, "inf", 1]
    assert found[1:3] == [1, 0]
    assert mixed[1:6] == ["a", None, 2, 0.5, None]
    assert sheet.freeze_panes == "B2"


def test_characters_that_xml_lacks_come_back(tmp_path):
    texts = ["a\x01b", "a_x0041_b", "a\rb"]
    write_workbook(tmp_path / "a.xlsx", {"s": pd.DataFrame({"text": texts})})
    assert list(pd.read_excel(tmp_path / "a.xlsx", engine="calamine").text) == texts


def test_text_is_cut_to_what_a_cell_of_excel_holds(tmp_path):
    write_workbook(
        tmp_path / "a.xlsx", {"s": pd.DataFrame({"text": ["\N{DNA DOUBLE HELIX}" * 40_000]})}
    )
    (text,) = pd.read_excel(tmp_path / "a.xlsx", engine="calamine").text
    assert 0 < len(text.encode("utf-16-le")) / 2 <= 32_767


def test_sheet_names_are_made_legal_and_distinct(tmp_path):
    names = ["a/b", "A_B", "x" * 40, "x" * 41, "R&D"]
    write_workbook(tmp_path / "a.xlsx", dict.fromkeys(names, pd.DataFrame({"empty": []})))
    expected = ["a_b", "A_B (2)", "x" * 31, "x" * 25 + " (2)", "R&D"]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == expected


def test_a_table_too_long_for_a_sheet_continues_on_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 8001)
    table = pd.DataFrame(np.arange(300_000).reshape(-1, 30)).add_prefix("c")
    write_workbook(tmp_path / "a.xlsx", {"genes": table})
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["genes", "genes (2)"]
    pd.testing.assert_frame_equal(pd.concat(sheets.values(), ignore_index=True), table)


def test_the_bytes_do_not_depend_on_the_time(tmp_path, monkeypatch):
    sheets = {"genes": pd.DataFrame({"gene": GENES})}
    write_workbook(tmp_path / "a.xlsx", sheets)
    monkeypatch.setattr(time, "time", lambda: 1e9)
    write_workbook(tmp_path / "b.xlsx", sheets)
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()


def test_every_cell_names_its_place_and_plain_text_has_no_attribute(tmp_path):
    table = pd.DataFrame({"gene": ["A", None, "B"], "p": [np.nan, 0.5, 1]})
    write_workbook(tmp_path / "a.xlsx", {"genes": table})
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
        assert b"xml:space" not in b"".join(map(archive.read, archive.namelist()))
    places = [cell.get("r") for cell in sheet.findall(".//{*}c")]
    assert places == ["A1", "B1", "A2", "B3", "A4", "B4"]


BY_R = 'write.csv({}, "read/a.csv", row.names = FALSE, na = "", fileEncoding = "UTF-8")'
READERS = {
    "openxlsx": ["Rscript", "-e", BY_R.format('openxlsx::read.xlsx("a.xlsx")')],
    "readxl": ["Rscript", "-e", BY_R.format('readxl::read_excel("a.xlsx", trim_ws = FALSE)')],
    "LibreOffice": [
        *("soffice", "--headless", "--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76"),
        *("--outdir", "read", "a.xlsx"),
    ],
}


@pytest.mark.parametrize("reader", READERS)
def test_other_programs_read_the_same_table(tmp_path, reader):
    program = READERS[reader][0]
    if not shutil.which(program) or (
        program == "Rscript"
        and subprocess.run([program, "-e", f"library({reader})"], check=False).returncode
    ):
        pytest.skip(f"{reader} is not installed")
    numbers = np.random.default_rng(1).normal(size=(len(GENES), 30)).round(3)
    table = pd.DataFrame(np.where(numbers > 1, np.nan, numbers)).add_prefix("c")
    table.insert(0, "gene", GENES)
    table["needs"] = ["a,b", None, *"vwxyz"]
    write_workbook(tmp_path / "a.xlsx", {"genes": table, "summary": table[:2]})
    (tmp_path / "read").mkdir()
    own = {"HOME": str(tmp_path), "LC_ALL": "C.UTF-8"}
    subprocess.run(READERS[reader], cwd=tmp_path, env=os.environ | own, check=True, timeout=120)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "read/a.csv"), table)


@pytest.mark.parametrize("place", [b"<sheetData>", b"</sst>"])
def test_a_write_that_fails_in_the_background_leaves_no_workbook(tmp_path, monkeypatch, place):
    write = zipfile._ZipWriteFile.write

    def full(member, content):
        if place in content:
            raise OSError(28, "No space left on device")
        return write(member, content)

    monkeypatch.setattr(zipfile._ZipWriteFile, "write", full)
    with pytest.raises(OSError, match="No space"):
        write_workbook(tmp_path / "a.xlsx", {"genes": pd.DataFrame({"gene": GENES})})
    assert not list(tmp_path.iterdir())
