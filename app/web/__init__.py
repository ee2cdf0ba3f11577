"""The web app: pages, the JSON API and audio."""

from pathlib import Path

from flask import Flask, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from app.clock import clock
from app.web import api, media, pages
from models.catalogue import Catalogue
from models.errors import NotFoundError, SabiError

TEMPLATES = Path(__file__).parents[2] / "templates"


def create_app(catalogue: Catalogue) -> Flask:
    app = Flask(__name__, template_folder=TEMPLATES)
    app.extensions["catalogue"] = catalogue
    app.add_template_filter(clock)
    for blueprint in (pages.blueprint, api.blueprint, media.blueprint):
        app.register_blueprint(blueprint)
    for kind in (SabiError, HTTPException):
        app.register_error_handler(kind, _answer_error)
    return app


def _answer_error(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
    else:
        message, status = str(error), 404 if isinstance(error, NotFoundError) else 400
    if request.path.startswith("/api/"):
        return jsonify(error=message), status
    return render_template("library.html", query=request.args.get("q", ""), error=message), status
