"""Errors as pages, or as JSON for those who asked for it."""

from flask import Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.http import HTTP_STATUS_CODES

from models.errors import NotFoundError


def answer_error(error: Exception) -> Response:
    headers = []
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    else:
        message, status = str(error), 404 if isinstance(error, NotFoundError) else 400
    if request.path.startswith("/api/") or request.accept_mimetypes.best == "application/json":
        return make_response(jsonify(error=message), status, headers)
    page = render_template("error.html", heading=HTTP_STATUS_CODES[status], message=message)
    return make_response(page, status, headers)
