"""The library and its search."""

from collections.abc import Sequence

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.documents import Document
from app.search import LARGEST_LIMIT, QueryError
from app.search.fields import FIELDS, ORDERS, describe
from app.search.guidance import example_queries, find_culprit
from app.search.language.notation import as_chord_query
from app.search.language.parse import parse, without
from app.search.language.query import Tagged, Term, Trait
from app.search.playlist import m3u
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
    terms = (*parse(query, FIELDS), *browsed())
    with catalogue().reading() as session:
        is_empty = session.scalar(select(Track.id).where(~Track.missing).limit(1)) is None
        return render_template(
            "library.html",
            query=query,
            is_empty=is_empty,
            total=found["total"],
            rows=list_tracks(session, found["results"]),
            understood=[_chip(query, term) for term in terms],
            moods=_mood_chips(query, terms),
            examples=[] if terms else example_queries(session),
            saved=saved_document(session)["searches"],
            culprit=None if found["total"] or is_empty else _culprit(session, query, terms),
            meant=as_chord_query(query),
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


def _address_without(query: str, term: Term) -> str | None:
    if isinstance(term, Tagged):
        return url_with(page=None, **{term.field: None})
    rest = without(query, term, FIELDS)
    return None if rest is None else url_with(q=rest, page=None)


def _chip(query: str, term: Term) -> Document:
    return {"text": describe(term), "without": _address_without(query, term)}


def _mood_chips(query: str, terms: Sequence[Term]) -> list[Document]:
    """Each chip leads to the same search with its mood added, or taken away."""
    return [
        {"name": mood, "on": True, "address": _address_without(query, Trait(mood)) or url_with()}
        if Trait(mood) in terms
        else {"name": mood, "on": False, "address": url_with(q=f"{mood} {query}".strip(), page=None)}
        for mood in MOODS
    ]


def _culprit(session: Session, query: str, terms: Sequence[Term]) -> Document | None:
    culprit = find_culprit(session.connection(), terms)
    return _chip(query, culprit.term) | {"tracks_before": culprit.tracks_before} if culprit else None
