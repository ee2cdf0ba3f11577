"""Listening, as pure functions: arrays in, frozen values out. Nothing here knows files, SQL or the web.

Time runs along the first axis, names carry their units, and None means that there is no answer. The musical packages
build on `dsp`, and that on `values`. `indexer.plan.stages` names the entry point of each analysis.
"""
