"""The beat network.

`python -m training.pulse.train DATA` rebuilds its files in `indexer/trained`.
"""
