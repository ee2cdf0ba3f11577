"""What a view takes from the app and the request."""

from typing import TypeVar
from urllib.parse import quote, urlencode

from flask import current_app, request

from models.catalogue import Catalogue
from models.errors import SabiError

Value = TypeVar("Value")
_KINDS: dict[type, str] = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}


def catalogue() -> Catalogue:
    return current_app.extensions["catalogue"]


def whole_number(name: str, default: int, *, least: int = 0) -> int:
    text = request.args.get(name)
    if text is None:
        return default
    if not (text.isascii() and text.isdigit() and len(text) <= 9 and int(text) >= least):
        raise SabiError(f"`{name}` must be a whole number from {least} to 999,999,999.")
    return int(text)


def json_field(name: str, kind: type[Value]) -> Value:
    """One field of the request's JSON body."""
    body = request.get_json(silent=True)
    value = body.get(name) if isinstance(body, dict) else None
    if type(value) is not kind:
        raise SabiError(f"Send a JSON object whose `{name}` is {_KINDS[kind]}.")
    return value


def url_with(**changes: object) -> str:
    """The current page's address with some arguments changed. None or an empty value removes one."""
    arguments = {name: value for name, value in (request.args.to_dict() | changes).items() if value not in (None, "")}
    return request.script_root + quote(request.path) + (f"?{urlencode(arguments)}" if arguments else "")
