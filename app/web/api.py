"""The JSON API: the same documents as the commands' `--json`."""

from flask import Blueprint, request

from app.documents import Document
from app.documents.status import status_document
from app.documents.track import track_document
from app.documents.work import comparison_document, works_document
from app.lookup import track_by_id
from app.search import search, similar
from app.web.context import catalogue, whole_number
from app.works.loading import DEFAULT_BEST, load_work

blueprint = Blueprint("api", __name__, url_prefix="/api")


@blueprint.get("/search")
def search_tracks() -> Document:
    query = request.args.get("q", "")
    return search(catalogue(), query, limit=whole_number("limit", 20), offset=whole_number("offset", 0))


@blueprint.get("/tracks/<int:track_id>")
def track(track_id: int) -> Document:
    with catalogue().reading() as session:
        return track_document(session, track_by_id(session, track_id))


@blueprint.get("/tracks/<int:track_id>/similar")
def similar_tracks(track_id: int) -> Document:
    return similar(catalogue(), track_id, by=request.args.get("by", "both"), limit=whole_number("limit", 20))


@blueprint.get("/works")
def works() -> Document:
    with catalogue().reading() as session:
        return works_document(session)


@blueprint.get("/works/<int:work_id>")
def work(work_id: int) -> Document:
    with catalogue().reading() as session:
        return comparison_document(load_work(session, work_id), whole_number("best", DEFAULT_BEST))


@blueprint.get("/status")
def status() -> Document:
    with catalogue().reading() as session:
        return status_document(session)
