"""Users' text inside XML."""

import re
from collections.abc import Mapping

_UNFIT = re.compile('[&<>"\0-\x1f\ud800-\udfff\ufffe\uffff]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def escaped(value: object) -> str:
    """XML cannot hold most control characters at all, so they are replaced."""
    if isinstance(value, str):
        return _UNFIT.sub(lambda found: _ESCAPES.get(found[0], "\ufffd"), value)
    return str(value).lower()


def element(name: str, attributes: Mapping[str, object], content: str = "") -> str:
    """`content` is XML already. An attribute that is None is left out."""
    written = "".join([f' {key}="{escaped(value)}"' for key, value in attributes.items() if value is not None])
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"
