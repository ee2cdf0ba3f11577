"""How a track feels: seven moods, scored on excerpts and pooled."""
