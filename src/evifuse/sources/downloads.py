"""Download one URL with time-outs and retries, and accept only a whole file of the right kind."""

import gzip
import os
import re
import shutil
import sys
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import monotonic, sleep, time

import requests
import urllib3

from evifuse.atomic import replacing
from evifuse.messages import InputError
from evifuse.readers import limits
from evifuse.readers.unpacking import open_bytes
from evifuse.sources.cache import Section, check_not_json, file_sha256
from evifuse.version import __version__

PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
"""Seconds before each further attempt."""
DOUBTFUL_ATTEMPTS = 3
"""For a 404 or a wrong checksum, which are usually final but do sometimes pass."""
LONGEST_PAUSE = 120.0
TIMEOUT = 60.0
"""Seconds of silence from the server. A slow download may take as long as it needs."""
PROGRESS_INTERVAL = 5.0
CHUNK = 1 << 18
_MOST_PIECES = 100
_GZIP = b"\x1f\x8b"
_LONGEST = 200_000 * limits.MB
"""Above the largest single-cell files. It only keeps an endless answer from filling the disk."""

# Asking for the bytes as stored keeps their length and checksum meaningful.
_HEADERS = {"User-Agent": f"evifuse/{__version__}", "Accept-Encoding": "identity"}
_BY_HAND = "try again later, or download the file yourself and name the local copy"
_PROXY = "check https_proxy and no_proxy, have the host allowed, or name a local copy of the file"
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|[a-z][a-z0-9]*[\s>])", re.IGNORECASE)


class _AttemptError(Exception):
    """Why one attempt failed, and how many attempts such a failure is worth, if not all."""

    def __init__(
        self, reason: str, fix: str = _BY_HAND, *, attempts: int | None = None, wait: float = 0.0
    ) -> None:
        super().__init__(reason)
        self.fix = fix
        self.attempts = attempts
        self.wait = wait


class _AbsentError(_AttemptError):
    pass


@dataclass
class _Received:
    """What a broken transfer has left in the target, and how to ask for the rest of that file."""

    size: int = 0
    total: int = 0
    version: str = ""

    def request(self) -> dict[str, str]:
        rest = {"Range": f"bytes={self.size}-"} if self.size else {}
        return _HEADERS | rest | ({"If-Range": self.version} if rest and self.version else {})

    def accept(self, response: requests.Response) -> None:
        """Keep the bytes only if the answer goes on exactly where they end."""
        headers = response.headers
        tag = headers.get("ETag", "W/")
        version = headers.get("Last-Modified", "") if tag.startswith("W/") else tag
        if self.size and response.status_code in (206, 416):
            rest = f"bytes {self.size}-{self.total - 1}/{self.total}"
            if headers.get("Content-Range") != rest or version not in ("", self.version):
                self.size = self.total = 0
                raise _AttemptError("the server did not send the rest of the file")
            return
        _check_status(response)
        total = 0 if "Content-Encoding" in headers else response.raw.length_remaining or 0
        self.size, self.total, self.version = 0, total, version


def download(
    url: str,
    target: Path,
    name: str,
    sha256: str | None,
    check: Callable[[Path], object] | None,
    section: Section | None = None,
) -> bool:
    """Write the file at a URL to `target`, and tell whether the server has such a file.

    Any other failure is an InputError. `name` is the file's name in messages.
    """
    earlier_sha256 = None
    reasons: Counter[str] = Counter()
    received, furthest = _Received(), 0
    while True:
        try:
            delimited, encoded = _transfer(url, target, name, section, received)
            received.size = 0
            found = file_sha256(target)
            if encoded and found != sha256:
                found = _decoded(target, name) or found
            if found == sha256:
                return True
            archive = _check_content(target, name, check)
            if sha256:
                raise _AttemptError(
                    f"its sha256 is {found}, not {sha256}",
                    "the file has changed, or `sha256` in the config belongs to another file",
                    attempts=DOUBTFUL_ATTEMPTS,
                )
            if delimited or archive or found == earlier_sha256:
                return True
            # A dropped connection looks just like the end of such a file, so get it twice.
            earlier_sha256 = found
            raise _AttemptError("the server does not say how long the file is")
        except _AttemptError as failure:
            if received.size > furthest + received.total // _MOST_PIECES:
                # A transfer that gets on may break again and again.
                reasons.clear()
                furthest = received.size
            reasons[str(failure)] += 1
            if reasons[str(failure)] == failure.attempts or reasons.total() > len(PAUSES):
                if isinstance(failure, _AbsentError):
                    return False
                raise InputError(f"cannot download {url}: {failure}", failure.fix) from None
            pause = min(max(PAUSES[reasons.total() - 1], failure.wait), LONGEST_PAUSE)
            _say(f"{name}: {failure}; trying again in {pause:g} s")
            sleep(pause)


def page_text(url: str) -> str:
    """Give a web page, such as the listing of a folder, or nothing if there is any trouble."""
    try:
        response = requests.get(url, headers=_HEADERS, timeout=TIMEOUT)
    except requests.RequestException:
        return ""
    return response.text if response.ok else ""


def _transfer(
    url: str, target: Path, name: str, section: Section | None, received: _Received
) -> tuple[bool, bool]:
    """Make one attempt. Tell whether the server marked the file's end, and said it is gzipped."""
    try:
        with requests.get(url, headers=received.request(), timeout=TIMEOUT, stream=True) as answer:
            received.accept(answer)
            if section:
                _save_section(answer, target, name, section)
                return True, False
            _save(answer, target, name, received)
            delimited = answer.raw.chunked or "Content-Length" in answer.headers
            return delimited, "gzip" in answer.headers.get("Content-Encoding", "").lower()
    except requests.exceptions.ProxyError as error:
        if refusal := re.search(r"Tunnel connection failed: (\d+[\w ]*)", str(error)):
            raise _AttemptError(f"the proxy refused ({refusal[1]})", _PROXY, attempts=1) from None
        raise _AttemptError("the proxy cannot be reached", _PROXY, attempts=2) from None
    except requests.exceptions.SSLError as error:
        raise _AttemptError(f"no secure connection could be made ({error})", attempts=2) from None
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _AttemptError(f"the server was silent for {TIMEOUT:g} s") from None
    except requests.ConnectionError:
        raise _AttemptError("the server cannot be reached") from None
    except (requests.RequestException, urllib3.exceptions.LocationValueError):
        raise _AttemptError(
            "that address leads to no file", "give an http:// or https:// address", attempts=1
        ) from None
    except urllib3.exceptions.HTTPError:
        raise _AttemptError("the connection broke before the end of the file") from None


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    answer = f"the server answered {status} {response.reason}".strip()
    if status in (404, 410):
        raise _AbsentError(answer, attempts=DOUBTFUL_ATTEMPTS)
    if status == 407:
        raise _AttemptError("the proxy refused: it wants a login (407)", _PROXY, attempts=1)
    if "x-amzn-waf-action" in response.headers:
        raise _AttemptError(f"{answer}, with a check for robots in place of the file", attempts=1)
    if status == 202:
        raise _AttemptError(f"{answer}: the file is not ready yet", wait=asked_pause(response))
    if status in (403, 408, 425, 429) or status >= 500:
        # NCBI also answers 403 when requests come too fast.
        raise _AttemptError(answer, wait=asked_pause(response))
    if status != 200:
        raise _AttemptError(answer, attempts=1)


def asked_pause(response: requests.Response) -> float:
    retry_after = response.headers.get("Retry-After", "")
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time()
    except ValueError:
        return 0.0


def _save(response: requests.Response, target: Path, name: str, received: _Received) -> None:
    total = f" of {received.total / 1e6:,.1f}" if received.total else ""
    _say(f"downloading {'the rest of ' * bool(received.size)}{name}")
    reported = monotonic()
    with target.open("ab" if received.size else "wb") as file:
        for chunk in response.raw.stream(CHUNK, decode_content=False):
            file.write(chunk)
            received.size = file.tell() if received.total else 0
            _check_length(file.tell())
            if monotonic() - reported >= PROGRESS_INTERVAL:
                _say(f"downloading {name}: {file.tell() / 1e6:,.1f}{total} MB")
                reported = monotonic()
        file.flush()
        os.fsync(file.fileno())
    if received.size < received.total:
        raise _AttemptError("the connection broke before the end of the file")


def _decoded(target: Path, name: str) -> str | None:
    """Undo compression for the way, and give the SHA-256. Some servers say so of any .gz file."""
    _check_content(target, name, None)
    with target.open("rb") as file:
        if file.read(2) != _GZIP:
            return None
    with gzip.open(target) as sent:
        if name.lower().endswith("gz") and sent.peek(2)[:2] != _GZIP:
            return None
        with replacing(target) as plain, plain.open("wb") as file:
            shutil.copyfileobj(sent, file)
    return file_sha256(target)


def _save_section(response: requests.Response, target: Path, name: str, section: Section) -> None:
    """Hang up once the section has come, for the rest may take many gigabytes."""
    _say(f"downloading a part of {name}")
    inside = False
    with (
        target.open("wb") as file,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as kept,
        gzip.GzipFile(fileobj=response.raw) as text,
    ):
        try:
            while line := text.readline(limits.LINE_BYTES):
                _check_length(text.tell())
                if inside or section.first.match(line):
                    kept.write(line)
                    if inside and section.last.match(line):
                        break
                    inside = True
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise _AttemptError("the file is cut off or damaged") from None
    if not inside:
        raise _AbsentError("it lacks that part", attempts=1)


def _check_length(size: int) -> None:
    if size > _LONGEST:
        raise _AttemptError(f"it is over the limit of {_LONGEST // limits.MB:,} MB", attempts=1)


def _check_content(path: Path, name: str, check: Callable[[Path], object] | None) -> bool:
    """Refuse what cannot be the file. Tell whether it is an archive, which proves itself whole."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise _AttemptError("the server sent an empty file")
    archive = start.startswith((_GZIP, b"PK\x03\x04"))
    if archive:
        start = _unpacked_start(path, start, name)
    # Where XML is expected, it is for `check` to tell that from a web page.
    if _MARKUP.match(start) and not (check and name.endswith(".xml")):
        raise _AttemptError(
            "the server sent a web page in place of the file",
            f"it may want a login or a check for robots; {_BY_HAND}",
        )
    if not archive and name.lower().endswith((".gz", ".zip", ".xlsx")):
        raise _AttemptError(f"what the server sent is not a {Path(name).suffix} file")
    try:
        check_not_json(start)
        if check:
            check(path)
    except InputError as error:
        raise _AttemptError(str(error).splitlines()[0].replace(path.name, name)) from None
    return archive


def _unpacked_start(path: Path, start: bytes, name: str) -> bytes:
    if start.startswith(b"PK"):
        # A zip file ends with its table of contents.
        if not zipfile.is_zipfile(path):
            raise _AttemptError("the file is cut off or damaged")
        return start
    try:
        with open_bytes(path, _LONGEST) as file:
            start = file.read(1024)
            while file.read(CHUNK):
                pass
    except InputError as error:
        reason = str(error).splitlines()[0].replace(path.name, name)
        raise _AttemptError(reason, attempts=None if "damaged" in reason else 1) from None
    return start


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
