"""The tables, as ORM classes."""

from models.tables.base import Base
from models.tables.corrections import Correction
from models.tables.forms import (
    EpisodeOccurrence,
    Group,
    GroupingTree,
    Refrain,
    RefrainEpisode,
    RefrainOccurrence,
    Section,
)
from models.tables.performances import (
    NoteBalance,
    PartBalance,
    Performance,
    ScoreBar,
    ScoreNote,
    ScorePart,
    UnmatchedPassage,
)
from models.tables.progressions import ChordLine, Progression
from models.tables.searches import SavedSearch
from models.tables.settings import Setting
from models.tables.sketches import Sketch, WorkHint
from models.tables.sounds import Beats, ChordSegment, KeySegment, MoodCourse, MoodScores, SoundVector, Waveform
from models.tables.tracks import Failure, LibraryFolder, LibraryLink, StageRun, Track, TrackText
from models.tables.works import Decision, Match, Recording, ScoreFile, ScoreMatch, Work

__all__ = [
    "Base",
    "Beats",
    "ChordLine",
    "ChordSegment",
    "Correction",
    "Decision",
    "EpisodeOccurrence",
    "Failure",
    "Group",
    "GroupingTree",
    "KeySegment",
    "LibraryFolder",
    "LibraryLink",
    "Match",
    "MoodCourse",
    "MoodScores",
    "NoteBalance",
    "PartBalance",
    "Performance",
    "Progression",
    "Recording",
    "Refrain",
    "RefrainEpisode",
    "RefrainOccurrence",
    "SavedSearch",
    "ScoreBar",
    "ScoreFile",
    "ScoreMatch",
    "ScoreNote",
    "ScorePart",
    "Section",
    "Setting",
    "Sketch",
    "SoundVector",
    "StageRun",
    "Track",
    "TrackText",
    "UnmatchedPassage",
    "Waveform",
    "Work",
    "WorkHint",
]
