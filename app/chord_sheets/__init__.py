"""Chord sheets: a track's chords by bars, in any key, and as files."""
