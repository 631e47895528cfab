import gc
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

from evifuse.runner.workers import keep_freed_memory
from tests.prerequisites import lacking

# The tests run in parallel already, and BLAS's threads would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    """As the workers of a run do: spare the collector, and keep freed memory for the next test."""
    gc.freeze()
    keep_freed_memory()


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results beside the checkout."""
    if not (SHARED / "data").is_dir():
        lacking("the real data and references in ../shared are absent")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_downloads(tmp_path_factory):
    """Keep the tests away from the user's download cache, and from the real servers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVIFUSE_CACHE", str(tmp_path_factory.mktemp("cache")))
        with socket.socket() as closed:
            # Bound and never listening, so a stray download is refused at once.
            closed.bind(("127.0.0.1", 0))
            for service in (
                "GEO_FTP",
                "GEO_WEB",
                "GENE_INFO",
                "ATLAS",
                "EUTILS",
                "MGI",
                "REACTOME",
            ):
                patch.setenv(f"EVIFUSE_{service}", f"http://127.0.0.1:{closed.getsockname()[1]}")
            patch.delenv("NCBI_API_KEY", raising=False)
            yield
