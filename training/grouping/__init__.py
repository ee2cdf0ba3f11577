"""The boundary model and the parse of the default grouping.

`python -m training.grouping.train DATA` rebuilds its files in `indexer/trained`.
"""
