"""`evifuse.run`, `evifuse.read_results` and `evifuse plot`."""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

import evifuse
from evifuse.cli.main import main
from evifuse.outdir.tsv import write_tsv
from evifuse.report.drawing import paper
from evifuse.results.reading import logarithms, read_table
from tests.runner.project import GENES, list_study, matrix_study, table_study

RELEASE_1_0 = Path(__file__).with_name("release_1_0")
KINDS = ("forest", "volcano", "heatmap", "funnel")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A run from a dict. Two of its studies read one file, and so form a cluster."""
    folder = tmp_path_factory.mktemp("project")
    studies = {name: matrix_study(folder, name, seed) for seed, name in enumerate(["a", "2019"])}
    studies |= {
        "again": studies["a"] | {"test": "t"},
        "long_" * 11 + "name": matrix_study(folder, "c", 3),
        "list": list_study(folder, "list", GENES[:9], p_below=0.001, tested="a"),
        "table": table_study(folder, "table", 4),
    }
    analyses = {"pooled": None, "fisher": None, "g": {"method": "pooled", "scale": "hedges_g"}}
    config = {
        "studies": studies,
        "analyses": analyses,
        "headline": "pooled",
        "signature": {"genes": 10},
    }
    with chdir(folder):
        return folder, config, evifuse.run(config, cores=1)


@pytest.fixture(scope="module")
def copied(project, tmp_path_factory):
    """Its results elsewhere, without the work files."""
    target = tmp_path_factory.mktemp("copy") / "moved"
    shutil.copytree(project[2].outdir, target, ignore=shutil.ignore_patterns(".evifuse"))
    return evifuse.read_results(target)


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


def test_a_run_gives_its_tables_and_can_be_repeated_in_one_session(project, capsys):
    folder, config, results = project
    assert results.outdir == folder / "results"
    assert (results.headline, list(results.analyses)) == ("pooled", ["pooled", "fisher", "g"])
    values = pd.read_csv(folder / "a.csv", index_col=0)
    p = stats.ttest_ind(values.iloc[:, :6], values.iloc[:, 6:], axis=1).pvalue
    np.testing.assert_allclose(results.studies["again"].p[values.index], p, rtol=1e-9)
    assert results.genes.loc["Gene1", "pooled.effect"] == results.analyses["pooled"].effect["Gene1"]
    assert "2019" in list(results.tables["study_table"].study)
    with chdir(folder):
        again = evifuse.run(config)
    assert "Nothing to do" in capsys.readouterr().err
    pd.testing.assert_frame_equal(again.summary, results.summary)


def test_bad_input_raises_an_input_error_with_the_commands_message(tmp_path):
    with pytest.raises(evifuse.InputError, match="there is no kind 'tabel'"):
        evifuse.run({"studies": {"a": {"kind": "tabel"}}})
    (tmp_path / "a.csv").write_text("gene,colour\nTP53,red\n")
    config = {"studies": {"a": {"kind": "table", "path": tmp_path / "a.csv"}}}
    with pytest.raises(evifuse.InputError, match=r"(?s)^study 'a': .*colour"):
        evifuse.run(config, outdir=tmp_path / "out")


@pytest.mark.parametrize("kind", ["forest", "heatmap", "funnel", "roc"])
def test_a_figure_from_the_public_tables_says_what_that_of_the_run_says(copied, kind):
    assert texts(copied.plot(kind)) == svg_texts(copied.outdir / f"figures/{kind}.svg")


def test_the_overlap_is_that_of_the_run_or_of_the_studies_of_an_analysis(copied):
    assert texts(copied.plot("overlap")) == svg_texts(copied.outdir / "figures/study_overlap.svg")
    assert "list" in texts(copied.plot("overlap"))
    assert "list" not in texts(copied.plot("overlap", analysis="g"))


def test_a_forest_is_on_the_scale_that_was_pooled(copied):
    said = texts(copied.plot("forest", "gene3", analysis="g"))
    pooled, study = copied.analyses["g"].loc["Gene3"], copied.studies["2019"].loc["Gene3"]
    assert f"{pooled.effect:.2f} [{pooled.ci_low:.2f}, {pooled.ci_high:.2f}]" in said
    assert any(text.startswith(f"{study.hedges_g:.2f} [") for text in said)
    assert {"Hedges' g", "a + again"} <= set(said)


@pytest.mark.parametrize("font", [None, ("DejaVu Sans", 0.86)])
@pytest.mark.parametrize(("width", "mm"), [("single", 85), ("double", 174)])
def test_figures_have_a_columns_width_and_no_text_is_cut_or_covered(
    copied, monkeypatch, width, mm, font
):
    if font:
        monkeypatch.setattr(paper, "_font", lambda: font)
    for kind in KINDS:
        figure = copied.plot(kind, ["Gene1", "Gene100"], width=width)
        assert isinstance(figure, Figure)
        assert figure.get_figwidth() * 25.4 == pytest.approx(mm)
        assert {"Gene1", "Gene100"} <= set(texts(figure))
        figure.set_dpi(400)
        shown = [text for text in figure.findobj(Text) if text.get_text() and text.axes]
        boxes = [text.get_window_extent().padded(-2) for text in shown]
        assert min(text.get_size() for text in shown) >= (5 if font is None else 4.3)
        for number, box in enumerate(boxes):
            assert figure.bbox.contains(*box.min) & figure.bbox.contains(*box.max)
            assert not box.count_overlaps(boxes[:number]), (kind, shown[number])


def test_a_plot_has_axes_in_the_units_of_its_data(copied):
    (axes,) = copied.plot("volcano").axes
    top = copied.analyses["pooled"].iloc[0]
    place = axes.transData.transform((top.effect, -top.log10_p))
    clouds = [line for line in axes.lines if line.get_marker() == "o"]
    points = np.vstack([line.get_transform().transform(line.get_xydata()) for line in clouds])
    assert np.hypot(*(points - place).T).min() < 1e-6


def test_the_command_writes_editable_text_and_the_same_bytes_twice(copied, tmp_path):
    settings = dict(mpl.rcParams)
    for name in ("a.svg", "b.svg", "a.pdf", "b.pdf", "a.png"):
        words = [copied.outdir, "forest", "Gene1", "-o", tmp_path / name, "Gene2"]
        assert main(["plot", *map(str, words)]) == 0
    assert {"Gene1", "Gene2", "Weight"} <= set(svg_texts(tmp_path / "a.svg"))
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert pdf == (tmp_path / "b.pdf").read_bytes()
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert int.from_bytes((tmp_path / "a.png").read_bytes()[16:20]) == 4110
    assert dict(mpl.rcParams) == settings


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("forest Gene1x", "no study has the gene 'Gene1x'\n  did you mean 'Gene1'"),
        ("forrest", "did you mean 'forest'"),
        ("volcano --analysis fischer", "did you mean 'fisher'"),
        ("roc Gene1", "take no genes"),
        ("heatmap --width 3", "give `single`, `double`"),
        ("forest -o plot.docx", "end it with .pdf, .svg or .png"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(copied, tmp_path, capsys, words, message):
    with chdir(tmp_path):
        assert main(["plot", "-o", "a.pdf", str(copied.outdir), *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_results_of_release_1_0_are_drawn_as_far_as_their_tables_go():
    results = evifuse.read_results(RELEASE_1_0)
    assert results.headline == "fisher"
    for kind in KINDS:
        assert texts(results.plot(kind))
    gene = results.analyses["hk"].iloc[0]
    half = stats.t.ppf(0.975, 1) * gene.se
    said = [
        t.replace("\N{MINUS SIGN}", "-")
        for t in texts(results.plot("forest", gene.name, analysis="hk"))
    ]
    assert f"{gene.effect:.2f} [{gene.effect - half:.2f}, {gene.effect + half:.2f}]" in said
    with pytest.raises(evifuse.InputError, match=r"study tables of release 1\.0 do not hold"):
        results.plot("forest", analysis="g")
    with pytest.raises(evifuse.InputError, match="add `signature"):
        results.plot("roc")


def test_a_folder_that_is_no_run_or_was_edited_is_refused(tmp_path):
    folder = shutil.copytree(RELEASE_1_0, tmp_path / "results")
    with pytest.raises(evifuse.InputError, match=re.escape(f"did you mean {folder}?")):
        evifuse.read_results(tmp_path)
    table = folder / "analyses/hk.tsv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:5]))
    with pytest.raises(evifuse.InputError, match=r"hk\.tsv is not as evifuse wrote it"):
        evifuse.read_results(folder).plot("forest")
    table.write_text(table.read_text().replace("\t", ";"))
    with pytest.raises(evifuse.InputError, match="has no column 'gene'"):
        evifuse.read_results(folder).analyses["hk"]


def test_names_and_tiny_probabilities_read_back_as_they_were(tmp_path):
    genes = ["NA", "007", "=1+1", 'a"b', "$x$", "nan"]
    write_tsv(tmp_path / "t.tsv", pd.DataFrame({"gene": genes, "q": ["2e-420", *"11110"]}))
    table = read_table(tmp_path / "t.tsv", text=["q"])
    assert list(table.gene) == genes
    np.testing.assert_allclose(logarithms(table.q)[:2], [np.log(2) - 420 * np.log(10), 0])
