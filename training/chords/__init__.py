"""The chord network (`train`), and the counts of chord changes (`bigram`, `changes`).

`python -m training.chords.train DATA` rebuilds its files in `indexer/trained`.
"""
