import itertools

import pytest

from tests.described_tracks import add_track


@pytest.fixture
def add(catalogue):
    """Insert a track and return its id."""
    numbers = itertools.count(1)

    def add_one(title, **facts):
        with catalogue.writing() as session:
            return add_track(session, title, **{"path": f"/music/{next(numbers):04}.mp3"} | facts)

    return add_one
