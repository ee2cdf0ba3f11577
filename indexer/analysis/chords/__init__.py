"""Chord progressions."""
