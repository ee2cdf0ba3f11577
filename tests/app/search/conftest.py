import pytest

from app.search import search


@pytest.fixture
def titles(catalogue):
    return lambda text, **options: [result["title"] for result in search(catalogue, text, **options)["results"]]
