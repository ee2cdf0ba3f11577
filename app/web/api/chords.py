"""Chord progressions across the library."""

from flask import Blueprint

from app.documents import Document
from app.search.chords.survey import chord_survey
from app.web.context import catalogue
from app.web.progression import requested_draft, switched_on

blueprint = Blueprint("chords_api", __name__, url_prefix="/api")


@blueprint.get("/chords/next")
def following() -> Document:
    draft = requested_draft()
    counts = draft.following(chord_survey(catalogue(), switched_on("refrain")))
    return {"chords": draft.words, "next": [{"chord": chord, "tracks": tracks} for chord, tracks in counts]}


@blueprint.get("/chords/commonest")
def commonest() -> Document:
    counts = chord_survey(catalogue(), switched_on("refrain")).commonest
    return {"progressions": [{"chords": chords.split(), "tracks": tracks} for chords, tracks in counts]}
