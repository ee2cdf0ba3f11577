"""Which sections are the chorus, and what the others are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.results import ROLES, Section, Sounds

_LEAST_CHANCE = 0.2
# Against the likeliest section, since in many songs nothing is as plain a chorus as in the training songs.
_LEAST_SHARE_OF_BEST = 0.5
_LEAST_RETURN = 0.35
# In a mix, a section is not held against the choruses of songs that are far away.
_LONGEST_SONG_S = 300
_ENTRY_DB, _SEAM_DB, _LEAST_HINT = 3.0, 0.3, 0.15
_FALL_DB, _LEAST_SECOND_HALF = 1.0, 0.25
# What fills more of a track than this is its loop, not its refrain.
_LARGEST_SHARE = 0.9
_INTRO, _VERSE, _PRE_CHORUS, _CHORUS, _OUTRO = map(ROLES.index, ("intro", "verse", "pre-chorus", "chorus", "outro"))


@dataclass(frozen=True)
class Traits:
    chorus: float
    """From 0 to 1: how much the section is like a chorus."""
    returns: float
    """The correlation of its passages with their best repeats."""
    typicality: float
    """Its mean likeness to the music around it, less something for being quiet."""
    level_db: float
    """The mean of its bands' levels."""


def find_choruses(sections: Sequence[Section], traits: Sequence[Traits], sounds: Sounds | None) -> NDArray[np.bool_]:
    chances, returning = (
        np.array([one.chorus for one in traits]),
        np.array([one.returns > _LEAST_RETURN for one in traits]),
    )
    if sounds and _is_concert_music(sounds):
        return np.zeros(len(sections), bool)
    starts_s = np.array([one.start_s for one in sections])
    is_near = np.abs(starts_s[:, None] - starts_s) < _LONGEST_SONG_S
    best = (is_near * chances * returning).max(axis=1)
    chosen = returning & (chances >= np.maximum(_LEAST_CHANCE, _LEAST_SHARE_OF_BEST * best))
    # A section that rises to the level of the chorus after it, and is somewhat like one, is its first half.
    rises_db = np.diff([one.level_db for one in traits])
    halves = (rises_db[:-1] > _ENTRY_DB) & (rises_db[1:] < _SEAM_DB) & (chances[1:-1] > _LEAST_HINT)
    chosen[1:-1] |= halves & chosen[2:] & returning[1:-1]
    # One that only ever follows the chorus, as loud and somewhat like one, is its second half.
    labels, goes_on = np.array([one.label for one in sections]), np.append(False, chosen[:-1] & (rises_db > -_FALL_DB))
    for own in (labels == label for label in set(labels[goes_on])):
        chosen[own] |= (
            own.sum() > 1 and goes_on[own].all() and chances[own].mean() > _LEAST_SECOND_HALF * best[own].max()
        )
    lengths_s = np.array([one.end_s - one.start_s for one in sections])
    largest_s = max(lengths_s[chosen].sum(), *(lengths_s[labels == label].sum() for label in set(labels)))
    return chosen & (chosen.sum() > 1 and largest_s <= _LARGEST_SHARE * lengths_s.sum())


def _is_concert_music(sounds: Sounds) -> bool:
    """What returns in a symphony or a sonata is a theme, however loud."""
    scores = sounds.scores
    is_unaccompanied = max(scores["piano"], scores["strings"]) >= 0.7 and max(scores["drums"], scores["synth"]) < 0.35
    return not sounds.sung and (scores["classical"] >= 0.5 or is_unaccompanied)


def name_roles(sections: Sequence[Section], chances: NDArray[np.floating], is_chorus: NDArray[np.bool_]) -> list[str]:
    """`chances` are (sections, ROLES). Repeats share their evidence."""
    labels = np.array([section.label for section in sections])
    alike = (labels[:, None] == labels) & (is_chorus[:, None] == is_chorus)
    scores = chances + 0.5 * alike @ chances / alike.sum(axis=1, keepdims=True)
    # A pre-chorus is a kind of verse, so the two must not split their votes.
    leads_in = np.append(is_chorus[1:], False) & (scores[:, _PRE_CHORUS] > 0.5 * scores[:, _VERSE])
    scores[:, _VERSE] += scores[:, _PRE_CHORUS]
    scores[:, [_PRE_CHORUS, _CHORUS]] = 0
    # The outro of a song that fades out on its chorus is an outro.
    scores[is_chorus, _CHORUS] = np.maximum(0.8, 1.2 * chances[is_chorus, _CHORUS] + 0.4)
    roles = scores.argmax(axis=1)
    for edge, order in ((_INTRO, 1), (_OUTRO, -1)):
        scores[~np.logical_and.accumulate(roles[::order] == edge)[::order], edge] = 0
    roles = np.where(is_chorus & (scores.argmax(axis=1) != _OUTRO), _CHORUS, scores.argmax(axis=1))
    follows_verse = np.append(False, roles[:-1] == _VERSE) & np.append(False, labels[:-1] != labels[1:])
    roles[(roles == _VERSE) & leads_in & follows_verse] = _PRE_CHORUS
    return [ROLES[role] for role in roles]
