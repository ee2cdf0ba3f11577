"""What the parser needs to know of a field, which is anything typed as `name:value`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from sqlalchemy import Connection

from app.search.language.notation import NotationError
from app.search.language.query import Term


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    _: KW_ONLY
    help: str
    """A few words, for suggestions, `--help` and the docs."""
    example: str
    aliases: tuple[str, ...] = ()
    can_be_excluded: ClassVar = True
    spans_words: ClassVar = False
    """Whether an unquoted value runs on over spaces for as long as it makes sense, since a shell removes quotes."""

    def read(self, value: str) -> list[Term]:
        """Raises `NotationError` with the cause."""
        raise NotImplementedError

    def completions(self, connection: Connection, typed: str) -> Iterable[tuple[str, str]]:
        """Values that `typed` may be meant for, each as it is typed and as it is shown."""
        return ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Option(Field):
    """It makes no term, but changes those of another field."""

    applies_to: str
    values: tuple[str, ...]
    change: Callable[[Any, str], Term]
    can_be_excluded: ClassVar = False

    def read(self, value: str) -> list[Term]:
        if value.lower() not in self.values:
            raise NotationError(f"“{self.name}:” takes one of: {', '.join(self.values)}.")
        return []

    def completions(self, connection: Connection, typed: str) -> Iterable[tuple[str, str]]:
        return words_starting(typed, self.values)


Fields = Mapping[str, Field]


def words_starting(typed: str, words: Iterable[str]) -> list[tuple[str, str]]:
    return [(f"{word} ", word) for word in words if word.startswith(typed.lower())]
