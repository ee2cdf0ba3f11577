"""Searching, suggestions and saved searches."""

from dataclasses import asdict

from flask import Blueprint, request
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.documents import Document
from app.search.guidance import suggestions
from app.search.language.tokens import LONGEST_QUERY
from app.search.readings import best_reading
from app.web.context import catalogue, json_field, whole_number
from app.web.searching import requested_search
from models.column_types import LARGEST_ID
from models.errors import NotFoundError, SabiError
from models.tables import SavedSearch
from models.text import tidy

blueprint = Blueprint("library_api", __name__, url_prefix="/api")

MOST_SAVED_SEARCHES = 200


@blueprint.get("/search")
def search_tracks() -> Document:
    return requested_search(limit=whole_number("limit", 20), offset=whole_number("offset", 0))


@blueprint.get("/suggestions")
def suggest() -> Document:
    with catalogue().reading() as session:
        found = suggestions(session, request.args.get("q", "")[:LONGEST_QUERY].replace("\n", " "))
    return {"suggestions": list(map(asdict, found))}


@blueprint.get("/searches")
def saved_searches() -> Document:
    with catalogue().reading() as session:
        return saved_document(session)


@blueprint.post("/searches")
def save_search() -> Document:
    query = json_field("query", str)
    with catalogue().snapshot() as connection:
        terms = best_reading(connection, query).terms
    if not terms:
        raise SabiError("There is no query to save.")
    with catalogue().writing() as session:
        saved = set(session.scalars(select(SavedSearch.query)))
        if tidy(query) not in saved:
            if len(saved) >= MOST_SAVED_SEARCHES:
                raise SabiError(f"You can save {MOST_SAVED_SEARCHES} searches. Remove one first.")
            session.add(SavedSearch(query=tidy(query)))
        return saved_document(session)


@blueprint.delete("/searches/<int:search_id>")
def forget_search(search_id: int) -> Document:
    with catalogue().writing() as session:
        if search_id > LARGEST_ID or session.get(SavedSearch, search_id) is None:
            raise NotFoundError(f"There is no saved search {search_id}.")
        session.execute(delete(SavedSearch).where(SavedSearch.id == search_id))
        return saved_document(session)


def saved_document(session: Session) -> Document:
    rows = session.execute(select(SavedSearch.id, SavedSearch.query).order_by(SavedSearch.id))
    return {"searches": [row._asdict() for row in rows]}
