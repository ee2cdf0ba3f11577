import itertools

import numpy as np
import pytest

from app.search import search
from indexer.analysis.values.harmony import pitch_class
from indexer.store.chord_index import index_progressions
from models.schema.sound import MOODS
from models.tables import ChordSegment, MoodScores, RefrainOccurrence, SoundVector, Track, TrackText
from models.text import fold


@pytest.fixture
def add(catalogue):
    """Insert a track and return its id. Chords such as `A:min7` or `C:maj/4` (bass in semitones) last 2 s each."""
    numbers = itertools.count(1)

    def add_track(title, *, chords="", refrain=(), moods=None, vectors=None, **columns):
        columns.setdefault("path", f"/music/{next(numbers):04}.mp3")
        with catalogue.writing() as session:
            track = Track(title=title, duration_s=60, file_stamp="", audio_hash=title, **columns)
            session.add(track)
            session.flush()
            tags = {tag: fold(getattr(track, tag) or "") for tag in ("title", "artist", "album", "composer", "genre")}
            rows = [TrackText(anywhere="\n".join(tags.values()), **tags)]
            if moods:
                scores = {MoodScores.column_name(mood): 0.1 for mood in MOODS}
                rows.append(MoodScores(**scores | moods))
            for position, label in enumerate(chords.split()):
                row = ChordSegment(position=position, start_s=2 * position, end_s=2 * position + 2, label=label)
                if label != "N":
                    chord, _, bass = label.partition("/")
                    root, _, quality = chord.partition(":")
                    row.root, row.quality, row.bass = pitch_class(root), quality or "maj", int(bass or 0)
                rows.append(row)
            rows += [RefrainOccurrence(position=n, start_s=start, end_s=end) for n, (start, end) in enumerate(refrain)]
            rows += [SoundVector(space=space, vector=np.array(vector)) for space, vector in (vectors or {}).items()]
            for row in rows:
                row.track_id = track.id
            session.add_all(rows)
            index_progressions(session, track.id)
        return track.id

    return add_track


@pytest.fixture
def titles(catalogue):
    return lambda text, **options: [result["title"] for result in search(catalogue, text, **options)["results"]]
