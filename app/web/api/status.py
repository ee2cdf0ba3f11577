"""The state of the catalogue."""

from flask import Blueprint

from app.documents import Document
from app.documents.status import status_document
from app.web.context import catalogue

blueprint = Blueprint("status_api", __name__, url_prefix="/api")


@blueprint.get("/status")
def status() -> Document:
    with catalogue().reading() as session:
        return status_document(session)
