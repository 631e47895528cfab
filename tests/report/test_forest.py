"""The forest plot, beside the numbers that metafor prints, and the other figures' geometry."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy

from evifuse.report.drawing.heat_map import cluster
from evifuse.report.drawing.lettering import labels, wrapped
from evifuse.report.drawing.marks import Polygon, Rect, Text
from evifuse.report.figures.forest import Forest, Row, forest_plot
from evifuse.report.figures.results import forests_of
from evifuse.report.figures.roc import roc_curve
from tests.report.runs import contents_of, published, run_of, z_scores

METAFOR = pd.read_csv(Path(__file__).parents[2] / "validation/references/forest.tsv", sep="\t")
STUDIES = METAFOR[:5]


def drawn(analysis):
    records = []
    for row in STUDIES.itertuples():
        record = published(row.name, [row.effect / row.se])
        profile = replace(record.evidence.profile, sample_size=20, attributes={"sex": row.sex})
        own = {"effect": np.array([row.effect]), "se": np.array([row.se]), "profile": profile}
        records.append(replace(record, evidence=replace(record.evidence, **own)))
    contents = contents_of(run_of(records, {"it": analysis}, leave_one_out=False))
    return forests_of(contents.combined, None)[0]


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


def lines(panel):
    """The texts at each height, from the left."""
    by_level = {}
    for text in sorted(marks(panel, Text), key=lambda own: (own.y, own.x)):
        by_level.setdefault(text.y, []).append(text.text.replace("\N{MINUS SIGN}", "-"))
    return list(by_level.values())


def printed(row):
    return f"{row.effect:.2f} [{row.low:.2f}, {row.high:.2f}]"


def test_sizes_weights_intervals_and_i2_are_those_of_metafor():
    table = lines(drawn({"method": "random_effects"}))
    for line, row, size in zip(table[2:8], METAFOR.itertuples(), [20] * 5 + [100], strict=False):
        assert line[:4] == [row.name, str(size), f"{row.weight:.1f}%", printed(row)]
    assert f"I² = {METAFOR.i2[5]:.0f}%" in table[-1][0]


def test_the_diamond_spans_its_interval_and_a_square_has_the_area_of_its_weight():
    panel = drawn({"method": "random_effects"})
    ticks = {text.text: text.x for text in marks(panel, Text)}
    (diamond,), squares = marks(panel, Polygon), marks(panel, Rect)
    on_axis = (np.array(diamond.xs[:3]) - ticks["0"]) / (ticks["1"] - ticks["0"])
    np.testing.assert_allclose(on_axis, METAFOR.loc[5, ["low", "effect", "high"]].tolist(), 1e-5)
    areas = np.array([square.width * square.height for square in squares])
    np.testing.assert_allclose(100 * areas / areas.sum(), STUDIES.weight, 1e-5)


def test_subgroups_have_their_own_diamonds_and_one_for_their_difference():
    panel = drawn({"method": "meta_regression", "moderator": "sex", "textbook": True})
    table = lines(panel)
    order = ["sex: F", "a", "c", "Subgroup", "sex: M", "b", "d", "e", "Subgroup", "M - F"]
    assert [line[0] for line in table[2:12]] == order
    for line, row in zip((table[5], table[10], table[11]), METAFOR[6:].itertuples(), strict=True):
        assert printed(row) in line
    assert len(marks(panel, Polygon)) == 3


def test_the_rows_of_pooled_are_as_measured_and_average_to_its_diamond():
    records = [published(f"s{i}", z) for i, z in enumerate(z_scores(1, 3, 1000, 150, size=6))]
    own = records[0].evidence
    records[0] = replace(records[0], evidence=replace(own, effect=4 * own.effect, se=4 * own.se))
    combined = contents_of(run_of(records, {"pooled": {}}, leave_one_out=False)).combined
    cells = combined.effects.cells(top := combined.top(50))
    means = (cells["effect"] * cells["weight"]).sum(axis=1) / 100
    np.testing.assert_allclose(means, combined.estimate.effect[top])
    np.testing.assert_array_equal(cells["effect"][:, 0], 4 * own.effect[top])
    table = lines(forests_of(combined, None)[0])
    assert table[2][2].startswith(f"{4 * own.effect[top[0]]:.2f} [")
    assert "Expected in a new study" in table[-1][0]


def test_a_far_wider_interval_ends_in_arrows_and_leaves_the_others_readable():
    rows = [Row("study", "a", "", 1, low=0.5, high=1.5), Row("study", "b", "", 1, low=-90, high=92)]
    panel = forest_plot(Forest("gene", "effect", 2, rows, []))
    assert len(marks(panel, Polygon)) == 2
    assert lines(panel)[-2] == ["-1", "0", "1", "2"]


def test_the_tree_is_that_of_average_linkage():
    values = np.random.default_rng(1).normal(size=(12, 5))
    tree, linkage = cluster(values), hierarchy.linkage(values, "average")
    heights = [join[-1] for join in tree.joins]
    np.testing.assert_allclose(heights, linkage[:, 2] / linkage[-1, 2], atol=1e-5)
    for count in range(2, 12):
        groups = hierarchy.cut_tree(linkage, count)[tree.order, 0]
        assert np.count_nonzero(np.diff(groups)) == count - 1


def test_the_area_under_the_curve_counts_ties_as_a_half():
    score, is_case = np.array([3, 2, 2, 2, 1, 0.0]), np.array([1, 1, 0, 0, 1, 0], bool)
    x, y = roc_curve(score, is_case)
    assert np.trapezoid(y, x) == pytest.approx((3 + 2 + 1) / 9)


def test_names_are_never_cut_to_look_alike_and_numbers_never_broken():
    alike = [f"{'a' * 60}{number}{'z' * 20}" for number in (1, 2)]
    assert labels([*alike, "b" * 99]) == [*alike, f"{'b' * 50}…{'b' * 9}"]
    assert wrapped("Found: p = 2.5e-10", 80) == ["Found:", "p = 2.5e-10"]
