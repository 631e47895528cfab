"""A real HTTP server on loopback that stands in for NCBI and the EBI, and can misbehave.

with Mirror() as mirror:
    mirror.add_arthritis(shared)
    subprocess.run([...], env=os.environ | mirror.environment)
"""

import contextlib
import gzip
import threading
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_at: int | None = None
    """Close the connection after this many bytes of the body."""
    with_length: bool = True
    stall: bool = False
    """After the bytes that are sent, stay silent until the server closes."""
    ranges: bool = False
    """Honour a request for the rest of the body, unless its If-Range differs from the ETag."""


class Mirror:
    def __init__(self):
        self.answers = {}
        self.services = {}
        """By path, a function from the query's parameters to the answer."""
        self.requests = []
        self.stalled = threading.Event()
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        self.base = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        """The variables that send every address which evifuse knows to this server."""
        return {
            "EVIFUSE_GEO_FTP": f"{self.base}/ftp",
            "EVIFUSE_GEO_WEB": f"{self.base}/web",
            "EVIFUSE_GENE_INFO": f"{self.base}/gene_info",
            "EVIFUSE_ATLAS": f"{self.base}/atlas",
            "EVIFUSE_EUTILS": f"{self.base}/eutils",
            "EVIFUSE_MGI": f"{self.base}/mgi",
            "no_proxy": "127.0.0.1",
        }

    def add(self, path, *answers):
        """Give these answers (or bodies) in turn, and the last one ever after. Return the URL."""
        self.answers[path] = [one if isinstance(one, Answer) else Answer(one) for one in answers]
        return self.base + path

    def add_series_matrix(self, series, body, platform=None):
        stem = f"{series}-{platform}" if platform else series
        return self.add(
            f"{_folder('series', series)}/matrix/{stem}_series_matrix.txt.gz", _gz(body)
        )

    def add_matrix_listing(self, series, platforms):
        names = [f"{series}-{platform}_series_matrix.txt.gz" for platform in platforms]
        page = "<html>" + "".join(f'<a href="{name}">{name}</a>' for name in names)
        return self.add(f"{_folder('series', series)}/matrix/", page.encode())

    def add_family(self, accession, body):
        kind = "platforms" if accession.startswith("GPL") else "series"
        return self.add(f"{_folder(kind, accession)}/soft/{accession}_family.soft.gz", _gz(body))

    def add_dataset(self, dataset, body):
        return self.add(f"{_folder('datasets', dataset)}/soft/{dataset}.soft.gz", _gz(body))

    def add_platform_annotation(self, platform, body):
        return self.add(f"{_folder('platforms', platform)}/annot/{platform}.annot.gz", _gz(body))

    def add_platform_table(self, platform, text):
        return self.add(f"/web/query/acc.cgi?targ=self&acc={platform}&form=text&view=data", text)

    def add_supplement(self, name, body):
        """Give its address as GEO's records have it."""
        owner = name.partition("_")[0]
        path = f"{_folder('series' if owner[2] == 'E' else 'samples', owner)}/suppl/{name}"
        self.add(path, _gz(body))
        return path.replace("/ftp", "ftp://ftp.ncbi.nlm.nih.gov/geo", 1)

    def add_ncbi_counts(self, series, body, side="web"):
        file = f"{series}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
        if side == "ftp":
            return self.add(f"/ftp/rnaseq_counts/{series[:-3]}nnn/{file}", _gz(body))
        query = f"type=rnaseq_counts&acc={series}&format=file&file={file}"
        return self.add(f"/web/download/?{query}", _gz(body))

    def add_human_annotation(self, body):
        return self.add("/gene_info/Mammalia/Homo_sapiens.gene_info.gz", _gz(body))

    def add_experiment(self, folder):
        """Serve the files of an Expression Atlas experiment as the EBI does, unpacked."""
        for file in folder.iterdir():
            body = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            self.add(f"/atlas/{folder.name}/{file.name.removesuffix('.gz')}", body)

    def add_arthritis(self, shared):
        """Serve GSE55235, GSE55457, their platform, and the annotation of `human`."""
        data = shared / "data"
        for series in ("GSE55235", "GSE55457"):
            self.add_series_matrix(
                series, (data / f"geo/{series}_series_matrix.txt.gz").read_bytes()
            )
        self.add_platform_table("GPL96", gzip.decompress((data / "geo/GPL96.txt.gz").read_bytes()))
        self.add_human_annotation((data / "ids/Homo_sapiens.gene_info.gz").read_bytes())


def _folder(kind, accession):
    return f"/ftp/{kind}/{accession[:3]}{accession[3:-3]}nnn/{accession}"


def _gz(body):
    return gzip.compress(body.encode()) if isinstance(body, str) else body


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server.mirror
        mirror.requests.append(self.path)
        queue = mirror.answers.get(self.path, [Answer(b"<html>Not found</html>", 404)])
        answer = queue.pop(0) if len(queue) > 1 else queue[0]
        path, _, query = self.path.partition("?")
        if path in mirror.services:
            answer = mirror.services[path](dict(parse_qsl(query)))
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        if answer.ranges and start and self.headers["If-Range"] == answer.headers.get("ETag"):
            size = len(answer.body)
            rest = answer.headers | {"Content-Range": f"bytes {start}-{size - 1}/{size}"}
            answer = replace(answer, body=answer.body[start:], status=206, headers=rest)
        self.send_response(answer.status)
        if answer.with_length:
            self.send_header("Content-Length", str(len(answer.body)))
        for name, value in answer.headers.items():
            self.send_header(name, value)
        with contextlib.suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(answer.body[: answer.cut_at])
        if answer.stall:
            mirror.stalled.set()
            mirror.closing.wait()

    def do_CONNECT(self):
        """As a proxy, it lets nothing through."""
        self.server.mirror.requests.append(self.path)
        self.send_error(403)

    def log_message(self, *_):
        pass
