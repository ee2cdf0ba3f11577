"""The web app: pages, the JSON API and audio."""

from importlib import import_module
from pathlib import Path

from flask import Flask, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException
from werkzeug.http import HTTP_STATUS_CODES

from app.clock import clock
from app.web.background import add_background
from app.web.context import url_with
from app.web.media_cache import MediaCache, configured_limit_bytes
from models.catalogue import Catalogue
from models.errors import NotFoundError, SabiError

TEMPLATES = Path(__file__).parents[2] / "templates"
_BLUEPRINTS = (
    *("pages.library", "pages.browse", "pages.track", "pages.chords", "pages.works", "pages.status"),
    *("api.library", "api.tracks", "api.chords", "api.works", "api.status", "media"),
)


def create_app(catalogue: Catalogue, jobs: int | None = None) -> Flask:
    app = Flask(__name__, template_folder=TEMPLATES)
    app.extensions["catalogue"] = catalogue
    app.extensions["media_cache"] = MediaCache(catalogue.home / "media", configured_limit_bytes())
    add_background(app, catalogue, jobs)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.add_template_filter(clock)
    app.add_template_global(url_with)
    for module in _BLUEPRINTS:
        app.register_blueprint(import_module(f"app.web.{module}").blueprint)
    for kind in (SabiError, HTTPException):
        app.register_error_handler(kind, _answer_error)
    return app


def _answer_error(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
    else:
        message, status = str(error), 404 if isinstance(error, NotFoundError) else 400
    if request.path.startswith("/api/") or request.accept_mimetypes.best == "application/json":
        return jsonify(error=message), status
    return render_template("error.html", heading=HTTP_STATUS_CODES[status], message=message), status
