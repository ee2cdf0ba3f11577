"""The key of a whole track."""
