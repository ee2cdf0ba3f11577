"""Synthetic music, for the demo library and the tests."""
