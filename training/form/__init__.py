"""The networks that mark section boundaries and choruses.

`python -m training.form.train DATA` rebuilds its files in `indexer/trained`.
"""
