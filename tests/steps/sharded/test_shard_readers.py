import gzip
import math

import numpy as np
import pyarrow as arrow
import pytest
from pyarrow import parquet

from evifuse.messages import InputError, Notes
from evifuse.readers.shard_files import text
from evifuse.readers.shard_files.chunks import Columns, Tally
from evifuse.readers.shard_files.formats import read_shard

P = np.random.default_rng(1).random(700).tolist()
IDS = [f"rs{number}" for number in range(len(P))]
LINES = ["snp\tbeta\tp", *(f"{name}\t0.5\t{p}" for name, p in zip(IDS, P, strict=True))]
CLEAN = "\n".join(LINES) + "\n"
NAMED = Columns("p", "snp")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 2000)


@pytest.fixture
def shard(tmp_path):
    return tmp_path / "shard"


def read(path, content=None, columns=NAMED):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    tally, ids, log_p = Tally(), [], []
    for chunk in read_shard(path, columns, tally, Notes()):
        ids += chunk.ids(np.arange(chunk.log_p.size))
        log_p += chunk.log_p.tolist()
    return ids, log_p, tally


def with_line(number, line):
    return "\n".join([*LINES[: number - 1], line, *LINES[number - 1 :]]) + "\n"


def save(path, array):
    with path.open("wb") as stream:
        np.save(stream, array)


SAVED_AS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "UTF-16": CLEAN.encode("utf-16"),
    "BOM and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.rstrip(),
    "commas": CLEAN.replace("\t", ","),
    "aligned by spaces": CLEAN.replace("\t", "   ").replace("rs", "  rs"),
    "decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "quoted": "\n".join('"' + line.replace("\t", '","') + '"' for line in LINES),
    "R row names": "\n".join([LINES[0], *(f"{at}\t{line}" for at, line in enumerate(LINES[1:]))]),
    "padded": CLEAN.replace("\t", " \t "),
    "title": "Table S1 of all tests\n\n" + CLEAN,
    "long comment": "## contig\n" * 500 + "#" + CLEAN,
    "blank lines": CLEAN.replace("\n", "\n\n") + "\n" * 5000,
    "empty row": with_line(500, "\t\t"),
    "comment like a row": with_line(500, "#rs\t0.5\t1e-9"),
    "header repeated": with_line(500, LINES[0]),
    "cells of two lines": CLEAN.replace("\t0.5\t", '\t"a\nb"\t'),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_text_as_people_save_it(form, shard):
    assert read(shard, SAVED_AS[form]) == (IDS, np.log(P).tolist(), Tally())


@pytest.mark.parametrize("line", [2, 500])
@pytest.mark.parametrize(
    ("cell", "log_p", "tally"),
    [
        ("1e-420", -420 * math.log(10), Tally()),
        ("5e-324", math.log(5) - 324 * math.log(10), Tally()),
        ("0", math.log(1e-300), Tally(zeros=1)),
        ("1", 0, Tally()),
        ("<0.001", math.log(0.001), Tally(bounded=1)),
        ("ns", 0, Tally(unstated=1)),
    ],
)
def test_special_values(line, cell, log_p, tally, shard):
    ids, values, counted = read(shard, with_line(line, f"odd\t1\t{cell}"))
    assert (ids[line - 2], counted) == ("odd", tally)
    assert values[line - 2] == pytest.approx(log_p, rel=1e-14)


@pytest.mark.parametrize("line", [2, 500])
@pytest.mark.parametrize("cell", ["NA", "nan", "", ".", "#N/A"])
def test_missing_values_are_counted(line, cell, shard):
    read_back = read(shard, with_line(line, f"odd\t1\t{cell}"))
    assert read_back == (IDS, np.log(P).tolist(), Tally(missing=1))


@pytest.mark.parametrize("line", [2, 201, 500, 702])
@pytest.mark.parametrize(
    "cells", ["1\t1.5", "1\t-0.1", "1\tinf", "1\toops", "1\t0_1", "0.1", "1\t1\t1"]
)
def test_a_bad_row_is_named_by_its_line(line, cells, shard):
    with pytest.raises(InputError, match=rf"shard, line {line}\b"):
        read(shard, with_line(line, f"odd\t{cells}"))


@pytest.mark.parametrize("columns", [Columns(), NAMED])
def test_a_bare_column_is_named_by_its_lines(columns, shard):
    ids, log_p, tally = read(shard, "NA\n" + "\n".join(map(str, P)), columns)
    assert ids == [str(line) for line in range(2, len(P) + 2)]
    assert (log_p, tally) == (np.log(P).tolist(), Tally(missing=1))


@pytest.mark.parametrize("first", ["", "first\tNA\tNA\n"])
def test_columns_by_number_without_a_header(first, shard):
    ids, _, tally = read(shard, first + "\n".join(LINES[1:]), Columns("3", 1))
    assert (ids, tally.missing) == (IDS, bool(first))


@pytest.mark.parametrize(("header", "gap", "row"), [("p", "NA", "0.5"), ("snp,p", "a,NA", "b,0.5")])
def test_a_shard_may_open_with_many_missing_values(header, gap, row, shard):
    content = "\n".join([header, *[gap] * 300, row])
    assert read(shard, content, Columns("p")) == (["302"], [math.log(0.5)], Tally(missing=300))


@pytest.mark.parametrize(
    "content", ["", "\n", "p\n", "snp\tp\n", "# none\n", gzip.compress(b"", mtime=0)]
)
def test_an_empty_shard(content, shard):
    assert read(shard, content) == ([], [], Tally())


def test_the_column_is_recognised_or_asked_for(shard):
    assert read(shard, "snp,P.Value,padj\na,0.25,0.5\n", Columns())[1] == [math.log(0.25)]
    assert read(shard, "a,0.25,\nb,1,\n", Columns())[1] == [math.log(0.25), 0]
    with pytest.raises(InputError, match=r"(?s)which column.*'snp', 'left', 'right'"):
        read(shard, "snp,left,right\na,0.25,0.75\n", Columns())
    with pytest.raises(InputError, match="did you mean 'beta'"):
        read(shard, CLEAN, Columns("betta"))


def test_columns_may_be_named_by_numbers(shard):
    assert read(shard, "gene,1,2\na,0.25,0.5\n", Columns("2"))[1] == [math.log(0.5)]


def test_a_cut_off_gzip_file_is_refused(shard):
    with pytest.raises(InputError, match="cut off"):
        read(shard, SAVED_AS["gzip"][:-200])


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "U8"])
def test_npy_vector(dtype, shard):
    save(shard, np.array([0.5, np.nan, 0, 1]).astype(dtype))
    log_p = [math.log(0.5), math.log(1e-300), 0]
    assert read(shard) == (["1", "3", "4"], log_p, Tally(missing=1, zeros=1))


def test_npy_matrix_and_empty_vector(shard):
    save(shard, np.asfortranarray([[7, 0.5], [9, 0.25]]))
    assert read(shard, columns=Columns(2, 1))[:2] == (["7", "9"], np.log([0.5, 0.25]).tolist())
    with pytest.raises(InputError, match="which column"):
        read(shard, columns=Columns())
    save(shard, np.empty(0))
    assert read(shard) == ([], [], Tally())


def test_bad_npy_files(shard):
    save(shard, np.append(np.zeros(70_000), 1 + 1e-15))
    with pytest.raises(InputError, match=r"1.000000000000001 is not between .*shard, row 70001"):
        read(shard)
    with pytest.raises(InputError, match="cut off"):
        read(shard, shard.read_bytes()[:-8])
    save(shard, np.array([0.5, None]))
    with pytest.raises(InputError, match="no plain array"):
        read(shard)


def test_parquet(shard):
    columns = {"snp": ["gap", *IDS], "p": [None, *P], "text": ["1e-420"] * 700 + ["2"]}
    parquet.write_table(arrow.table(columns), shard, row_group_size=300)
    assert read(shard) == (IDS, np.log(P).tolist(), Tally(missing=1))
    with pytest.raises(InputError, match="shard, row 701"):
        read(shard, columns=Columns("text"))
    with pytest.raises(InputError, match="cut off"):
        read(shard, shard.read_bytes()[:-8])


@pytest.mark.parametrize("header", ["", "chr\tsnp\tp\n"])
def test_chromosome_x_is_no_header(header, shard):
    rows = "".join(f"X\t{name}\t{p}\n" for name, p in zip(IDS, P, strict=True))
    assert read(shard, header + rows, NAMED if header else Columns(3, 2))[0] == IDS
