"""Chord progressions across the library."""

from flask import Blueprint

blueprint = Blueprint("chords_api", __name__, url_prefix="/api")
