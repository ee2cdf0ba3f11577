"""A track's key and where it changes, from its chords and its chroma.

Every key is major or minor. Entry points: `tonality.find_tonality` (the default) and `profiles.estimate_key`.
"""
