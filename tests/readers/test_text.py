import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.text import open_text, read_text

TEXT = "gene,group\nTP53,Größe\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return buffer.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "dätä file.txt"
        path.write_bytes(content)
        return path

    return save


SAME = {
    **{name: TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")},
    **{f"unmarked {name}": TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "gzip twice": gzip.compress(gzip.compress(TEXT.encode())),
    "gzip of utf-16": gzip.compress(TEXT.encode("utf-16")),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip from a Mac": zipped({"d/": "", "d/a.csv": TEXT, "__MACOSX/d/._a.csv": "x"}),
}


@pytest.mark.parametrize("form", SAME)
def test_each_way_of_saving_gives_the_same_text(saved, form):
    notes = Notes()
    assert read_text(saved(SAME[form]), notes) == TEXT
    assert not notes


def test_a_code_page_is_noted_however_late_it_shows(saved):
    notes, text = Notes(), "a,1\n" * 50_000 + TEXT
    assert read_text(saved(text.encode("cp1252")), notes) == text
    (note,) = notes
    assert "Windows-1252" in note.text
    assert "'Größe'" in note.text


def test_letters_survive_the_edges_of_pieces(saved):
    notes, text = Notes(), "é€\n" * 60_000
    assert read_text(saved(text.encode()), notes) == text
    assert not notes


NUMBERS = "".join(f"{n}\n" for n in range(50_000)).encode()
REFUSED = {
    "cut-off gzip": (gzip.compress(NUMBERS)[:-500], "cut off"),
    "cut-off zip": (zipped({"a": NUMBERS})[:-500], "cut off"),
    "wrong checksum": (gzip.compress(NUMBERS)[:-8] + bytes(8), "damaged"),
    "two files": (zipped({"a.csv": "x", "b.csv": "y"}), "'a.csv', 'b.csv'"),
    "tar": (tarred(), "tar archive"),
    "page": (b"\n<!DOCTYPE html><html>", "web page"),
    "pdf": (b"%PDF-1.7", "PDF"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    "cut-off utf-16": (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_is_not_whole_text_is_refused(saved, form):
    content, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause) as refusal:
        read_text(saved(content))
    assert "dätä file.txt" in str(refusal.value)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path)


def test_the_size_limit_stops_reading_early(saved):
    lines = []
    with (
        pytest.raises(InputError, match="over the limit"),
        open_text(saved(gzip.compress(NUMBERS * 3)), max_bytes=400_000) as text,
    ):
        lines.extend(text)
    assert sum(map(len, lines)) <= 400_000


def test_extreme_expansion_is_refused(saved):
    with pytest.raises(InputError, match="expands to over 500 times"):
        read_text(saved(gzip.compress(b"0\n" * 20_000_000)))


def test_an_endless_line_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", limits.MB)
    with pytest.raises(InputError, match="a line over the limit of 1 MB"):
        read_text(saved(b"x" * 2 * limits.MB))
