"""Both methods for the moods.

`python -m training.moods.train DATA` rebuilds its files in `indexer/trained`.
"""
