"""Chords, after Hiraga, Yamada and Kitawaki, "Chord Recognition Using N-gram Chord Sequence Model".

Segments tile the track, and neighbours differ. Entry points: `decoding.recognise_chords` (the default) and
`hiraga.recognise_chords` (the paper's).
"""
