"""Steps as they might be measured from a record of which only the chords and sections are known.

The order, lengths and harmony of the sections are the record's. Tune, words and sound are drawn at random, with
wide margins around what the real songs show: a kind of section keeps its tune, and a chorus its words too.
"""

from dataclasses import dataclass

import mir_eval
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter
from scipy.special import expit

from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.form.steps import Steps
from indexer.analysis.values.results import Section, Times
from training.form.labels import CHORUS_LABELS, role_of

Values = NDArray[np.float64]

_SUNG = (*CHORUS_LABELS, "verse", "bridge", "pre-chorus", "prechorus")
_CHANCE_OF_A_VOICE = {"intro": 0.13, "instrumental": 0.2, "outro": 0.65, "bridge": 0.9}
_CHANCE_OF_A_VOICE |= dict.fromkeys(("verse", "pre-chorus", "chorus"), 0.98)
_CLASSES = np.arange(12)
_ENDINGS = ("outro", "fadeout", "coda")
_ENERGY = {"chorus": 1.0, "refrain": 0.8, "bridge": 0.6, "solo": 0.6, "pre-chorus": 0.4, "intro": -1.2, "outro": 0.6}
# Per level: its rise in a chorus, its rise with the voice, its spread between sections and that between steps.
_LEVEL_SCALES = np.array(
    [
        [1.3, 0.9, 2.0, 2.2, 1.5, 1.2, -0.15],
        [0.9, 0.0, 2.0, 1.2, 2.5, 0.5, 0.0],
        [0.7, 1.4, 1.0, 2.0, 1.2, 1.5, 0.35],
        [1.2, 2.0, 1.7, 2.6, 2.0, 3.0, 0.55],
    ]
)


@dataclass(frozen=True)
class _Layout:
    """Per step."""

    labels: NDArray[np.str_]
    sections: NDArray[np.intp]
    kinds: NDArray[np.intp]
    """The first section with the same tune."""
    sources: NDArray[np.intp]
    """The step at which its place in the tune was first heard."""
    semitones: NDArray[np.intp]


def simulate(chords: list[Section], sections: list[Section], triple: bool, rng: np.random.Generator) -> Steps:
    edges_s, chroma = _chord_steps(chords, triple, rng)
    layout = _lay_out(edges_s, chroma[:, 1], sections, rng)
    count = len(chroma)
    sung = np.isin(layout.labels, _SUNG)
    # A tune may lead into its section.
    sources = layout.sources[np.minimum(np.arange(count) + rng.choice([0, 0, 1, 2], count)[layout.kinds], count - 1)]
    chorus = np.isin(layout.labels, CHORUS_LABELS)
    phrase = rng.choice([8, 16, 16, 32], count)[layout.kinds]
    starts = np.searchsorted(layout.sections, layout.sections[sources])
    phrased = starts + (sources - starts) % phrase
    inner = rng.uniform(0, 0.75, count)[layout.kinds][:, None]

    def noise(width: int, memory: float = 0.3) -> Values:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(count, width)), axis=0)

    def returning(width: int, share: Values, memory: float = 0.3) -> Values:
        pattern = np.sqrt(inner) * noise(width, memory)[phrased] + np.sqrt(1 - inner) * noise(width, memory)[sources]
        return np.sqrt(share[:, None]) * pattern + np.sqrt(1 - share[:, None]) * noise(width, memory)

    def per_section(width: int) -> Values:
        own = rng.uniform(0.2, 0.8)
        return np.sqrt(1 - own**2) * noise(width, 0)[layout.kinds] + own * noise(width, 0)[layout.sections]

    same_words = _same_words(layout, chorus, rng)
    same_tune = np.minimum(rng.uniform(0.35, 0.75) + 0.35 * same_words, 0.95)
    tune = returning(24, same_tune, 0.5).reshape(-1, 2, 12) + 0.35 * noise(12, 0)[layout.kinds, None]
    tune = np.take_along_axis(tune, (_CLASSES - layout.semitones[:, None, None]) % 12, axis=2)
    scale = chroma[:, 1].mean(axis=0)
    tune = np.exp(0.9 * tune) * (0.25 + scale / (scale.max() + 1e-6)) / 4
    harmony = chroma + rng.uniform(0, 0.6) * scale + rng.uniform(0.05, 0.25) * noise(24).reshape(-1, 2, 12)
    harmony += rng.uniform(0.25, 0.9) * np.stack([tune[:, 0, ::-1] / 2, tune.mean(axis=1)], axis=1)
    melody = rng.uniform(0.15, 0.7) * chroma[:, 1:] + tune

    groove = np.arange(count) % (6 if triple else 8)
    voice = rng.uniform(0.5, 1.6) * (sung - 1.0) + 0.7 * returning(1, same_tune, 0.7)[:, 0]
    energy = np.array([_ENERGY.get(label, 0.0) for label in layout.labels]) * rng.normal(0.8, 0.6)
    energy += rng.normal(0.5, 0.5) * np.linspace(0, 1, count) + 0.4 * per_section(1)[:, 0]
    contrast = rng.uniform(0.5, 2.0)
    words = returning(30, same_words, 0.1) + rng.uniform(0, 0.45) * noise(30, 0)[groove]
    words += rng.uniform(0, 0.25) * chroma[:, 1] @ rng.normal(size=(12, 30))
    moment = returning(7, (same_words + same_tune) / 2, 0.4) + 0.5 * noise(7, 0)[groove]
    levels = np.outer(energy, _LEVEL_SCALES[0]) + np.outer(voice, _LEVEL_SCALES[1])
    levels += (contrast * per_section(7) + 0.6 * returning(7, same_tune, 0.92)) * _LEVEL_SCALES[2]
    # Many sections end in a fill or a break.
    closing = np.roll(layout.sections, -2) != layout.sections
    levels += (moment + (closing * rng.uniform(0, 1.5))[:, None] * per_section(7)) * _LEVEL_SCALES[3]
    levels[:, :5] += _fade_db(layout.labels, rng)[:, None]
    bands = np.array([np.interp(np.arange(12), [0, 3, 9], row) for row in np.eye(3)])
    timbre = np.hstack([levels[:, 1:4] @ bands, np.repeat(levels[:, 6:], 4, axis=1)])
    timbre += (contrast * per_section(16) + 1.2 * returning(16, same_words, 0.4)) * np.repeat([1.2, 0.3], [12, 4])
    measured = (_unit(harmony), _unit(melody), 3 * words, timbre, levels, sung_hints(layout.labels, rng))
    return Steps(edges_s[:-1], edges_s[1:], *(values.astype(np.float32) for values in measured))


def sung_hints(labels: NDArray[np.str_], rng: np.random.Generator) -> Values:
    """Singing as the sounds network hears it: late, with lapses, and fooled by solos. Some songs have none."""
    chances = np.array([_CHANCE_OF_A_VOICE.get(role_of(label) or "", 0.1) for label in labels])
    sections = np.cumsum(np.append(0, labels[1:] != labels[:-1]))
    is_sung = rng.random(sections[-1] + 1)[sections] < chances
    wander = lfilter([0.45], [1, -0.88], rng.normal(size=len(labels)))
    odds = rng.uniform(2, 6) * (is_sung - 0.5) + rng.normal(0.4, 0.7) + rng.uniform(0.5, 1.3) * wander
    odds += 0.6 * rng.normal(size=sections[-1] + 1)[sections] - 8 * (labels == "silence")
    singing = expit(np.roll(uniform_filter1d(odds, 5), rng.integers(-2, 3))) * (rng.random() > 0.15)
    return np.column_stack([singing, np.zeros((len(labels), 2))])


def _chord_steps(chords: list[Section], triple: bool, rng: np.random.Generator) -> tuple[Times, Values]:
    """Billboard writes a chord anew in each bar, so the longest usual chord is a bar."""
    lengths_s = np.array([chord.end_s - chord.start_s for chord in chords])
    step_s = float(np.percentile(lengths_s, 75)) / (3 if triple else 4)
    step_s /= 2 ** np.ceil(np.log2(step_s / rng.uniform(0.6, 0.72)))
    counts = np.rint(lengths_s / step_s).astype(int)
    starts_s = [np.linspace(c.start_s, c.end_s, n, endpoint=False) for c, n in zip(chords, counts, strict=True)]
    roots, notes, basses = mir_eval.chord.encode_many([chord.label for chord in chords])
    upper = mir_eval.chord.rotate_bitmaps_to_roots(np.maximum(notes, 0), roots)
    bass = np.eye(12)[(roots + basses) % 12] * (roots >= 0)[:, None] + 0.3 * upper
    return np.concatenate([*starts_s, [chords[-1].end_s]]), np.repeat(np.stack([bass, upper], 1), counts, axis=0)


def _lay_out(edges_s: Times, chroma: Values, sections: list[Section], rng: np.random.Generator) -> _Layout:
    """A section takes the tune of an earlier one with its label and its chords; an ending, that of any with them."""
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    numbers = np.maximum(np.searchsorted([section.start_s for section in sections], middles_s) - 1, 0)
    labels = np.array([section.label for section in sections])[numbers]
    numbers = np.unique(numbers, return_inverse=True)[1]
    kinds, sources, semitones = numbers.copy(), np.arange(len(numbers)), np.zeros_like(numbers)
    chroma = _unit(chroma)
    originals: list[NDArray[np.intp]] = []
    for number in range(numbers[-1] + 1):
        own = np.flatnonzero(numbers == number)
        borrows = rng.random() < (0.6 if labels[own[0]] in _ENDINGS else 0.2 * (labels[own[0]] not in _SUNG))
        best = 0.45
        for original in originals:
            if borrows or labels[original[0]] == labels[own[0]]:
                for places in (np.resize(original, len(own)), np.resize(original[::-1], len(own))[::-1]):
                    products = chroma[places].T @ chroma[own] / len(own)
                    fits = products[_CLASSES, (_CLASSES + _CLASSES[:, None]) % 12].sum(axis=1) - 0.15 * (_CLASSES > 0)
                    if fits.max() > best:
                        best = fits.max()
                        kinds[own], sources[own], semitones[own] = numbers[original[0]], places, fits.argmax()
        if kinds[own[0]] == number:
            originals.append(own)
    return _Layout(labels, numbers, kinds, sources, semitones)


def _same_words(layout: _Layout, chorus: NDArray[np.bool_], rng: np.random.Generator) -> Values:
    """Per step, the share of the voice band's detail that is the same each time that its tune is heard."""
    count = len(chorus)
    exact, loose = rng.uniform(0.35, 0.95), rng.uniform(0.05, 0.45)
    verse = layout.labels == "verse"
    kept = np.where(
        verse, rng.random(count)[layout.sections] < rng.choice([0, 0, 0.6]), rng.random(count)[layout.kinds] < 0.6
    )
    kept = np.where(chorus, rng.random() < 0.93, kept)
    if rng.random() < (0.15 if chorus.any() else 0.7):
        # The title as the last line of each verse.
        kept |= verse & (np.roll(layout.sections, -int(rng.integers(6, 16))) != layout.sections)
    return exact * np.where(kept, 1, loose) * rng.uniform(0.75, 1.0, count)[layout.sections]


def _fade_db(labels: NDArray[np.str_], rng: np.random.Generator) -> Values:
    fading = labels == "fadeout"
    fade_db = -30 * fading * (np.cumsum(fading) / max(fading.sum(), 1)) ** 1.5
    if not fading.any():
        last = len(labels) - np.argmax(labels[::-1] != "silence")
        fade_db -= np.clip(np.arange(len(labels)) - last + rng.integers(2, 10), 0, 8) * 4.0
    return np.where(labels == "silence", -45.0, fade_db)


def _unit(chroma: Values) -> Values:
    chroma = chroma - chroma.mean(axis=-1, keepdims=True)
    return unit_rows(chroma, softening=1e-3)
