import numpy as np
import pytest

from evifuse.outdir import store

BLOCK = np.arange(12.0).reshape(3, 4)
ARRAYS = [
    *(np.array([True, False, True]), BLOCK, BLOCK.T, BLOCK[::2, ::-1], BLOCK[:, 1]),
    *(np.array(["é", "long"]), np.arange(5, dtype=np.int8), np.empty((0, 3))),
    *(np.array(texts, dtype=object) for texts in ([], ["é", "a\nb"], ["é", "a\nb"])),
]


@pytest.mark.parametrize("mapped_from", [0, 10**9])
def test_arrays_come_back_as_they_were_and_writing_into_them_spares_the_file(
    tmp_path, monkeypatch, mapped_from
):
    monkeypatch.setattr(store, "_MAPPED_FROM", mapped_from)
    store.save(tmp_path / "record", ARRAYS)
    for _ in range(2):
        for back, given in zip(store.load(tmp_path / "record", list), ARRAYS, strict=True):
            np.testing.assert_array_equal(back, given, strict=True)
            assert back.flags.aligned
            back[...] = 0
