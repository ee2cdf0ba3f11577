"""Sound and pictures for people rather than for analysis.

Samples are stereo, of shape (2, n), at `passages.PLAYBACK_RATE`. Entry points: `passages.read_passage`,
`loudness.levelled` and `covers.cover_jpeg`.
"""
