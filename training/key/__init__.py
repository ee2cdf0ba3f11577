"""The weights by which chords point to a key.

`python -m training.key.train DATA` rebuilds its files in `indexer/trained`.
"""
