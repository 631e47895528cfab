"""Count files and sample sheets as people saved them, against pandas told how to read each."""

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import Notes
from evifuse.readers.matrix import read_matrix
from evifuse.readers.sample_sheet import read_sample_sheet


@pytest.mark.parametrize(
    ("name", "shape", "how", "annotation"),
    [
        ("GSE164073_raw_counts_GRCh38.p13_NCBI.tsv.gz", (39376, 18), {}, 0),
        ("Mov10_full_counts.txt.gz", (23368, 8), {}, 0),
        ("featureCounts_HBR_UHR_chr22.txt.gz", (1378, 6), {"skiprows": 1}, 5),
        ("htseq_counts.txt.gz", (64837, 1), {"sep": " ", "skipfooter": 5, "engine": "python"}, 0),
    ],
)
def test_counts(shared, name, shape, how, annotation):
    path = shared / "data/counts" / name
    expected = pd.read_csv(path, **{"sep": "\t"} | how)
    matrix = read_matrix(path, Notes())
    assert matrix.values.shape == shape
    assert list(matrix.ids) == list(expected.iloc[:, 0].astype(str))
    assert matrix.samples == list(expected.columns[1 + annotation :])
    np.testing.assert_array_equal(matrix.values, expected.iloc[:, 1 + annotation :])


def test_a_sample_sheet_whose_first_header_is_empty(shared):
    samples = read_matrix(shared / "data/counts/Mov10_full_counts.txt.gz", Notes()).samples
    sheet = read_sample_sheet(shared / "data/counts/Mov10_full_meta.txt", samples, Notes())
    assert list(sheet.index) == samples
    assert sheet["sampletype"].value_counts().to_dict() == {
        "MOV10_knockdown": 2,
        "MOV10_overexpression": 3,
        "control": 3,
    }
