"""Completions of a query that is being typed."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sqlalchemy import Connection

from app.search.language.notation import as_chord_query
from app.search.language.syntax import Fields
from models.text import fold

_MOST_SUGGESTIONS = 8

Names = Callable[[Connection, str], Iterable[tuple[str, str, str]]]
"""Finds the names that contain a text: each one's field, the value that finds it, and the name itself."""


@dataclass(frozen=True)
class Suggestion:
    query: str
    label: str
    kind: str


def suggest(connection: Connection, text: str, fields: Fields, saved: Iterable[str], names: Names) -> list[Suggestion]:
    """Completions of the last word, and names that contain all that was typed."""

    def values(head: str, typed: str) -> Iterator[Suggestion]:
        name, colon, value = typed.partition(":")
        if colon and name in fields:
            found = ((name, *completion) for completion in fields[name].completions(connection, value))
            return (Suggestion(f"{head}{field}:{value}", label, field) for field, value, label in found)
        return (Suggestion(f"{head}{field}:{value}", label, field) for field, value, label in names(connection, typed))

    head, last = re.split(r"(?=[^\s,]*$)", text, maxsplit=1)
    found = [Suggestion(query, query, "saved") for query in saved if text in query]
    if word := fold(last):
        found += [
            Suggestion(head + value, mood, "mood") for value, mood in fields["mood"].completions(connection, word)
        ]
        found += [
            Suggestion(f"{head}{name}:", f"{name}:", f"{field.help}, such as {field.example}")
            for name, field in fields.items()
            if f"{name}:".startswith(word)
        ]
    if " " in text.strip() and (chords := as_chord_query(text)):
        found.append(Suggestion(chords, chords, "progression"))
    found += values("", text)
    if head:
        found += values(head, last)
    return list({one.query: one for one in found if one.query.strip() != text.strip()}.values())[:_MOST_SUGGESTIONS]
