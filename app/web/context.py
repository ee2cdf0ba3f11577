"""What a view takes from the app and the request."""

from flask import current_app, request

from models.catalogue import Catalogue
from models.errors import SabiError


def catalogue() -> Catalogue:
    return current_app.extensions["catalogue"]


def whole_number(name: str, default: int, *, least: int = 0) -> int:
    text = request.args.get(name)
    if text is None:
        return default
    if not (text.isascii() and text.isdigit() and len(text) <= 9 and int(text) >= least):
        raise SabiError(f"`{name}` must be a whole number from {least} to 999,999,999.")
    return int(text)
