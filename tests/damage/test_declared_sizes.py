"""A small file that declares huge content is refused, and real files of the same build are read."""

import io
import json
import os
import subprocess
import sys

import h5py
import numpy as np
import pyarrow as pa
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.h5ad import container, matrices
from evifuse.readers.table import read_table
from tests.damage import oversized
from tests.damage.formats import single_cells
from tests.damage.test_damaged_files import ONE_THREAD
from tests.runner.project import CHECKOUT

pytestmark = pytest.mark.slow

WORDS = {name: words for name, (_, _, words) in oversized.cases(None).items()}


def table_of(path, content):
    path.write_bytes(content)
    return read_table(path, Notes())


def test_oversized_files_are_refused_with_little_memory(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.damage.oversized", tmp_path],
        cwd=CHECKOUT,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        check=True,
    )
    outcomes = dict(map(json.loads, done.stdout.splitlines()))
    assert outcomes.keys() == WORDS.keys()
    assert not {
        name: outcome
        for name, outcome in outcomes.items()
        if not (outcome.startswith("refused") and WORDS[name] in outcome)
    }


@pytest.mark.parametrize("form", "XBA")
def test_every_kind_of_item_counts_in_every_form_of_r(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "R_PIECES", 100)
    with pytest.raises(InputError, match="limit of 100 strings or items"):
        table_of(tmp_path / "a.rds", oversized.r_list([13, 2, 0, 0], 200, form))


@pytest.mark.parametrize(
    "changes",
    [
        oversized.PREFIXES,
        [oversized.QUOTES],
        [oversized.ORDER],
        [('ref="A1:D41"', 'ref="A1:XFD1048576"')],
    ],
    ids=["prefixes", "quotes", "order", "dimension"],
)
def test_a_workbook_is_the_same_however_its_xml_is_written(tmp_path, changes):
    clean = table_of(tmp_path / "a.xlsx", oversized.workbook())
    found = table_of(tmp_path / "b.xlsx", oversized.workbook(*changes))
    assert (found.names, found.cells.tolist()) == (clean.names, clean.cells.tolist())


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        (pa.array([["a", "b"], None, []], pa.large_list(pa.string())), ["a,b", "NA"]),
        (pa.array([["a", "b"], ["c"]], pa.list_view(pa.string())), ["a,b", "c"]),
        (pa.array([[1, 2]], pa.list_(pa.int8(), 2)), ["1,2"]),
        (pa.array(["a" * 20, "b"], pa.string_view()), ["a" * 20, "b"]),
        (pa.RunEndEncodedArray.from_arrays([2, 3], ["a", "b"]), ["a", "a", "b"]),
        (pa.array([{"a": 1}]), ["{'a': 1}"]),
    ],
    ids=["list", "list view", "fixed list", "view", "runs", "struct"],
)
def test_arrow_types_that_may_expand_are_read(tmp_path, column, cells):
    found = table_of(tmp_path / "a", oversized.arrow(column, compression="lz4"))
    assert list(found.text(0)) == cells


def test_a_constant_column_may_shrink_to_almost_nothing(monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_FROM_BYTES", 0)
    with h5py.File(io.BytesIO(), "w") as file:
        file["counts"] = np.ones(10**6, "i1")
        file.create_dataset("batch", data=np.zeros(10**6), chunks=10**6, compression=9)
        assert len(container.whole(container.required(file, "batch"))) == 10**6


@pytest.mark.parametrize("chunks", [None, (30, 1), (7, 3), (30, 20)])
def test_a_dense_matrix_is_summed_whatever_its_chunks(monkeypatch, chunks):
    monkeypatch.setattr(matrices, "VALUES_AT_ONCE", 12)
    counts = np.random.default_rng(1).poisson(2, (30, 20))
    with h5py.File(io.BytesIO(), "w") as file:
        matrix = matrices.CellMatrix("X", file.create_dataset("X", data=counts, chunks=chunks))
        np.testing.assert_array_equal(matrix.sums(np.arange(30), 30), counts.T)


def test_running_out_of_memory_among_cells_is_named(tmp_path):
    single_cells(tmp_path)
    with (
        pytest.raises(InputError, match="too large for the memory"),
        container.open_hdf5(tmp_path / "cells.h5ad"),
    ):
        raise MemoryError
