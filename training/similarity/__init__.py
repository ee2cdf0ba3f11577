"""The spaces in which tracks are compared.

`python -m training.similarity.train DATA` rebuilds its files in `indexer/trained`.
"""
