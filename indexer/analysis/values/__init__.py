"""The values that analyses return and exchange: spans, chords, keys, scores and alignments.

Times are seconds, and pitch classes run from 0 for C. A search imports these, so they need nothing but NumPy.
"""
