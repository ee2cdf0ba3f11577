"""The status page."""

from flask import Blueprint, render_template

from app.documents.status import missing_files, status_document
from app.web.api.status import progress
from app.web.context import catalogue

blueprint = Blueprint("status", __name__)

_LISTED = 100


@blueprint.get("/status")
def status() -> str:
    now = progress()
    with catalogue().reading() as session:
        document, missing = status_document(session), missing_files(session, _LISTED)
    return render_template("status.html", status=document, missing=missing, now=now, listed=_LISTED)
