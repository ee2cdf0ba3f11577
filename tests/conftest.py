import shutil

import pytest

from indexer.compiling import ensure_compiled
from indexer.demo.library import compose_library
from indexer.stages import Recipe
from models.catalogue import open_catalogue
from tests.libraries import index


def pytest_configure():
    ensure_compiled(Recipe.default())


def _use_home(home, monkeypatch):
    monkeypatch.setenv("SABI_HOME", str(home))
    monkeypatch.delenv("SABI_DATABASE_URL", raising=False)
    opened = open_catalogue()
    yield opened
    opened.engine.dispose()


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    """An empty, migrated catalogue, which the commands find too."""
    yield from _use_home(tmp_path / "home", monkeypatch)


@pytest.fixture
def music(tmp_path):
    (tmp_path / "music").mkdir()
    return tmp_path / "music"


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    compose_library(folder / "music")
    opened = open_catalogue(folder / "home")
    index(opened, folder / "music")
    opened.engine.dispose()
    return opened.home


@pytest.fixture
def demo(demo_home, tmp_path, monkeypatch):
    """A private copy of the catalogue of the demo library."""
    yield from _use_home(shutil.copytree(demo_home, tmp_path / "demo-home"), monkeypatch)
