"""Alignment of a recording to a score or to another recording, from coarse to fine.

The first of the two is the reference. Entry points: `features.features_of_audio`, `features.features_of_score` and
`align.align`.
"""
