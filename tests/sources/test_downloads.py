import errno
import fcntl
import gzip
import hashlib
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from time import time

import pytest

from evifuse.atomic import PARTIAL_SUFFIX, write_text
from evifuse.kinds.registry import spec_of
from evifuse.messages import InputError
from evifuse.sources import downloads
from evifuse.sources.cache import cache_path
from evifuse.sources.direct_addresses import direct_address
from evifuse.sources.files import Sources, fetch
from evifuse.steps.fetching import fetch_study
from evifuse.steps.study import read_study
from tests.sources.mirror import Answer, Mirror

TEXT = b"gene,p\n" + b"".join(b"G%d,0.%d\n" % (n, n * n) for n in range(3000))
PACKED = gzip.compress(TEXT)
PAGE = b"\n<!DOCTYPE html><html><body>Checking your browser</body></html>"

FAULTS = {
    "truncated": (Answer(PACKED, cut_at=900), "connection broke"),
    "truncated without a length": (Answer(PACKED, cut_at=900, with_length=False), "cut off"),
    "truncated on the server": (Answer(PACKED[:900]), "cut off"),
    "damaged": (Answer(PACKED[:-6] + b"\0" * 6), "damaged"),
    "half a zip": (Answer(b"PK\x03\x04" + TEXT), "cut off"),
    "too many requests": (Answer(PAGE, 429), "429"),
    "unavailable": (Answer(PAGE, 503), "503"),
    "not found": (Answer(PAGE, 404), "404"),
    "web page": (Answer(PAGE), "web page"),
    "packed web page": (Answer(gzip.compress(PAGE)), "web page"),
    "error text": (Answer(b'{"error": "slow down"}'), "not a .gz file"),
    "empty": (Answer(b""), "empty"),
}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@pytest.fixture
def cached(tmp_path):
    """Give the content of all that is in the cache, hidden files too."""
    files = (tmp_path / "cache").rglob
    return lambda: [p.read_bytes() for p in files("*") if p.is_file() and p.name != ".lock"]


def test_a_file_is_downloaded_once_into_the_documented_place(mirror, tmp_path, capsys):
    url = mirror.add("/data/my%20table.csv", TEXT)
    sources = Sources()
    path = sources.local(url)
    assert path == tmp_path / "cache/v1" / sha256(url.encode())[:32] / "my_table.csv"
    assert Sources().local(url, sha256(TEXT).upper()).read_bytes() == TEXT
    assert len(mirror.requests) == 1
    assert sources.checksums == {url: sha256(TEXT)}
    assert capsys.readouterr().err == "downloading my_table.csv\n"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_named_and_nothing_is_cached(mirror, cached, fault):
    answer, message = FAULTS[fault]
    with pytest.raises(InputError, match=f"cannot download .*{message}"):
        fetch(mirror.add("/t.csv.gz", answer))
    assert cached() == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_outlasted(mirror, cached, pauses, fault):
    answer = FAULTS[fault][0]
    fetch(mirror.add("/t.csv.gz", answer, answer, PACKED))
    assert cached() == [PACKED]
    assert pauses == [0.5, 1.0]


def test_plain_text_of_unknown_length_must_arrive_twice_alike(mirror):
    cut, whole = Answer(TEXT, cut_at=900, with_length=False), Answer(TEXT, with_length=False)
    assert fetch(mirror.add("/t.csv", cut, whole)).read_bytes() == TEXT
    assert len(mirror.requests) == 3


def test_the_servers_wish_for_a_pause_is_kept_within_reason(mirror, pauses):
    wishes = ["7", formatdate(time() + 60, usegmt=True), "86400", "soon"]
    fetch(mirror.add("/t.csv", *(Answer(b"", 429, {"Retry-After": w}) for w in wishes), TEXT))
    assert pauses == [7, pytest.approx(45, abs=15), 120, 4]


def test_a_first_404_is_doubted_even_after_other_faults(mirror):
    busy = Answer(b"", 503)
    assert fetch(mirror.add("/t.csv", busy, busy, Answer(b"", 404), TEXT)).read_bytes() == TEXT


def test_a_refusal_is_not_repeated(mirror):
    with pytest.raises(InputError, match="401"):
        fetch(mirror.add("/t.csv", Answer(PAGE, 401)))
    assert len(mirror.requests) == 1


def test_a_redirect_is_followed(mirror):
    moved = Answer(b"", 302, {"Location": mirror.add("/new.csv", TEXT)})
    assert fetch(mirror.add("/old.csv", moved)).read_bytes() == TEXT


def test_a_gzip_file_sent_as_an_encoding_keeps_its_checksum(mirror):
    url = mirror.add("/t.csv.gz", Answer(PACKED, headers={"Content-Encoding": "gzip"}))
    assert fetch(url, sha256(PACKED)).read_bytes() == PACKED


def test_a_silent_server_times_out(mirror, monkeypatch, cached):
    monkeypatch.setattr(downloads, "TIMEOUT", 0.05)
    with pytest.raises(InputError, match="silent"):
        fetch(mirror.add("/t.csv", Answer(TEXT, cut_at=900, stall=True)))
    assert cached() == []


def test_a_server_that_has_gone_is_named():
    with Mirror() as gone:
        url = gone.add("/t.csv", TEXT)
    with pytest.raises(InputError, match="cannot be reached"):
        fetch(url)


def test_progress_is_shown(mirror, monkeypatch, capsys):
    monkeypatch.setattr(downloads, "PROGRESS_INTERVAL", 0)
    fetch(mirror.add("/t.csv", b"1\n" * 500_000))
    assert "downloading t.csv: 0.5 of 1.0 MB" in capsys.readouterr().err


def test_a_wrong_checksum_is_never_cached_and_a_stale_file_is_replaced(mirror, cached):
    url = mirror.add("/t.csv", TEXT)
    with pytest.raises(InputError, match=f"its sha256 is {sha256(TEXT)}"):
        fetch(url, sha256(b"new"))
    assert cached() == []
    fetch(url)
    mirror.add("/t.csv", b"new")
    assert fetch(url, sha256(b"new")).read_bytes() == b"new"


def test_local_files_are_checked_too(saved):
    path = saved("table.csv", TEXT)
    assert Sources().local(str(path), sha256(TEXT)) == path
    with pytest.raises(InputError, match=f"is {sha256(TEXT)}, not {sha256(b'')}"):
        Sources().local(str(path), sha256(b""))
    with pytest.raises(InputError, match=r"(?s)no file .*did you mean 'table\.csv'"):
        Sources().local(str(path.with_name("tabel.csv")))


def test_offline_uses_the_cache_and_asks_for_nothing(mirror, monkeypatch):
    urls = {key: mirror.add(f"/{key}.csv", TEXT) for key in ("path", "tested")}
    fetch_study(spec_of({"kind": "list", **urls, "sha256": sha256(TEXT)}))
    monkeypatch.setenv("EVIFUSE_OFFLINE", "1")
    assert [fetch(url).read_bytes() for url in urls.values()] == [TEXT, TEXT]
    with pytest.raises(InputError, match="not in the cache, and EVIFUSE_OFFLINE"):
        fetch(mirror.add("/other.csv", TEXT))
    assert len(mirror.requests) == 2


def test_an_unusable_cache_folder_is_named(mirror, monkeypatch, saved):
    monkeypatch.setenv("EVIFUSE_CACHE", str(saved("a file", "")))
    with pytest.raises(InputError, match=r"(?s)cannot write to the download cache.*EVIFUSE_CACHE"):
        fetch(mirror.add("/t.csv", TEXT))


def test_jobs_that_want_the_same_file_download_it_once(mirror):
    url = mirror.add("/t.csv", TEXT)
    with ThreadPoolExecutor(6) as jobs:
        assert set(jobs.map(lambda _: fetch(url).read_bytes(), range(6))) == {TEXT}
    assert len(mirror.requests) == 1


def test_a_killed_download_leaves_nothing_in_the_way(mirror, cached):
    content = TEXT * 30
    url = mirror.add("/t.csv", Answer(content, cut_at=600_000, stall=True), content)
    code = f"from evifuse.sources.files import fetch; fetch({url!r})"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as job:
        assert job.stderr.readline() == b"downloading t.csv\n"
        assert mirror.stalled.wait(60)
        job.kill()
    assert fetch(url).read_bytes() == content
    assert cached() == [content]


EXCUSES = [
    b'{"error": "API rate limit exceeded", "count": "4"}',
    b'[\n  {\n    "message": "Not Found"\n  }\n]\n',
    b"Too many requests, please try again later.\n",
    b"Forbidden",
    b"Error 503\nService is down for maintenance\n",
]


@pytest.mark.parametrize("excuse", EXCUSES)
@pytest.mark.parametrize("kind", ["table", "list", "counts"])
def test_an_excuse_sent_with_status_200_is_not_kept(mirror, cached, kind, excuse):
    settings = {"kind": kind, "path": mirror.add("/t.csv", excuse)}
    with pytest.raises(InputError, match="cannot download"):
        fetch_study(spec_of(settings))
    assert cached() == []


@pytest.mark.parametrize(
    ("key", "content"),
    [
        ("tested", b"TP53\n"),
        ("tested", b"Genes that we tested\nTP53\nEGFR\n"),
        ("samples", b"sample name,disease state\nS 1,not ill\nS 2,very ill\nS 3,not ill\n"),
        ("samples", "sample\tgroup\nS1\ta\n".encode("utf-16")),
        ("path", b"gene p\nTP53 0.5\n"),
    ],
)
def test_short_files_are_no_excuses(mirror, cached, key, content):
    kind = {"tested": "list", "samples": "counts", "path": "table"}[key]
    fetch_study(spec_of({"kind": kind, key: mirror.add("/t.csv", content)}))
    assert cached() == [content]


def test_an_excuse_that_release_1_0_kept_is_named_and_replaced(mirror, monkeypatch):
    url = mirror.add("/t.csv", TEXT)
    write_text(cache_path(url), EXCUSES[0].decode())
    monkeypatch.setenv("EVIFUSE_OFFLINE", "1")
    with pytest.raises(InputError, match=re.escape(f"as {cache_path(url)}, but the server sent")):
        fetch(url)
    monkeypatch.delenv("EVIFUSE_OFFLINE")
    assert fetch(url).read_bytes() == TEXT


def test_a_download_that_cannot_be_read_is_named_by_its_place_in_the_cache(mirror):
    url = mirror.add("/t.csv", TEXT + b"G,high\n")
    settings = spec_of({"kind": "table", "path": url})
    with pytest.raises(InputError, match=f"(?s)'high'.*kept as {re.escape(str(cache_path(url)))}"):
        read_study("a", settings, None)


def test_a_file_system_without_locks_will_do(mirror, monkeypatch, cached):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    url = mirror.add("/t.csv", TEXT)
    write_text(cache_path(url).with_name(f".t.csv.1{PARTIAL_SUFFIX}"), "another job's")
    assert fetch(url).read_bytes() == TEXT
    assert set(cached()) == {TEXT, b"another job's"}


@pytest.mark.parametrize("headers", [{}, {"ETag": '"1"'}])
def test_a_download_that_keeps_breaking_is_resumed(mirror, headers):
    url = mirror.add("/t.csv", Answer(TEXT, headers=headers, cut_at=4000, ranges=True))
    assert fetch(url).read_bytes() == TEXT
    assert len(mirror.requests) == -(-len(TEXT) // 4000) > len(downloads.PAUSES)


@pytest.mark.parametrize(
    "then",
    [
        Answer(TEXT.replace(b"G", b"H"), headers={"ETag": '"2"'}, ranges=True),
        Answer(TEXT.replace(b"G", b"H")),
        Answer(TEXT[10:], 206, {"Content-Range": f"bytes 10-{len(TEXT) - 1}/{len(TEXT)}"}),
        Answer(b"", 416),
    ],
)
def test_only_the_rest_of_the_same_file_is_appended(mirror, then):
    new = TEXT.replace(b"G", b"H")
    url = mirror.add("/t.csv", Answer(TEXT, headers={"ETag": '"1"'}, cut_at=4000), then, new)
    assert fetch(url).read_bytes() == new


@pytest.mark.parametrize("pinned", [True, False])
@pytest.mark.parametrize(
    ("name", "sent", "file"),
    [("t.csv", PACKED, TEXT), ("t.gz", PACKED, PACKED), ("t.gz", gzip.compress(PACKED), PACKED)],
    ids=["packed on the way", "only called so", "packed again"],
)
def test_content_encoding_leaves_the_file_as_it_is_stored(mirror, name, sent, file, pinned):
    url = mirror.add(f"/{name}", Answer(sent, headers={"Content-Encoding": "gzip"}))
    assert fetch(url, sha256(file) if pinned else None).read_bytes() == file


def test_status_202_is_awaited_unless_it_is_a_check_for_robots(mirror):
    assert fetch(mirror.add("/t.csv", Answer(status=202), TEXT)).read_bytes() == TEXT
    challenge = Answer(status=202, headers={"x-amzn-waf-action": "challenge"})
    with pytest.raises(InputError, match=r"202.*check for robots"):
        fetch(mirror.add("/u.csv", challenge, TEXT))


def test_a_proxy_that_refuses_is_named_at_once(mirror, monkeypatch):
    monkeypatch.setenv("https_proxy", mirror.base.replace("//", "//me:secret@"))
    with pytest.raises(InputError, match=r"the proxy refused \(403 Forbidden\)") as caught:
        fetch("https://files.invalid/t.csv")
    assert mirror.requests == ["files.invalid:443"]
    assert "secret" not in str(caught.value)


def test_geos_own_addresses_lead_to_the_mirror(mirror):
    written = mirror.add_supplement("GSE60450_a.txt.gz", PACKED)
    page = "https://www.ncbi.nlm.nih.gov/geo/download/?acc=GSE60450&format=file"
    for url in (written, f"{page}&file=GSE60450%5Fa%2Etxt%2Egz"):
        assert direct_address(url).startswith(mirror.base)
        assert fetch(url).read_bytes() == PACKED


@pytest.mark.parametrize(
    ("pasted", "direct"),
    [
        ("github.com/o/r/blob/main/d/t.csv?plain=1", "raw.githubusercontent.com/o/r/main/d/t.csv"),
        (
            "figshare.com/ndownloader/files/12?private_link=ab",
            "ndownloader.figshare.com/files/12?private_link=ab",
        ),
        ("figshare.com/articles/dataset/x/99?file=12", "ndownloader.figshare.com/files/12"),
        ("zenodo.org/record/7/files/t?preview=1", "zenodo.org/records/7/files/t?download=1"),
        ("www.dropbox.com/scl/fi/a/t?rlkey=k&dl=0", "www.dropbox.com/scl/fi/a/t?rlkey=k&dl=1"),
        ("github.com/o/r/raw/main/t.csv", "github.com/o/r/raw/main/t.csv"),
    ],
)
def test_pasted_addresses_lead_to_the_file(pasted, direct):
    assert direct_address(f"https://{pasted}") == f"https://{direct}"


@pytest.mark.parametrize(
    ("page", "form"),
    [
        ("zenodo.org/records/7", "zenodo.org/records/7/files/NAME"),
        ("figshare.com/articles/dataset/x/99", "ndownloader.figshare.com/files/ID"),
        ("www.ncbi.nlm.nih.gov/geo/query/acc.cgi?acc=gse12", "`accession: GSE12`"),
    ],
)
def test_a_page_of_several_files_gets_the_form_to_write(page, form):
    with pytest.raises(InputError, match=form):
        direct_address(f"https://{page}")
