"""The library and its search."""

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from app.documents import Document
from app.exports.playlist import m3u
from app.search import LARGEST_LIMIT, QueryError
from app.search.fields import ORDERS, describe
from app.search.guidance import example_queries
from app.search.presence import unheard_count
from app.web.api.library import saved_document
from app.web.context import catalogue, url_with, whole_number
from app.web.listing import list_tracks
from app.web.searching import browsed, requested_search
from models.errors import NotFoundError
from models.schema.sound import MOODS
from models.tables import Track

blueprint = Blueprint("library", __name__)

PAGE_SIZE = 30


@blueprint.get("/")
def library() -> ResponseReturnValue:
    query, page = request.args.get("q", ""), whole_number("page", 1, least=1)
    try:
        found = requested_search(limit=PAGE_SIZE, offset=(page - 1) * PAGE_SIZE)
    except (QueryError, NotFoundError) as error:
        return render_template("library.html", query=query, error=error), 400 if isinstance(error, QueryError) else 404
    with catalogue().reading() as session:
        is_empty = session.scalar(select(Track.id).where(~Track.missing).limit(1)) is None
        return render_template(
            "library.html",
            query=query,
            is_empty=is_empty,
            unheard=0 if found["understood"] else unheard_count(session.connection()),
            total=found["total"],
            rows=list_tracks(session, found["results"]),
            found=found,
            understood=_chips(found),
            moods=_mood_chips(found),
            examples=[] if found["understood"] else example_queries(session),
            saved=saved_document(session)["searches"],
            has_missing=is_empty and session.scalar(select(Track.id).limit(1)) is not None,
            orders=ORDERS,
            page=page,
            page_size=PAGE_SIZE,
        )


@blueprint.get("/playlist.m3u8")
def playlist() -> Response:
    results = requested_search(limit=whole_number("limit", LARGEST_LIMIT))["results"]
    headers = {"Content-Disposition": "attachment; filename=sabi.m3u8"}
    return Response(m3u(results), content_type="audio/x-mpegurl; charset=utf-8", headers=headers)


def _chips(found: Document) -> list[Document]:
    """Each term, with the address of the same search without it."""
    typed = [(term["term"], url_with(q=term["without"], page=None)) for term in found["terms"]]
    browsing = [(describe(term), url_with(page=None, **{term.field: None})) for term in browsed()]
    return [
        {"text": text, "meaning": meaning, "without": without}
        for (text, without), meaning in zip(typed + browsing, found["understood"], strict=True)
    ]


def _mood_chips(found: Document) -> list[Document]:
    """Each chip leads to the same search with its mood added, or taken away."""
    without = {term["term"]: term["without"] for term in found["terms"]}
    queries = {mood: without.get(mood, f"{mood} {found['canonical']}".strip()) for mood in MOODS}
    return [{"name": mood, "on": mood in without, "address": url_with(q=queries[mood], page=None)} for mood in MOODS]
