"""Refrains, their occurrences and previews."""
