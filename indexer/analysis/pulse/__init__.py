"""Beats, tempo and bars: a network after Böck and Davies, or Ellis's classic tracker.

Music with no steady beat has no pulse, which is None. Entry points: `learned.track_pulse`, `ellis.track_pulse`, and for
other analyses `grid.beat_edges` and `musicality.is_music`.
"""
