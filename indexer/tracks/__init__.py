"""The per-track half of an index run: what has changed, which track a file is, and having it heard and stored.

A track's id follows its audio, not its path. Entry points: `changes.find_changes`, then `update.TrackIndexer`.
"""
