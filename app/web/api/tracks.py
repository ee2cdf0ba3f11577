"""One track."""

from flask import Blueprint, request

from app.documents import Document
from app.documents.track import track_document
from app.lookup import track_by_id
from app.search import similar
from app.web.context import catalogue, whole_number

blueprint = Blueprint("tracks_api", __name__, url_prefix="/api")


@blueprint.get("/tracks/<int:track_id>")
def track(track_id: int) -> Document:
    with catalogue().reading() as session:
        return track_document(session, track_by_id(session, track_id))


@blueprint.get("/tracks/<int:track_id>/similar")
def similar_tracks(track_id: int) -> Document:
    return similar(catalogue(), track_id, by=request.args.get("by", "both"), limit=whole_number("limit", 20))
