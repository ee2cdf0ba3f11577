"""The catalogue: SQL tables, the engine and the faiss indexes beside it."""

from models.base import Base
from models.corrections import Correction
from models.forms import EpisodeOccurrence, Group, GroupingTree, Refrain, RefrainEpisode, RefrainOccurrence, Section
from models.performances import NoteBalance, PartBalance, Performance, ScoreBar, ScoreNote, ScorePart, UnmatchedPassage
from models.progressions import ChordLine, Progression
from models.searches import SavedSearch
from models.settings import Setting
from models.sketches import Sketch, WorkHint
from models.sounds import Beats, ChordSegment, KeySegment, MoodCourse, MoodScores, SoundVector, Waveform
from models.tracks import Failure, LibraryFolder, StageRun, Track, TrackText
from models.works import Decision, Match, Recording, ScoreFile, ScoreMatch, Work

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
