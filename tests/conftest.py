import pytest

from models.catalogue import open_catalogue


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    """An empty, migrated catalogue, which the commands find too."""
    monkeypatch.setenv("SABI_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("SABI_DATABASE_URL", raising=False)
    opened = open_catalogue()
    yield opened
    opened.engine.dispose()
