"""The methods paragraph as a journal would take it, and its references as BibTeX."""

import re

import numpy as np
import pandas as pd
import pytest

from evifuse.methods.registry import METHODS
from evifuse.report.paragraph.options import PHRASES
from evifuse.report.paragraph.references import bibtex
from evifuse.report.paragraph.text import describe_methods
from tests.report.runs import contents_of, published, run_of, study, z_scores
from validation.noise.studies import Setting, draw


def paragraph(studies, analyses):
    records = [published(f"lab{i}", z) for i, z in enumerate(z_scores(1, studies, 60, 10))]
    run = run_of(records, analyses, leave_one_out=False)
    return describe_methods(contents_of(run), []).paragraph


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_choice_that_is_not_the_default_has_words(method):
    for key, spec in method.options.items():
        values = spec.get("enum", [True, False] if spec.get("type") == "boolean" else None)
        if key == "fdr" or isinstance(PHRASES[key], str):
            continue
        assert set(values) - {spec.get("default")} <= set(PHRASES[key]), key


@pytest.mark.parametrize(("per_group", "checked"), [(3, True), (7, False)])
def test_small_studies_say_what_became_of_their_p_values(tmp_path, per_group, checked):
    matrices, _ = draw(Setting("normal", 8, per_group, genes=600), np.random.default_rng(1))
    records, labels = [], pd.DataFrame({"label": matrices[0].is_case * 1}).rename("S{}".format)
    labels.to_csv(tmp_path / "samples.csv", index_label="sample")
    for number, matrix in enumerate(matrices):
        path = tmp_path / f"{number}.csv"
        values = pd.DataFrame(8 + matrix.values, columns=labels.index).rename("G{}".format)
        values.to_csv(path, index_label="gene")
        files = {"path": str(path), "samples": str(tmp_path / "samples.csv")}
        contrast = {"column": "label", "case": "1", "control": "0"}
        records.append(study(f"lab{number}", kind="expression", contrast=contrast, **files))
    run = run_of(records, {"fisher": {}}, leave_one_out=False)
    text = describe_methods(contents_of(run), []).plain()
    assert "moderated p-value from at most one study" in text
    assert ("other labellings" in text) == ("Westfall" in text) == checked


def test_no_option_is_named_as_in_the_config_and_no_list_is_cut_short():
    text = paragraph(
        27,
        {
            "random_effects": {"hartung_knapp": True, "estimator": "dl"},
            "ep_bh": {"primary": "lab3", "procedure": "pe_bh", "merge": "mean"},
            "vote": {"direction": "concordant", "threshold": 0.01},
            "few": {"method": "fisher", "studies": [f"lab{i}" for i in range(9)]},
            "many": {"method": "fisher", "studies": [f"lab{i}" for i in range(20)]},
        },
    )
    assert not re.search(r"[_`=]|\d+ more", text)
    for fact in (
        "For all studies, we used the published results",
        "Random-effects model [2], the main analysis, found",
        "DerSimonian and Laird; with the test of Hartung and Knapp",
        "one-sided p < 0.01 (two-sided 0.02)",
        "lab6, lab7 and lab8 found",
        "on 20 studies found",
    ):
        assert fact in text


def test_references_become_bibtex_entries_of_their_kind():
    article, book, thesis, preprint, again = bibtex(
        [
            "Wang R, van der Laan MJ, et al. (2022). Is 5% enough? A test. J R Stat Soc B 84:8-52.",
            "Fisher RA (1932). Statistical Methods for Research Workers, 4th ed. Oliver and Boyd.",
            "Tang S (2014). Investigations. PhD thesis, University of Pittsburgh.",
            "Banerjee T (2023). Harnessing. arXiv:2308.11026.",
            "Wang R (2022). E-values. Biometrika 111. doi:10.1093/biomet/asad057.",
        ]
    ).split("\n\n")
    assert article == (
        "@article{wang2022,\n  author = {Wang, R. and van der Laan, M. J. and others},\n"
        "  title = {{Is 5\\% enough? A test}},\n  year = {2022},\n"
        "  journal = {J R Stat Soc B},\n  volume = {84},\n  pages = {8--52},\n}"
    )
    assert book.startswith("@book{fisher1932,")
    assert "publisher = {Oliver and Boyd}" in book
    assert "school = {University of Pittsburgh}" in thesis
    assert "howpublished = {arXiv:2308.11026}" in preprint
    assert again.startswith("@article{wang2022b,")
    assert "doi = {10.1093/biomet/asad057}" in again


def test_every_method_has_a_reference_that_can_be_taken_apart():
    for method in METHODS.values():
        assert "author = " in bibtex([method.citation]), method.name


def test_pooled_is_described_as_our_own_with_what_it_fitted(prostate_studies):
    run = run_of(list(prostate_studies.values()), leave_one_out=False)
    text = describe_methods(contents_of(run), [])

    def source(before):
        number = re.search(rf"{before} \[(\d+)\]", text.paragraph)[1]
        return text.references[int(number) - 1]

    assert "evifuse's own method" in text.paragraph
    assert source("Pooled effect").startswith("The evifuse contributors")
    assert source("partially Bayes p-value").startswith("Ignatiadis N, Sen B")
    assert "noise was evened out" in text.paragraph
    assert re.search(
        r"\d \(tomlins\), with too little response to measure in nanni", text.paragraph
    )
    assert re.search(
        "Fisher's method, Stouffer's method, [^.]* ignored the direction", text.paragraph
    )


def test_direction_is_said_to_be_ignored_only_where_it_was():
    assert "ignored the direction" in paragraph(3, {"fisher": {}})
    assert "ignored" not in paragraph(3, {"fisher": {"direction": "concordant"}, "pooled": {}})


def test_the_settings_of_another_method_are_not_called_the_same():
    one_way = {"direction": "concordant"}
    text = paragraph(3, {"adafilter": {}, "stouffer": one_way, "fisher": one_way})
    assert text.count("only where their directions agreed") == 2


def test_the_references_have_evifuse_and_its_version():
    run = run_of([published(name, z) for name, z in zip("ab", z_scores(1, 2, 60, 10), strict=True)])
    entry = bibtex(describe_methods(contents_of(run), []).references).split("@")[-1]
    assert entry.startswith("misc{evifuse,\n  author = {{The evifuse contributors}},")
    assert "howpublished = {Software, version 1.0.0}" in entry
