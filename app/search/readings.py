"""The ways in which a query can be read, and which of them is answered."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from sqlalchemy import Connection

from app.search.fields import FIELDS
from app.search.language.parse import MOST_TERMS
from app.search.language.query import QueryError, Term, Words, leaves
from app.search.language.tokens import normalise, tokens_of
from app.search.reader import Reader, Reading, understand
from app.search.slips import corrected, with_apostrophe, without_asides


def best_reading(connection: Connection, text: str, within: Sequence[Term] = ()) -> Reading:
    """The first reading that finds something; failing that the grammar's, which is then explained."""
    reader = Reader(connection, tuple(within))
    if mended := with_apostrophe(reader, text):
        return mended
    typed = reader.as_typed(text)
    # An exclusion that excludes nothing is a slip as well, although it leaves results.
    suspects = [
        term
        for term in leaves(typed.terms)
        if isinstance(term, Words) and (not typed or term.negated or term not in typed.terms)
    ]
    if not typed:
        for terms in (reader.by_names(text), *_other_readings(connection, text)):
            if terms and terms != typed.terms and (reading := reader.run(terms)):
                return reading
    mended = corrected(reader, normalise(text), suspects, is_blank=not typed)
    return mended or typed or without_asides(reader, normalise(text), typed.terms) or typed


def _other_readings(connection: Connection, text: str) -> Iterator[tuple[Term, ...]]:
    tokens = list(tokens_of(normalise(text), FIELDS))
    if 0 < len(tokens) <= MOST_TERMS and all(token.word and not token.negated for token in tokens):
        yield tuple(dict.fromkeys(Words(token.value) for token in tokens))
    with suppress(QueryError):
        if terms := understand(connection, text, drop_polite=True):
            yield terms
