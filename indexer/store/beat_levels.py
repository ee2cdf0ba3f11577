"""Beats and bars at another metrical level, for a tempo that somebody has halved or doubled."""

import numpy as np

from indexer.analysis.values.results import Times

_TOLERANCE = 0.08


def at_level(beats: Times, downbeats: Times, beats_per_bar: int | None, ratio: float) -> tuple[Times, Times]:
    """Unchanged unless `ratio` of the new tempo to the old is about 2, 3 or 4, or one over those."""
    count = round(max(ratio, 1 / ratio))
    if count not in (2, 3, 4) or abs(max(ratio, 1 / ratio) / count - 1) > _TOLERANCE or len(beats) < 2:
        return beats, downbeats
    places, bar_starts = np.arange(len(beats)), np.searchsorted(beats, downbeats)
    # Counting starts anew on each bar line, so that an odd bar does not put the rest off the beat.
    origins = (
        np.append(bar_starts[:1], bar_starts)[np.searchsorted(bar_starts, places, "right")] if len(bar_starts) else 0
    )
    per_bar = beats_per_bar or 4
    if ratio < 1:
        counted = places - (origins if per_bar % count == 0 else np.min(origins))
        slower = beats[counted % count == 0]
        return slower, downbeats[np.isin(downbeats, slower)][:: count if per_bar % count == 0 else 1]
    gaps = np.diff(beats, append=np.inf)
    # A pause is not filled in.
    is_kept = (np.arange(count) == 0) | (gaps < 2 * np.median(gaps[:-1]))[:, None]
    faster = np.rint(beats[:, None] + np.nan_to_num(gaps, posinf=0)[:, None] * np.arange(count) / count)
    starts_bar = ((places - origins)[:, None] * count + np.arange(count)) % per_bar == 0
    return faster[is_kept], faster[is_kept & starts_bar] if len(downbeats) else downbeats
