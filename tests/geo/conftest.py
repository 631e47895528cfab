import pytest

from evifuse.readers import downloads
from tests.geo.mirror import Mirror


@pytest.fixture(autouse=True)
def mirror(monkeypatch, tmp_path):
    """Give every test its own server and an empty cache, so that none can reach a real host."""
    monkeypatch.setenv("EVIFUSE_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("EVIFUSE_OFFLINE", raising=False)
    with Mirror() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Record the pauses between attempts, and do not wait."""
    taken = []
    monkeypatch.setattr(downloads, "sleep", taken.append)
    return taken
