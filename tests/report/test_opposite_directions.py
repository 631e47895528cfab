"""The check for a swapped contrast claims only what directions can show."""

from tests.report.runs import contents_of, published, run_of, z_scores


def direction_check(rows):
    records = [published(f"s{i}", z) for i, z in enumerate(rows)]
    return contents_of(run_of(records, {})).checks[0]


def test_the_warning_counts_the_opponents_and_names_no_cause():
    a, b, c = z_scores(1, 3)
    (found,) = direction_check([a, b, -c, *z_scores(2, 3, size=0)]).findings
    assert found.headline.startswith("s2 runs against 2 of the 5 other studies")
    assert "probably" not in found.headline
    assert "another tissue" in found.detail


def test_two_opponents_among_thirty_unrelated_studies_show_nothing():
    a, b, c = z_scores(1, 3)
    check = direction_check([a, b, -c, *z_scores(2, 30, size=0)])
    assert check.findings == []
    assert "s2" not in check.checked
