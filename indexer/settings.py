"""How this catalogue is indexed."""

import codecs
from dataclasses import asdict, dataclass, field

from sqlalchemy import select
from sqlalchemy.orm import Session

from models import Setting
from models.errors import SabiError


@dataclass(frozen=True)
class Settings:
    excluded: list[str] = field(default_factory=list)
    """Patterns for files and folders to leave out."""
    tag_encoding: str | None = None
    """The code page of tags and cue sheets that are not Unicode; None guesses it for each file."""


def load_settings(session: Session) -> Settings:
    return Settings(**dict(session.execute(select(Setting.name, Setting.value)).all()))


def save_settings(session: Session, settings: Settings) -> None:
    for name, value in asdict(settings).items():
        session.merge(Setting(name=name, value=value))


def code_page(name: str) -> str | None:
    """The canonical name of a text encoding, or None for `auto`."""
    if name.lower() == "auto":
        return None
    try:
        if b"Title 1".decode(name, "replace") == "Title 1":
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise SabiError(f"“{name}” is not a code page. Try cp932 (Shift-JIS), cp1251, gbk, cp1252 or auto.")
