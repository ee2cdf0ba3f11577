"""The HTML pages."""

from flask import Blueprint, render_template, request

from app.search import search
from app.web.context import catalogue, whole_number

blueprint = Blueprint("pages", __name__)

PAGE_SIZE = 50


@blueprint.get("/")
def library() -> str:
    query, page = request.args.get("q", ""), whole_number("page", 1, least=1)
    found = search(catalogue(), query, limit=PAGE_SIZE, offset=(page - 1) * PAGE_SIZE)
    return render_template("library.html", query=query, found=found, page=page, more=page * PAGE_SIZE < found["total"])
