"""The chords page."""

from flask import Blueprint, render_template

from app.search import search
from app.search.chords.names import KEYS, chords_of, likely_key
from app.search.chords.survey import chord_survey
from app.search.language.notation import MOST_CHORDS, read_chords
from app.search.language.query import QueryError
from app.web.context import catalogue, whole_number
from app.web.listing import list_tracks
from app.web.progression import Draft, requested_draft, switched_on

blueprint = Blueprint("chords", __name__)
_PAGE_SIZE = 20


@blueprint.get("/chords")
def chords() -> tuple[str, int]:
    page = whole_number("page", 1, least=1)
    survey = chord_survey(catalogue(), switched_on("refrain"))
    try:
        draft, mistake = requested_draft(), None
    except QueryError as error:
        draft, mistake = Draft(None, likely_key(None)), str(error)
    rows, total = [], 0
    if draft.term:
        found = search(catalogue(), draft.query(), limit=_PAGE_SIZE, offset=(page - 1) * _PAGE_SIZE)
        with catalogue().reading() as session:
            rows, total = list_tracks(session, found["results"]), found["total"]
    html = render_template(
        "chords.html",
        draft=draft,
        mistake=mistake,
        keys=KEYS,
        full=len(draft.words) >= MOST_CHORDS,
        palette=[draft.show_chord(chord) for chord in chords_of(draft.key)],
        following=draft.following(survey),
        commonest=[(_in_own_key(typed), tracks) for typed, tracks in survey.commonest],
        rows=rows,
        total=total,
        page=page,
        page_size=_PAGE_SIZE,
    )
    return html, 400 if mistake else 200


def _in_own_key(typed: str) -> Draft:
    term = read_chords(typed)
    return Draft(term, likely_key(term))
