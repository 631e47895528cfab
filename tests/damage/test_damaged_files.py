"""Whatever is wrong with a file, the outcome is a result or an InputError, and soon."""

import gzip
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers import limits, matrix
from evifuse.readers.h5ad.cells import open_cells
from evifuse.readers.h5ad.container import check_hdf5
from evifuse.readers.matrix import read_matrix
from evifuse.readers.table import read_table
from tests.damage.formats import open_document, single_cells, written
from tests.runner.project import CHECKOUT, call

pytestmark = pytest.mark.slow

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


def test_damaged_files_of_every_format(tmp_path):
    command = [sys.executable, "-m", "tests.damage.attempts", tmp_path, "20"]
    done = subprocess.run(
        command,
        cwd=CHECKOUT,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, f"see {tmp_path}\n{done.stdout}\n{done.stderr[-3000:]}"


READ_BOTH_WAYS = """
import sys, pytest
from pathlib import Path
from tests.damage.formats import noted, read_table, shard
from evifuse.messages import InputError

for path in Path(sys.argv[1]).iterdir():
    for read in (noted(read_table), shard):
        with pytest.raises(InputError, match="cut off"):
            read(path)
"""


def test_a_damaged_parquet_footer_is_refused_without_an_abort(tmp_path):
    def saved(**columns):
        return written(partial(pq.write_table, pa.table(columns), store_schema=False))

    def schema(content):
        """From the footer's start to its count of rows, which is 3."""
        start = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
        return content[start : content.index(b"\x16\x06\x19", start)]

    one, two = saved(pvalue=[0.1, 0.2, 0.3]), saved(pvalue=[0.1, 0.2, 0.3], gene=[*"abc"])
    length = int.from_bytes(one[-8:-4], "little") + len(schema(two)) - len(schema(one))
    wider = one[:-8].replace(schema(one), schema(two)) + length.to_bytes(4, "little") + b"PAR1"
    (tmp_path / "lacks a column").write_bytes(wider)
    (tmp_path / "is not UTF-8").write_bytes(one.replace(b"pvalue", b"pvalu\xff"))
    # Newer footers count the missing values, which a required column cannot have.
    optional, required = b"\x25\x02\x18\x06pvalue", b"\x25\x00\x18\x06pvalue"
    if int(pa.__version__.split(".")[0]) >= 20:
        (tmp_path / "is required").write_bytes(one.replace(optional, required))
    call([sys.executable, "-c", READ_BOTH_WAYS, tmp_path], cwd=CHECKOUT)


def packed(path, start, row, megabytes):
    """Members of a gzip file may follow one another, so a huge one is quickly made."""
    piece = gzip.compress(row * (limits.MB // len(row)))
    path.write_bytes(gzip.compress(start) + piece * megabytes)
    return path


def sober_rows():
    rows = np.random.default_rng(1).integers(10**9, size=(100_000, 2))
    return "".join(f"G{a}\t{a}\t{b}\n" for a, b in rows).encode()


@pytest.fixture
def parsed(monkeypatch):
    """The blocks of a matrix that were parsed. More than a few stop the test."""
    blocks, cut = [], matrix.plain_lines

    def counting(grid, block):
        blocks.append(len(block.content))
        assert sum(blocks) < 10 * limits.MB
        return cut(grid, block)

    monkeypatch.setattr(matrix, "plain_lines", counting)


@pytest.mark.usefixtures("parsed")
@pytest.mark.parametrize("sober", [False, True])
def test_a_matrix_that_expands_too_much_is_refused_before_it_is_parsed(tmp_path, sober):
    start = b"gene\ta\tb\n" + sober_rows() * sober
    with pytest.raises(InputError, match="expands to over 500 times"):
        read_matrix(packed(tmp_path / "m.gz", start, b"G\t1\t2\n", 200), Notes())


@pytest.mark.usefixtures("parsed")
def test_a_matrix_that_would_pass_the_size_limit_is_refused_early(tmp_path):
    header = "gene" + "".join(f"\tS{n}" for n in range(60)) + "\n"
    row = "G" + "".join(f"\t{n / 7:.3f}" for n in range(60)) + "\n"
    path = packed(tmp_path / "m.gz", header.encode(), row.encode(), 12_000)
    with pytest.raises(InputError, match="over the limit of 8,000 MB"):
        read_matrix(path, Notes())


def test_a_small_file_of_millions_of_cells_is_refused(tmp_path):
    with pytest.raises(InputError, match="has over 2,000,000 cells"):
        read_table(packed(tmp_path / "t.gz", b"gene,e,p\n", b"G,1,0\n", 6), Notes())


def test_a_workbook_that_repeats_its_cells_without_end_is_refused(tmp_path):
    (path := tmp_path / "a.ods").write_bytes(open_document(repeats=300))
    with pytest.raises(InputError, match="repeats its cells beyond the limit"):
        read_table(path, Notes())


def test_a_heap_on_which_hdf5_would_hang_is_refused(tmp_path):
    content = bytearray(single_cells(tmp_path))
    heap = content.index(b"GCOL")
    content[heap + 16 : heap + 32] = bytes(16)
    (path := tmp_path / "a.h5ad").write_bytes(content)
    with pytest.raises(InputError, match="a heap of its strings is garbled"):
        check_hdf5(path)


def test_a_type_on_which_hdf5_would_crash_is_refused(tmp_path):
    text_type = b"\x19\x01\x01\0\x10\0\0\0"
    content = single_cells(tmp_path).replace(text_type, b"\x19\xff" + text_type[2:])
    (path := tmp_path / "a.h5ad").write_bytes(content)
    # The newest HDF5 notices it first.
    refusal = r"damaged.*(the type of .* is garbled|invalid VL datatype)"
    with pytest.raises(InputError, match=refusal), open_cells(path):
        pass


def test_endless_remarks_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REMARK_LINES", 1000)
    with pytest.raises(InputError, match="over 1,000 blank lines or comments"):
        read_table(packed(tmp_path / "t.gz", b"", b"#\n\n", 1), Notes())


def test_running_out_of_memory_is_named(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(matrix, "blocks", exhausted)
    (path := tmp_path / "m.csv").write_text("gene,a,b\nG,1,2\n")
    with pytest.raises(InputError, match=r"m\.csv is too large for the memory"):
        read_matrix(path, Notes())
