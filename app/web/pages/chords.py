"""The chords page."""

from flask import Blueprint

blueprint = Blueprint("chords", __name__)
