"""Which genes truly differ in the example's studies."""

from collections.abc import Mapping

import pandas as pd

from evifuse.arrays import BoolArray
from evifuse.config.example import TRUTH
from evifuse.evidence import Evidence
from evifuse.kinds.declaration import EXAMPLE, StudySpec
from evifuse.outdir.layout import Layout


def read_truth(
    studies: Mapping[str, StudySpec], evidence: Evidence, layout: Layout
) -> dict[str, BoolArray]:
    """Per study and gene: was it tested there, and does it differ? Empty for real studies."""
    paths = {name: spec.path for name, spec in studies.items()}
    if not paths or not all(path.startswith(EXAMPLE) for path in paths.values()):
        return {}
    table = pd.read_csv(layout.simulated(TRUTH), sep="\t", index_col="gene")
    table = table.reindex(evidence.genes, fill_value=0)
    return {
        name: table[paths[name].removeprefix(EXAMPLE)].to_numpy(dtype=bool) & tested
        for name, tested in zip(evidence.names, evidence.tested.T, strict=True)
    }
