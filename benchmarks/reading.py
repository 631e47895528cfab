"""Reading a matrix, beside readers that are told its layout."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, RPeer, check_agreement, cpu_seconds
from evifuse.messages import Notes
from evifuse.readers.matrix import read_matrix


def reading() -> Iterator[Row]:
    values = np.random.default_rng(1).normal(8, 2, (20_000, 200)).round(4)
    frame = pd.DataFrame(values).add_prefix("S").add_prefix("G", axis="index")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "matrix.tsv"), sep="\t")
        ours = partial(read_matrix, path, Notes())
        peer = RPeer(timed=f"values <- as.matrix(read.delim('{path}', row.names = 1))")
        check_agreement(ours().values.T.ravel(), peer.answer("values"), 1e-12)
        work, seconds = "Read a matrix, 20,000 x 200", cpu_seconds(ours)
        yield Row.within(work, seconds, "R `read.delim`", peer.cpu_seconds())
        by_pandas = cpu_seconds(partial(pd.read_csv, path, sep="\t", index_col=0))
        yield Row.within(work, seconds, "pandas `read_csv`", by_pandas)


CASES = {"reading": reading}
