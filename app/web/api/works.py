"""Works and their performances."""

from flask import Blueprint

from app.documents import Document
from app.documents.work import comparison_document, works_document
from app.web.context import catalogue, whole_number
from app.works.loading import DEFAULT_BEST, load_work

blueprint = Blueprint("works_api", __name__, url_prefix="/api")


@blueprint.get("/works")
def works() -> Document:
    with catalogue().reading() as session:
        return works_document(session)


@blueprint.get("/works/<int:work_id>")
def work(work_id: int) -> Document:
    with catalogue().reading() as session:
        return comparison_document(load_work(session, work_id), whole_number("best", DEFAULT_BEST))
