"""Searching."""

from flask import Blueprint, request

from app.documents import Document
from app.search import search
from app.web.context import catalogue, whole_number

blueprint = Blueprint("library_api", __name__, url_prefix="/api")


@blueprint.get("/search")
def search_tracks() -> Document:
    query = request.args.get("q", "")
    return search(catalogue(), query, limit=whole_number("limit", 20), offset=whole_number("offset", 0))
