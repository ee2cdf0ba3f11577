"""What every field that finds tracks has to say."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, Connection, Row, Select

from app.search.language.syntax import Field
from app.search.ordering import Order

Found = Select[*tuple[Any, ...]]
"""Track ids, and for some terms their scores."""
Condition = tuple[Found, bool | None]
"""With whether a track must be among those rows or must not, or None if they only score."""
Values = Row[*tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class Filter(Field):
    def describe(self, term: Any) -> str:
        """The term in words, for `understood`."""
        raise NotImplementedError

    def written(self, term: Any) -> str:
        """The term in the formal syntax, ignoring any `not`."""
        raise NotImplementedError

    def widened(self, connection: Connection, term: Any) -> Iterable[Any]:
        """Looser terms, the nearest first, for when this one leaves nothing."""
        return ()

    def is_weak(self, term: Any, values: Values | None) -> bool:
        """Whether a track only just passed."""
        return False

    def passing(self, term: Any) -> Found:
        """The tracks for which the term holds, ignoring any `not`."""
        raise NotImplementedError

    def conditions(self, terms: Sequence[Any]) -> Iterator[Condition]:
        """For all of a query's terms whose fields have one `scan`, so that a type can read its table once."""
        for term in terms:
            found = self.passing(term)
            yield found.with_only_columns(found.selected_columns[0]) if term.negated else found, not term.negated

    @property
    def scan(self) -> str:
        return self.name

    def weight(self, term: Any) -> int:
        """How many times the term counts in a track's score."""
        return 0

    @property
    def shown(self) -> Sequence[Column[Any]]:
        """The columns, of one table, that `reason` is given."""
        return ()

    def reason(self, term: Any, values: Values | None) -> str:
        """Why one track passed, for `why`."""
        return self.describe(term)

    @property
    def orders(self) -> dict[str, Order]:
        return {}


def negation(term: Any) -> str:
    return "not " if term.negated else ""


def quoted(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'
