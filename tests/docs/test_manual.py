"""The manual's links, examples and commands work."""

import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from docs.update_reference import updated
from evifuse.cli.main import _parser
from evifuse.config.load import read_config, resolve_config
from tests.runner.project import CHECKOUT, read
from tests.sources.entrez import Entrez, record
from tests.sources.mirror import Mirror

# The wheel check names a plain install here, since the dev extra hides missing dependencies.
INSTALLED = os.environ.get("EVIFUSE_TEST_BIN", Path(sys.executable).parent)
DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))


def blocks(page):
    """Give each fenced block as its language and its text."""
    return re.findall(r"^```(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def shell(script, folder, **environment):
    path = f"{INSTALLED}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=folder,
        env=os.environ | {"PATH": path} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


@pytest.mark.parametrize("name", ["config.md", "choosing.md", "codes.md"])
def test_the_reference_is_in_step_with_the_schemas_and_the_registry(name):
    text = (DOCS / name).read_text(encoding="utf-8")
    assert updated(text) == text, "run: python -m docs.update_reference"


def test_every_config_shown_is_valid(tmp_path):
    matrix = "{kind: expression, path: x, contrast: {column: sample, case: ill, control: well}}"
    studies = "studies: {" + ", ".join(f"{name}: {matrix}" for name in "abcd") + "}\n"
    (sheet,) = [text for language, text in blocks(DOCS / "config.md") if language == "csv"]
    (tmp_path / "studies.csv").write_text(sheet)
    shown = [text for page in PAGES for language, text in blocks(page) if language == "yaml"]
    assert len(shown) > 5
    # The tutorial's own test runs the lines that it adds to a study.
    for text in (own for own in shown if not own.startswith(" ")):
        whole = text if re.search(r"^(studies|sharded):", text, re.M) else studies + text
        (tmp_path / "config.yaml").write_text(whole, encoding="utf-8")
        resolve_config(read_config(tmp_path / "config.yaml"), tmp_path)


def test_every_command_shown_has_valid_arguments():
    scripts = [text for page in PAGES for language, text in blocks(page) if language == "sh"]
    commands = re.findall(r"^evifuse (.*?)(?: -- .*)?$", "\n".join(scripts), re.M)
    assert len(commands) > 10
    for command in commands:
        _parser().parse_args(shlex.split(command, comments=True))


def test_the_python_page_runs_and_gives_what_it_shows(tmp_path):
    said = shell(f"python -m doctest -v {shlex.quote(str(DOCS / 'python.md'))}", tmp_path)
    assert int(re.search(r"^(\d+) passed", said, re.M)[1]) >= 6


@pytest.mark.slow
def test_the_commands_page_runs(tmp_path):
    (script,) = [text for language, text in blocks(DOCS / "outputs.md") if language == "sh"]
    assert "TP53\t2" in shell(script, tmp_path)
    assert (tmp_path / "snakemake.html").stat().st_size > 0


def mark(path, decisions):
    sheet = pd.read_csv(path, index_col=0)
    sheet.assign(**decisions).to_csv(path)


def edited(config, block):
    """A block of the tutorial is a whole config, more keys of a study, or more of the config."""
    if block.startswith(" "):
        return config.replace(block.partition("\n")[0] + "\n", block)
    return block if "studies:" in block else config + block


@pytest.mark.slow
def test_the_tutorial_runs_from_a_search_to_the_report(shared, tmp_path):
    table = (shared / "data/tables/deseq2_GSE89408_RA_SIG_DEGs.csv.gz").read_bytes()
    config, printed = tmp_path / "config.yaml", ""
    with Mirror() as mirror:
        mirror.add_arthritis(shared)
        sizes = {55235: 30, 55457: 33, 55584: 16}
        Entrez(mirror, [record(n, range(100 * n, 100 * n + size)) for n, size in sizes.items()])
        address = mirror.add("/RA_Early_vs_Normal_SIG_DEGs.csv", table)
        for language, text in blocks(DOCS / "tutorial.md"):
            text = re.sub(r"https://\S+", address, text)
            if language == "sh":
                printed = shell(text, tmp_path, **mirror.environment)
            elif language == "csv":
                mark(tmp_path / "candidates.csv", pd.read_csv(io.StringIO(text), index_col=0))
            elif language == "yaml":
                config.write_text(edited(config.read_text(), text))
            else:
                assert text.strip() in printed
    whole, cut = (read(tmp_path / f"results/studies/gse{number}.tsv") for number in (55235, 55457))
    theirs = read(shared / "expected/arthritis_GSE55235_limma.tsv.gz")["p"]
    assert whole["p"].to_dict() == pytest.approx(theirs.to_dict(), rel=1e-6, abs=0)
    # From limma in R, without GSM1337309.
    theirs = {"CXCL13": 2.666405012e-06, "XIST": 5.599704718e-03, "GAPDH": 1.947114613e-02}
    assert cut["p"][list(theirs)].to_dict() == pytest.approx(theirs, rel=1e-6, abs=0)
    assert [(own["q"] <= 0.05).sum() for own in (whole, cut)] == [2131, 738]
    assert read(tmp_path / "results/analyses/in_all_three.tsv").loc["CXCL13", "significant"] == 1
    methods = (tmp_path / "results/methods.txt").read_text(encoding="utf-8")
    assert "2 of 3 screened series were analysed, with 1 study from other sources" in methods
    assert "From gse55457 we excluded GSM1337309 (recorded as male" in methods


def test_the_shipped_arthritis_config_is_the_tutorials(tmp_path):
    texts = [text for language, text in blocks(DOCS / "tutorial.md") if language == "yaml"]
    (tmp_path / "config.yaml").write_text(edited(*texts[:2]))
    shipped = read_config(CHECKOUT / "resources/arthritis.yaml")
    assert read_config(tmp_path / "config.yaml")["studies"] == shipped["studies"]
