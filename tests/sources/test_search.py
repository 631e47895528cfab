"""`evifuse search`, against a server that replays NCBI's replies and faults."""

import csv
import datetime
import json
from pathlib import Path

import pytest

from evifuse.cli.main import main
from evifuse.sources import eutils
from tests.sources.entrez import SEQUENCING, Entrez, record, recorded, reply
from tests.sources.mirror import Answer

KEY = "0123456789abcdef0123456789abcdef0123"


@pytest.fixture
def serve(mirror, monkeypatch, tmp_path):
    """Start the service. Its time passes only while the client sleeps."""
    slept = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(eutils, "sleep", slept.append)
    monkeypatch.setattr(eutils, "monotonic", lambda: sum(slept))

    def start(records, **more):
        entrez = Entrez(mirror, records, clock=lambda: sum(slept), **more)
        entrez.slept = slept
        return entrez

    return start


def search(*arguments):
    assert main(["search", *(arguments or ["arthritis"])]) == 0
    with Path("candidates.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["accession"]: row for row in csv.DictReader(file)}


def test_the_sheet_describes_each_series_and_keeps_the_query(serve):
    mixed = {"gpl": "96;570", "taxon": "Homo sapiens; Mus musculus", "pubmedids": ["11", "12"]}
    records = [record(1, range(12), n_samples="12", title="TNF-\u03b1 &amp; IL6", **mixed)]
    records += [
        record(n, range(6 * n - 12, 6 * n - 6), gdstype=SEQUENCING, suppfile=types)
        for n, types in enumerate(("BW, TXT", "CSV", "BW"), 2)
    ]
    records += [record(5, range(50, 52))]
    entrez = serve(records, with_counts=["GSE3"])
    sheet = search("rheumatoid", "OR", "RA", "--organism", "human", "--min-samples", "6")
    query = '(rheumatoid OR RA) AND gse[ETYP] AND "Homo sapiens"[ORGN] AND 6:10000000[NSAM]'
    assert entrez.asked[0]["term"] == query
    assert sheet["GSE1"] == {
        "accession": "GSE1",
        "include": "",
        "reason": "",
        "title": "TNF-\u03b1 & IL6",
        "organism": "Homo sapiens; Mus musculus",
        "platform": "GPL96; GPL570",
        "kind": "array",
        "samples": "12",
        "pubmed": "11; 12",
        "ncbi_counts": "no",
        "shares_samples_with": "GSE2 (6); GSE3 (6)",
        "published": "2014-02-21",
        "query": query,
        "searched": datetime.date.today().isoformat(),
        "found": "4",
        "runs_from": "series matrix",
    }
    others = ["supplementary files (TXT)", "NCBI's counts", "no table is deposited"]
    assert [row["runs_from"] for row in sheet.values()][1:] == others
    assert [row["ncbi_counts"] for row in sheet.values()] == ["no", "no", "yes", "no"]
    assert [row["shares_samples_with"] for row in sheet.values()][1:] == ["GSE1 (6)"] * 2 + [""]


@pytest.mark.parametrize("key", ["", KEY])
def test_every_page_is_fetched_within_the_rate_limit(serve, monkeypatch, key):
    monkeypatch.setenv("NCBI_API_KEY", key)
    entrez = serve([record(n, [n]) for n in range(1, 231)])
    entrez.page, entrez.most_summaries = 20, 60
    assert list(search()) == [f"GSE{n}" for n in range(1, 231)]
    assert len(entrez.asked) > 15
    assert not entrez.refused
    assert (sum(entrez.slept) < len(entrez.asked) / 5) == bool(key)


@pytest.mark.parametrize(
    "fault",
    [
        reply({"error": "API rate limit exceeded"}, 429, headers={"Retry-After": "7"}),
        reply({"error": "API rate limit exceeded"}),
        Answer(b'{"esearchresult":{"ERROR":"Search Backend failed:\nretry"}}'),
        Answer(b"<html>Are you a robot?</html>"),
        Answer(b""),
        reply({"header": {}}),
        Answer(b'{"esearchresult": {"count": "1"}}', cut_at=9),
        Answer(b"", 502),
    ],
)
def test_a_passing_fault_is_tried_again_and_a_lasting_one_stops(serve, capsys, fault):
    entrez = serve([record(1)])
    entrez.faults = [fault] * 6
    assert main(["search", "arthritis"]) == 2
    assert "error: cannot search GEO" in capsys.readouterr().err
    assert not Path("candidates.csv").exists()
    entrez.faults = [fault, None, fault]
    assert list(search()) == ["GSE1"]
    assert (7 in entrez.slept) == bool(fault.headers)


@pytest.mark.parametrize(
    "fault",
    [
        reply({"eutilsresult": {"ERROR": "Invalid query"}}),
        reply({"esearchresult": {"ERROR": "Invalid query"}}),
        reply({"esummaryresult": ["Invalid query"]}),
        Answer(b"<?xml version='1.0'?><eSearchResult><ERROR>Invalid query</ERROR></eSearchResult>"),
    ],
)
def test_an_error_sent_with_status_200_is_an_error(serve, capsys, fault):
    serve([record(1)]).faults = [fault]
    assert main(["search", "arthritis"]) == 2
    assert "NCBI says: Invalid query" in capsys.readouterr().err


def test_a_search_without_hits_says_why(serve, capsys):
    found = {"count": "0", "idlist": [], "errorlist": {"phrasesnotfound": ["artritis"]}}
    serve([]).faults = [reply({"esearchresult": found})]
    assert main(["search", "artritis"]) == 0
    printed = capsys.readouterr()
    assert "No series fits" in printed.out
    assert "found nothing for, or left out, 'artritis'" in printed.err
    assert not Path("candidates.csv").exists()


def test_a_filter_that_ncbi_drops_is_not_taken_for_a_yes(serve):
    entrez = serve([record(1, gdstype=SEQUENCING)])
    unfiltered = {"count": "1", "idlist": ["200000001"], "querytranslation": "arthritis"}
    entrez.faults = [None, None, reply({"esearchresult": unfiltered})]
    assert search()["GSE1"]["ncbi_counts"] == ""


def test_the_key_is_sent_and_is_written_nowhere(serve, monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("NCBI_API_KEY", KEY)
    entrez = serve([record(1)])
    search()
    assert {query["api_key"] for query in entrez.asked} == {KEY}
    entrez.faults = [reply({"error": f"API key invalid: {KEY}", "api-key": KEY}, 400)]
    assert main(["search", "arthritis", "-o", "a.csv"]) == 2
    entrez.faults = [Answer(b"{}", cut_at=1)] * 6
    assert main(["search", "arthritis", "-o", "a.csv"]) == 2
    printed = "".join(capsys.readouterr())
    assert "correct or unset NCBI_API_KEY" in printed
    written = [file.read_text() for file in tmp_path.rglob("*") if file.is_file()]
    assert KEY not in printed + "".join(written)


def test_a_title_stays_text_and_a_marked_sheet_is_never_replaced(serve, capsys, monkeypatch):
    entrez = serve([record(1, title='=HYPERLINK("x")\x1b[2J')])
    assert search()["GSE1"]["title"] == '\'=HYPERLINK("x") [2J'
    assert main(["search", "arthritis"]) == 2
    assert "already exists" in capsys.readouterr().err
    monkeypatch.setenv("EVIFUSE_OFFLINE", "1")
    assert main(["search", "arthritis", "-o", "new.csv"]) == 2
    assert len(entrez.asked) == 2


def test_the_recorded_replies(serve, shared, capsys):
    records = recorded(shared)
    entrez = serve(records)
    sheet = search()
    assert set(sheet) == {own["accession"] for own in records if own["entrytype"] == "GSE"}
    assert 2 < len(sheet) < len(records)
    methylation = sheet["GSE144858"]
    assert (methylation["samples"], methylation["pubmed"]) == ("300", "32745807")
    assert (methylation["include"], methylation["reason"]) == ("no", "not gene expression")

    # This recording counts 20 series, and lists the same two however often it is asked.
    Path("candidates.csv").unlink()
    first_page = json.loads((shared / "data/eutils/esearch_gds.json").read_bytes())
    entrez.faults = [reply(first_page)] * 2
    assert [row["found"] for row in search().values()] == ["20", "20"]
    assert "NCBI counts 20 series, but gave only 2" in capsys.readouterr().err
