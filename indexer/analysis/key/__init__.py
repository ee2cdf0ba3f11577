"""A track's key, and where it changes."""
