"""What the first screen says, and that a reader sees it without scrolling."""

from dataclasses import replace

import numpy as np
import pytest

from evifuse.messages import Note
from evifuse.report.answer import Answer
from evifuse.report.cautions import cautions
from evifuse.report.figures.results import volcano_of
from tests.report.crowded import crowded_run, long_name
from tests.report.runs import contents_of, published, read_tsv, run_of, z_scores

Z = z_scores(1, 4, genes=300, changed=40)
RECORDS = [published(name, z) for name, z in zip("abcd", Z, strict=True)]


def answer_of(analyses, records=RECORDS, **config):
    contents = contents_of(run_of(records, analyses, leave_one_out=False), **config)
    return Answer(contents, contents.combined)


def test_prostate_shows_its_genes_their_picture_and_replication_at_once(open_report, prostate):
    page = open_report(prostate)
    found = read_tsv(prostate / "diagnostics/analyses.tsv").set_index("analysis").discoveries
    answers = [f"{found[name]:,} genes" for name in ("pooled", "concordant", "replicated")]
    assert page.locator(".answers b").all_text_contents() == answers
    assert "9,184 of 22,858 genes, which only one study tested" in page.inner_text("#left-out")
    assert "concordant tests them" in page.inner_text("#left-out")
    assert "without varambally" in page.inner_text("#rests-on")
    up, down = (
        int(text.split()[0]) for text in page.locator("#headline .counts a").all_inner_texts()
    )
    assert up + down == found.pooled
    assert "HPN" in page.locator("[data-gene]").all_text_contents()
    for part in ("#top-genes table", "#top-genes svg", "#replication"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 800
    assert page.locator("#genes").bounding_box()["y"] < 1000
    assert "by a rule that sees no result" in page.inner_text("#why-headline")
    assert "imulated" not in page.inner_text("#summary")
    assert (prostate / "report.html").stat().st_size < 5e6
    page.click("#headline .lower")
    assert page.text_content("#gene-count") == f"1 to 15 of {down}"


def test_the_default_leads_although_it_finds_least_and_the_config_may_name_another():
    analyses = {"fisher": {}, "pooled": {"fdr": 1e-30}}
    assert answer_of(analyses).analysis.name == "pooled"
    assert answer_of(analyses, headline="fisher").analysis.name == "fisher"


def test_a_headline_that_tests_every_gene_and_needs_no_one_study_has_no_limits_to_tell():
    contents = contents_of(run_of(RECORDS, {"pooled": {}}))
    answer = Answer(contents, contents.combined)
    assert answer.analysis.discoveries
    assert (answer.left_out, answer.rests_on) == (None, None)


@pytest.mark.parametrize(("analysis", "study"), [("fisher", "a"), ("pooled", None)])
def test_of_two_studies_one_can_carry_a_result_unless_the_method_needs_both(analysis, study):
    other = published("b", np.random.default_rng(2).normal(size=300)) if study else RECORDS[1]
    contents = contents_of(run_of([RECORDS[0], other], {analysis: {}}))
    answer = Answer(contents, contents.combined)
    assert answer.analysis.discoveries
    assert (answer.rests_on and answer.rests_on[0]) == study


def test_the_three_answers_stand_beside_a_headline_that_takes_in_a_list():
    answer = answer_of(None, [*RECORDS[:3], published("list", Z[3], p_below=0.01)])
    assert answer.analysis.name == "fisher"
    assert [own.name for _, _, own in answer.beside] == ["pooled", "concordant", "replicated"]


def test_up_and_down_follow_the_effects_and_top_genes_borrow_the_pooled_interval():
    answer = answer_of({"fisher": {}, "fixed_effects": {}})
    mean, found = Z.mean(axis=0) / 2, answer.analysis.found
    assert (answer.up, answer.down) == ((mean[found] > 0).sum(), (mean[found] < 0).sum())
    top, estimate = answer.top_genes, answer.combined.estimate
    assert len(top)
    np.testing.assert_allclose(estimate.low[top], mean[top] - 0.4899910, atol=1e-6)
    np.testing.assert_allclose(estimate.high[top], mean[top] + 0.4899910, atol=1e-6)


def test_effects_are_not_borrowed_from_other_studies_nor_mixed_across_units():
    assert not answer_of(
        {"fisher": {}, "pooled": {"studies": ["a", "b"]}}
    ).combined.effects.is_pooled
    own = RECORDS[0].evidence
    hazard = replace(own, profile=replace(own.profile, unit="log hazard ratio"))
    combined = answer_of(
        {"fisher": {}}, [replace(RECORDS[0], evidence=hazard), *RECORDS[1:]]
    ).combined
    assert combined.label == "median signed z-score"
    np.testing.assert_allclose(combined.estimate.effect, np.median(Z, axis=0))
    assert [source.name for source in combined.effects.sources] == ["b", "c", "d"]


def test_only_analyses_of_one_question_and_the_same_studies_stand_together():
    analyses = {name: {} for name in ("fisher", "random_effects", "irt", "adafilter")}
    answer = answer_of(analyses | {"two": {"method": "fisher", "studies": ["a", "b"]}})
    assert [
        (text, answer.scope_of(own[0]), [a.name for a in own]) for text, own in answer.questions
    ] == [
        ("Which genes differ in at least one study?", "4 studies", ["fisher", "irt"]),
        ("Which genes differ on average over studies like these?", "4 studies", ["random_effects"]),
        ("Which genes replicate in at least 2 studies?", "4 studies", ["adafilter"]),
        ("Which genes differ in at least one study?", "2 of 4 studies (a and b)", ["two"]),
    ]


@pytest.mark.parametrize("same", [True, False])
def test_like_warnings_share_a_line_and_unlike_ones_do_not(same):
    texts = [
        "Excel has turned 4 gene symbols into dates: '6-SEP', '1-SEP' and 2 more; set it",
        "Excel has turned 1 gene symbol into dates: '2-MAR'; set it" if same else "it is truncated",
    ]
    codes = ["excel_dates", "excel_dates" if same else "truncated_file"]
    records = [
        replace(record, account=replace(record.account, notes=[Note(code, text, warning=True)]))
        for record, code, text in zip(RECORDS, codes, texts, strict=False)
    ]
    found = cautions(contents_of(run_of(records, {})), [])
    assert [[case.name for case in own.cases] for own in found] == (
        [["a", "b"]] if same else [["a"], ["b"]]
    )
    assert found[0].line.endswith("Excel has turned 4 gene symbols into dates.")


def test_many_long_names_are_counted_in_the_line_and_named_behind_it():
    found = cautions(contents_of(crowded_run(26)), [])
    assert not any("GSE" in own.line for own in found)
    assert any("fewer than 50 samples (13 studies)" in own.line for own in found)
    assert [case.name for case in found[-1].cases] == [long_name(i) for i in range(26)]


def test_a_list_in_another_unit_leaves_the_medians_and_the_volcano_counts_what_it_cannot_show():
    lone = published("lone", [*Z[2], 9.0], [*RECORDS[0].evidence.genes, "IN_ONE_TABLE"])
    listed = published("list", [*Z[3], 9.0], [*RECORDS[0].evidence.genes, "LISTED"], p_below=1e-5)
    profile = replace(listed.evidence.profile, unit="log hazard ratio")
    listed = replace(listed, evidence=replace(listed.evidence, profile=profile))
    combined = answer_of({"fisher": {}, "pooled": {}}, [*RECORDS[:2], lone, listed]).combined
    effect = dict(zip(combined.evidence.genes, combined.estimate.effect, strict=True))
    assert effect["IN_ONE_TABLE"] == 4.5
    assert np.isnan(effect["LISTED"])
    assert "for want of an effect: 1 significant gene." in str(volcano_of(combined, None)[0].marks)
