"""Single cells, added up by sample."""

import gzip
import subprocess
import sys

import h5py
import hdf5plugin
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from evifuse.messages import InputError
from evifuse.readers.h5ad import matrices
from tests.sources.mirror import Answer
from tests.studies.matrices.h5ad_files import write_h5ad
from tests.studies.matrices.measuring import measure
from tests.studies.matrices.studies import contrast, read

RNG = np.random.default_rng(0)
OBS = pd.DataFrame(
    {"donor": RNG.choice(list("abcdef"), 400), "cell_type": RNG.choice(["B", "T"], 400)},
    index=[f"cell{n}" for n in range(400)],
)
OBS["status"] = np.where(OBS["donor"] < "d", "ill", "well")
OBS["dose"] = RNG.choice(["high", "low"], 400)
VAR = pd.DataFrame(index=["GAPDH", *(f"G{n}X" for n in range(39))])
COUNTS = RNG.poisson(RNG.gamma(1, 2, 40), (400, 40)).astype(np.float32)
IS_B = (OBS["cell_type"] == "B").to_numpy()
SUMS = pd.DataFrame(COUNTS, OBS.index, VAR.index)[IS_B].groupby(OBS["donor"]).sum().T.astype(float)
B_CELLS = {
    "sample": "donor",
    "subset": {"cell_type": "B"},
    "contrast": contrast("status", "ill", "well"),
}


@pytest.fixture
def cells(tmp_path):
    def write(found=None, obs=OBS, var=VAR, **more):
        found = found or {"X": sparse.csr_array(COUNTS)}
        return write_h5ad(tmp_path / "cells.h5ad", obs, var, found, **more)

    return write


def assert_summed(path, **given):
    values, notes = measure("single_cell", path=path, **B_CELLS | given)
    assert values.to_dict() == SUMS.to_dict()
    return notes


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("transposed", [False, True])
def test_every_layout_gives_the_sums_however_it_is_cut(cells, monkeypatch, form, transposed):
    monkeypatch.setattr(matrices, "VALUES_AT_ONCE", 777)
    turned = {"obs": VAR, "var": OBS} if transposed else {}
    assert_summed(cells({"X": form(COUNTS.T if transposed else COUNTS)}, **turned))


@pytest.mark.parametrize("era", ["0.6", "0.7", "0.13", "0.14"])
def test_older_and_newer_files_are_read(cells, era):
    assert_summed(cells(era=era))


def test_numbered_layers_keep_their_names(cells):
    layers = {"layers/a": COUNTS * 2, "layers/counts": COUNTS, "layers/b": COUNTS * 3}
    assert "took the counts in layers/counts" in assert_summed(cells(layers, era="0.14"))


def test_zstd_is_read_and_an_unknown_filter_is_named(cells):
    path = cells(**hdf5plugin.Zstd())
    # In a process of its own, which has not imported the filter.
    code = "import sys, pathlib; from evifuse.readers.h5ad.cells import open_cells\n"
    code += "with open_cells(pathlib.Path(sys.argv[1])) as own: assert own.count_layers() == ['X']"
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert_summed(path)
    with h5py.File(path, "r+") as file:
        del file["X"]
        file.create_dataset("X", COUNTS.shape, "f4", compression=40000, allow_unknown_filter=True)
    with pytest.raises(InputError, match="unknown filter 40000"):
        assert_summed(path)


@pytest.mark.parametrize("column", ["donor", "library"])
def test_a_file_that_is_already_summed(cells, column):
    obs = pd.DataFrame({column: SUMS.columns, "status": ["ill"] * 3 + ["well"] * 3})
    path = cells({"X": SUMS.T.to_numpy()}, obs=obs)
    values, notes = measure("single_cell", path=path, sample=column, contrast=B_CELLS["contrast"])
    assert values.to_dict() == SUMS.to_dict()
    assert "warning" not in notes


def test_sums_by_donor_and_type_are_not_few_cells(cells):
    sums = pd.DataFrame(COUNTS).groupby([OBS[name].to_numpy() for name in OBS.columns[:3]]).sum()
    obs = sums.index.to_frame(index=False, name=list(OBS.columns[:3]))
    assert "warning" not in assert_summed(cells({"X": sums.to_numpy()}, obs=obs))


@pytest.mark.parametrize(
    ("kept", "sample", "share"),
    [(["donor"], "well", 1), (["donor"], ["donor", "well"], 1), ([], "well", 0.2)],
    ids=["beside donors", "within donors", "sparse"],
)
def test_cells_under_any_name_are_no_sums(cells, kept, sample, share):
    obs = OBS[[*kept, "status"]].assign(well=[f"w{n}" for n in range(400)])
    counts = COUNTS * (np.random.default_rng(1).random(COUNTS.shape) < share)
    path = cells({"X": counts}, obs=obs)
    with pytest.raises(InputError, match="cells of one donor are not replicates"):
        measure("single_cell", path=path, sample=sample, contrast=B_CELLS["contrast"])


def test_the_counts_are_found_by_their_values(cells):
    logs = sparse.csr_array(np.log1p(COUNTS))
    assert_summed(cells({"X": logs, "layers/counts": logs, "layers/other": COUNTS}))
    assert_summed(cells({"X": COUNTS, "raw/X": logs}, raw_var=VAR))
    assert_summed(cells({"X": COUNTS > 0, "layers/unspliced": COUNTS // 2, "layers/z": COUNTS}))
    few = {"X": logs[:, :9], "layers/counts": COUNTS[:, :9], "raw/X": COUNTS}
    assert "took the counts in raw/X" in assert_summed(cells(few, var=VAR[:9], raw_var=VAR))


def test_a_fraction_far_into_the_matrix_is_seen(cells, monkeypatch):
    monkeypatch.setattr(matrices, "_VALUES_SEEN", 50)
    late = COUNTS.copy()
    late[-1, -1] = 0.5
    with pytest.raises(InputError, match="holds no raw counts\n  X has fractions"):
        measure("single_cell", path=cells({"X": late}), **B_CELLS)


def test_it_is_tested_as_the_counts_of_its_samples(cells, saved):
    study = read("single_cell", path=cells(), **B_CELLS)
    groups = contrast("sample", list("abc"), list("def"))
    pd.testing.assert_frame_equal(
        study.table, read("counts", path=saved("sums.csv", SUMS), contrast=groups).table
    )
    assert study.reading.evidence.profile.sample_size == 6


def test_cells_are_never_taken_for_replicates(cells):
    path = cells(obs=OBS.assign(barcode=OBS.index))
    with pytest.raises(InputError, match="cells of one donor are not replicates"):
        measure("single_cell", path=path, **B_CELLS | {"sample": "barcode"})
    by_dose = B_CELLS | {"contrast": contrast("dose", "high", "low")}
    with pytest.raises(InputError, match="the cells of one sample differ in 'dose'"):
        measure("single_cell", path=path, **by_dose)
    study = read("single_cell", path=path, **by_dose | {"sample": ["donor", "dose"]}, pairs="donor")
    assert study.facts["Pairs"] == "6"


def test_mixed_types_few_cells_and_unnamed_cells_are_warned_of(cells):
    donors = OBS["donor"].map(ord).astype("Int64")
    donors[(OBS["donor"] == "a") & (np.arange(400) > 30)] = None
    path = cells(obs=OBS.assign(donor=donors))
    values, notes = measure("single_cell", path=path, sample="donor", contrast=B_CELLS["contrast"])
    assert values.sum().sum() == COUNTS[donors.notna()].sum()
    assert f"warning: left out {donors.isna().sum()} cells without donor" in notes
    assert "warning: cells of every cell_type were added up" in notes
    assert "with under 10 cells each: '97'" in notes


def test_a_sheet_may_describe_samples_that_lack_the_cell_type(cells, saved):
    obs = OBS.assign(donor=OBS["donor"].mask(~IS_B, "g")).drop(columns="status")
    rows = zip("abcdefg", ["ill"] * 3 + ["well"] * 4, strict=True)
    sheet = saved("s.csv", "donor,status\n" + "".join(f"{a},{b}\n" for a, b in rows))
    assert "holds no cell of 1 sample: 'g'" in assert_summed(cells(obs=obs), samples=sheet)


def test_cells_of_the_donor_nan_are_no_sample(cells):
    obs = OBS.assign(donor=OBS["donor"].mask(~IS_B, "nan"), score=np.float16(0.5))
    assert "cells without donor" in assert_summed(cells(obs=obs), subset={})


def test_antibodies_are_no_genes(cells):
    var = VAR.assign(feature_types=["Gene Expression"] * 38 + ["Antibody Capture"] * 2)
    values, _ = measure("single_cell", path=cells(var=var), **B_CELLS)
    assert values.to_dict() == SUMS[:38].to_dict()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sample": "doner"}, "did you mean 'donor'"),
        ({"subset": {"cell_type": "NK"}}, r"no cell has cell_type = 'NK'(.|\n)*'B' \(\d+\)"),
    ],
)
def test_a_wrong_name_gets_the_right_ones(cells, change, message):
    with pytest.raises(InputError, match=message):
        measure("single_cell", path=cells(), **B_CELLS | change)


def test_damaged_and_foreign_files_are_refused(cells, saved):
    path = cells()
    with pytest.raises(InputError, match="cut off or damaged"):
        measure("single_cell", path=saved("cut.h5ad", path.read_bytes()[:9000]), **B_CELLS)
    with pytest.raises(InputError, match=r"is not an \.h5ad file"):
        measure("single_cell", path=saved("sums.csv", SUMS), **B_CELLS)
    with h5py.File(path, "r+") as file:
        file["X/indices"][5] = 40
    with pytest.raises(InputError, match="X has values outside its shape"):
        measure("single_cell", path=path, **B_CELLS)
    with h5py.File(path, "r+") as file:
        del file["X"]
        file["X"] = h5py.ExternalLink("other.h5ad", "/X")
    with pytest.raises(InputError, match="a link to data that lie elsewhere"):
        measure("single_cell", path=path, **B_CELLS)


def test_a_download_may_be_compressed_and_must_be_whole(cells, mirror):
    content = cells().read_bytes()
    assert_summed(mirror.add("/a.h5ad.gz", gzip.compress(content)))
    assert_summed(mirror.add("/b.h5ad", Answer(content[:9000]), content))


def test_real_cells(shared):
    folder = shared / "data/singlecell"
    given = {"path": folder / "kang_2donors_ifnb.CONVERTED.h5ad", "sample": "sample_id"}
    given["contrast"] = contrast("group_id", "stim", "ctrl")
    assert measure("single_cell", **given)[0].sum().sum() == 2338396
    given |= {"subset": {"cluster_id": "B cells"}, "pairs": "donor"}
    values, _ = measure("single_cell", **given)
    expected = {"ctrl101": 12, "ctrl107": 6, "stim101": 978, "stim107": 542}
    assert values.loc["ISG15"].to_dict() == expected
    assert read("single_cell", **given).table.loc["ISG15", "effect"] > 4

    split = contrast("donor", [1015, 1016], [1244, 1256, 1488])
    path = folder / "kang_5donors.CONVERTED.h5ad"
    assert (
        measure("single_cell", path=path, sample="donor", contrast=split)[0].sum().sum() == 1909949
    )
    with pytest.raises(
        InputError, match=r"no raw counts\n  raw/X has fractions.*\n  X has negative"
    ):
        measure("single_cell", path=folder / "GSE216457.NO_COUNTS.h5ad.gz", **B_CELLS)
