"""Alignment of a recording to a score or to another recording, from coarse to fine."""
