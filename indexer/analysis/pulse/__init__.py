"""Beats, tempo and bars."""
