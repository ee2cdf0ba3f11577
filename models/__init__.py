"""The catalogue: SQL tables, the engine and the faiss indexes beside it."""

from models.base import Base
from models.forms import EpisodeOccurrence, Group, GroupingTree, Refrain, RefrainEpisode, RefrainOccurrence, Section
from models.progressions import ChordLine, Progression
from models.sounds import Beats, ChordSegment, MoodCourse, MoodScores, SoundVector, Waveform
from models.tracks import Failure, LibraryFolder, StageRun, Track, TrackText

__all__ = [
    "Base",
    "Beats",
    "ChordLine",
    "ChordSegment",
    "EpisodeOccurrence",
    "Failure",
    "Group",
    "GroupingTree",
    "LibraryFolder",
    "MoodCourse",
    "MoodScores",
    "Progression",
    "Refrain",
    "RefrainEpisode",
    "RefrainOccurrence",
    "Section",
    "SoundVector",
    "StageRun",
    "Track",
    "TrackText",
    "Waveform",
]
