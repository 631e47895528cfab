"""Runs with too many studies to compare every two."""

import numpy as np

from evifuse.diagnostics.many_studies import BATCH, MOST_COMPARED, batches
from evifuse.report.tables import report_tables
from tests.report.runs import contents_of, published, run_of, z_scores


def test_a_swap_and_a_copy_in_another_batch_are_found_with_work_linear_in_the_studies():
    z = z_scores(5, MOST_COMPARED + 10, genes=1000, changed=100)
    z[7], z[102] = -z[7], z[1] + np.random.default_rng(0).normal(0, 0.1, 1000)
    assert not any({1, 102} <= set(batch) for batch in batches(len(z)))
    contents = contents_of(run_of([published(f"s{i}", row) for i, row in enumerate(z)], {}))
    found = {check.key: [each.studies for each in check.findings] for check in contents.checks}
    assert found["swapped_contrast"] == [["s7"]]
    assert found["duplicate_study"] == [["s1", "s102"]]
    pairs = dict(report_tables(contents))["diagnostics/agreement.tsv"]
    assert len(pairs) < len(z) * BATCH / 2
    first = pairs.iloc[0]
    expected = np.corrcoef(z[int(first.study[1:])], z[int(first.other[1:])])[0, 1]
    assert first.effect_correlation == round(expected, 5)
