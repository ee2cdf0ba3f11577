"""The network that hears genres, instruments and singing, and the regression from its features to our words.

`python -m training.sounds.train DATA` rebuilds their files in `indexer/trained`, once the teachers have run.
"""
