"""R's files as R wrote them (validation/references/stored.R), and Arrow's as pyarrow does."""

import bz2
import gzip
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.matrix import read_matrix
from evifuse.readers.sample_sheet import read_sample_sheet
from evifuse.readers.table import read_table

STORED = Path(__file__).parents[2] / "validation/references/stored"
WORKSPACE = STORED / "workspace.RData"
# Before version 3, pandas reads the last digits of a number wrongly.
RESULTS = pd.read_csv(STORED / "results.csv", index_col=0, dtype=str).map(float)
COUNTS = pd.read_csv(STORED / "counts.csv", index_col=0)


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table)


WRITERS = {
    "parquet": pq.write_table,
    "feather": lambda table, path: feather.write_feather(table, path, compression="zstd"),
    "stream": write_stream,
}


def assert_holds_results(table):
    assert table.names == ["", *RESULTS.columns]
    assert list(table.text(0)) == list(RESULTS.index)
    np.testing.assert_allclose(
        np.transpose([table.numbers(at) for at in (1, 2, 3)]), RESULTS, 1e-14
    )


@pytest.mark.parametrize(
    "name", ["results.rds", "results_version2_xz.rds", "results_ascii.rds", "results.rda"]
)
def test_a_data_frame_however_r_saved_it(name):
    assert_holds_results(read_table(STORED / name, Notes()))


@pytest.mark.parametrize("name", ["tables/1", "tables$1"])
def test_a_member_without_a_name_has_its_number(name):
    assert_holds_results(read_table(WORKSPACE, Notes(), sheet=name))


@pytest.mark.parametrize(
    ("file", "name"), [("counts.rds", None), ("workspace.RData", "first/expr")]
)
def test_a_matrix(file, name):
    matrix = read_matrix(STORED / file, Notes(), sheet=name)
    assert (list(matrix.ids), matrix.samples) == (list(COUNTS.index), list(COUNTS.columns))
    np.testing.assert_array_equal(matrix.values, COUNTS)


def test_a_raw_vector_does_not_bar_the_table_beside_it():
    assert_holds_results(read_table(STORED / "raw.rds", Notes(), sheet="table"))


def test_a_sample_sheet_has_its_factors_labels():
    sheet = read_sample_sheet(STORED / "samples.rds", list(COUNTS.columns), Notes())
    assert list(sheet["group"]) == ["ill", "well"] * 3


def test_every_type_of_column():
    table = read_table(STORED / "types.rds", Notes())
    assert dict(zip(table.names, table.cells.T.tolist(), strict=True)) == {
        "id": ["100000", "7157", "NA"],
        "number": ["1", "2", "3"],
        "level": ["b", "NA", "a"],
        "truth": ["TRUE", "NA", "FALSE"],
        "day": ["2020-02-29", "NA", "1969-12-31"],
        "text": ['say "x"', "two lines", "café"],
        "real": ["1e-310", "NA", "-inf"],
        "limits.low": ["1", "2", "3"],
        "limits.high": ["4.5", "5.0", "6.0"],
        "aliases": ["A,B", "", "C"],
    }


def test_a_character_vector_is_a_list_and_code_beside_it_is_not_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(read_table(WORKSPACE, Notes(), sheet="hits").text(0)) == ["G1", "G2"]
    for path, name in ((WORKSPACE, "helper"), (STORED / "promise.RData", "promise")):
        with pytest.raises(InputError, match="export it in R"):
            read_table(path, Notes(), sheet=name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("file", "name", "message"),
    [
        ("workspace.RData", None, "found: 'studies/first/expr', .*\n.*set `object`"),
        ("workspace.RData", "expr", "fits 2 objects"),
        ("workspace.RData", "tables/nmed", "did you mean 'tables/named'"),
        ("workspace.RData", "first", "is a list\n.*'studies/first/pheno'"),
        ("results.rds", "results", "single object"),
        (
            "workspace.RData",
            "eset",
            r'x <- mget\(load\("workspace.RData"\)\)\[\["eset"\]\]; write.csv\(Biobase::exprs\(x\)',
        ),
        ("s4.rds", None, r'is an R ExpressionSet.*\n.*x <- readRDS\("s4.rds"\); write.csv'),
        ("raw.rds", "bytes", r"not a data frame.*\n.*readRDS.*write.csv"),
        ("long_sequence.rds", None, "pass the limit"),
    ],
)
def test_refusals_say_how_to_go_on(file, name, message):
    with pytest.raises(InputError, match=message):
        read_table(STORED / file, Notes(), sheet=name)


def test_the_strings_of_an_r_file_are_counted_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "R_PIECES", 10)
    with pytest.raises(InputError, match="limit of 10 strings"):
        read_table(STORED / "results_version2_xz.rds", Notes())


@pytest.mark.parametrize("kind", WRITERS)
def test_arrow_files_with_the_index_that_pandas_stores_last(tmp_path, kind):
    WRITERS[kind](pa.Table.from_pandas(RESULTS), path := tmp_path / "results.txt")
    assert_holds_results(read_table(path, Notes()))
    counts = pd.concat([COUNTS] * 10).rename_axis("probe")
    WRITERS[kind](pa.Table.from_pandas(counts), path)
    matrix = read_matrix(path, Notes())
    assert list(matrix.ids) == list(counts.index)
    np.testing.assert_array_equal(matrix.values, counts)


@pytest.mark.parametrize("kind", WRITERS)
def test_arrow_types(tmp_path, kind):
    columns = {
        "id": pa.array([7157, None], pa.int64()),
        "group": pa.array([None, "b"]).dictionary_encode(),
        "truth": [True, None],
        "real": pa.array([0.5, None], pa.float32()),
    }
    WRITERS[kind](pa.table(columns), path := tmp_path / "types")
    cells = read_table(path, Notes()).cells.tolist()
    assert cells == [["7157", "NA", "TRUE", "0.5"], ["NA", "b", "NA", "NA"]]


@pytest.mark.parametrize("kind", ["parquet", "feather"])
@pytest.mark.parametrize(
    ("rows", "text"), [(5_000_000, "x"), (2_000, "x" * 100_000)], ids=["rows", "text"]
)
def test_a_small_file_of_huge_content_is_refused(tmp_path, kind, rows, text):
    column = pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int8), [text])
    WRITERS[kind](pa.table({"gene": column}), path := tmp_path / "huge")
    with pytest.raises(InputError, match="expands to over"):
        read_table(path, Notes())


@pytest.mark.parametrize("kind", ["types.rds", "results.rda", "counts.rds", *WRITERS])
def test_damage_gives_a_table_or_an_input_error(tmp_path, kind):
    path = tmp_path / "damaged"
    if kind in WRITERS:
        WRITERS[kind](pa.Table.from_pandas(RESULTS), path)
        whole = path.read_bytes()
    else:
        packed = (STORED / kind).read_bytes()
        whole = (bz2 if kind.endswith("rda") else gzip).decompress(packed)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="cut off"):
        read_table(path, Notes())
    rng = np.random.default_rng(1)
    for _ in range(60):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(len(whole), size=2)] = rng.integers(256, size=2)
        path.write_bytes(damaged.tobytes())
        with suppress(InputError):
            read_table(path, Notes())


def test_the_authors_files(shared):
    mouse = shared / "data/mouse"
    expected = pd.read_csv(mouse / "brown.tsv.gz", sep="\t", index_col=0)
    matrix = read_matrix(mouse / "data_mouseMetabolism.rda", Notes(), sheet="brown")
    assert list(matrix.ids) == list(expected.index)
    np.testing.assert_allclose(matrix.values, expected, rtol=1e-6)
    wide = shared / "data/published/inactivity/stats_human_inactivity.feather"
    assert read_table(wide, Notes()).cells.shape == (988, 166)
