"""The library and its search."""

from flask import Blueprint, render_template, request

from app.search import search
from app.web.context import catalogue
from app.web.listing import list_tracks

blueprint = Blueprint("library", __name__)


@blueprint.get("/")
def library() -> str:
    found = search(catalogue(), request.args.get("q", ""), limit=50)
    with catalogue().reading() as session:
        return render_template("library.html", rows=list_tracks(session, found["results"]))
