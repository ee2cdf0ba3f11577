"""Query text in the formal syntax to terms. `phrases` has turned plain phrases into it before."""

from dataclasses import replace

from app.search.language.notation import NotationError
from app.search.language.query import AnyOf, Like, ParseError, QueryError, Term, Trait, Words, leaves
from app.search.language.syntax import Fields, Option
from app.search.language.tokens import Token, tokens_of
from app.search.language.words import FILLER, moods_in

MOST_TERMS = 32
DEEPEST_BRACKETS = 8
_NEGATIONS = ("not", "without", "except")


def parse(text: str, fields: Fields) -> tuple[Term, ...]:
    """The terms that a track must all satisfy. `text` is normalised."""
    tokens = list(tokens_of(text, fields))
    terms = _Parser(text, tokens, fields).sequence(0)
    if not terms:
        # Filler with nothing to fill is a name, like The The.
        terms = [Words(token.value) for token in tokens if token.word in (*FILLER, "or")]
    terms = list(dict.fromkeys(terms))
    if len(list(leaves(terms))) > MOST_TERMS:
        raise QueryError(f"A query can have at most {MOST_TERMS} terms. Put a long title in quotes.")
    return tuple(terms)


class _Parser:
    """`or` binds its neighbours, and `not` takes in all of an `or` that follows it."""

    def __init__(self, text: str, tokens: list[Token], fields: Fields) -> None:
        self._text, self._fields, self._has_like = text, fields, False
        self._tokens = [token for token in tokens if token.negated or token.word not in FILLER - {"very"}][::-1]

    def sequence(self, depth: int) -> list[Term]:
        terms: list[Term] = []
        options: list[Token] = []
        while self._tokens and not self._closes():
            terms += self._choice(depth, options)
        for token in options:
            assert isinstance(token.field, Option)
            terms = _apply_option(self._text, token, token.field, terms)
        return terms

    def _closes(self) -> bool:
        return self._tokens[-1].is_bracket and self._tokens[-1].value == ")"

    def _next_is(self, *words: str) -> bool:
        return bool(self._tokens) and self._tokens[-1].word in words and not self._tokens[-1].negated

    def _choice(self, depth: int, options: list[Token]) -> list[Term]:
        first = self._tokens[-1]
        if self._next_is(*_NEGATIONS):
            self._tokens.pop()
            while self._next_is("too", "very", *_NEGATIONS):
                self._tokens.pop()
            if not self._tokens or self._closes():
                raise ParseError("Say what to leave out.", self._text, first.start, first.end, "calm not bright")
            following = self._tokens[-1]
            return self._negated(self._choice(depth, options), following, each=not following.is_bracket)
        if self._next_is("or"):
            self._tokens.pop()
            return []
        alternatives = [self._term(depth, options)]
        while self._next_is("or"):
            self._tokens.pop()
            if self._tokens and not self._closes():
                alternatives.append(
                    self._choice(depth, options) if self._next_is(*_NEGATIONS) else self._term(depth, options)
                )
        distinct = tuple(dict.fromkeys(one for terms in alternatives if terms for one in _alternatives_in(terms)))
        if len(distinct) < 2:
            return list(distinct[0]) if distinct else []
        if any(isinstance(term, Like) for terms in distinct for term in terms):
            raise ParseError("“like:” cannot be an alternative.", self._text, first.start, first.end, "like:7 calm")
        return [AnyOf(distinct)]

    def _term(self, depth: int, options: list[Token]) -> list[Term]:
        is_strong = False
        while self._next_is("very"):
            is_strong = bool(self._tokens.pop())
        if not self._tokens or self._closes():
            return []
        if is_strong and self._next_is("or", *_NEGATIONS):
            return []
        token = self._tokens.pop()
        if token.is_bracket:
            if depth == DEEPEST_BRACKETS:
                cause = f"Brackets can be nested {DEEPEST_BRACKETS} deep at most."
                raise ParseError(cause, self._text, token.start, token.end, "calm (jazz or blues)")
            terms = list(dict.fromkeys(self.sequence(depth + 1)))
            self._tokens.pop()
        else:
            terms = _terms(self._text, token, token.negated)
            options += [token] * isinstance(token.field, Option)
            if any(isinstance(term, Like) for term in terms):
                if self._has_like:
                    cause = "A query can have only one like:."
                    raise ParseError(cause, self._text, token.start, token.end, self._fields["like"].example)
                self._has_like = True
        if is_strong:
            terms = [
                replace(one, is_strong=True) if isinstance(one, Trait) and not one.negated else one for one in terms
            ]
        return self._negated(terms, token, each=not token.is_bracket) if token.negated else terms

    def _negated(self, terms: list[Term], token: Token, *, each: bool) -> list[Term]:
        if isinstance(token.field, Option) or any(isinstance(term, Like) for term in terms):
            field = token.field or self._fields["like"]
            raise ParseError(f"“{field.name}:” cannot be excluded.", self._text, token.start, token.end, field.example)
        if len(terms) > 1 and not each:
            return [AnyOf((tuple(terms),), negated=True)]
        return [other for term in terms for other in _opposite(term)]


def _opposite(term: Term) -> list[Term]:
    if isinstance(term, AnyOf) and term.negated and len(term.alternatives) == 1:
        return list(term.alternatives[0])
    return [replace(term, negated=not term.negated, **({"is_strong": False} if isinstance(term, Trait) else {}))]


def _alternatives_in(terms: list[Term]) -> tuple[tuple[Term, ...], ...]:
    is_choice = len(terms) == 1 and not terms[0].negated
    return terms[0].alternatives if is_choice and isinstance(terms[0], AnyOf) else (tuple(terms),)


def _terms(text: str, token: Token, negated: bool) -> list[Term]:
    if token.field is None:
        if token.word and (moods := moods_in(token.word.rstrip(".!?"))):
            return list(moods)
        is_blank = not token.value.strip() or token.word in ("-", "–", "—")
        # A colon that ends a word is punctuation, which a file name cannot have.
        return [] if is_blank else [Words(token.value if token.quoted else token.value.removesuffix(":") or ":")]
    try:
        if not token.value.strip():
            raise NotationError(f"“{token.field.name}:” needs a value.")
        if negated and not token.field.can_be_excluded:
            raise NotationError(f"“{token.field.name}:” cannot be excluded.")
        return token.field.read(token.value)
    except NotationError as error:
        start, end = (token.value_start + edge for edge in error.span) if error.span else (token.start, token.end)
        raise ParseError(str(error), text, start, end, token.field.example) from None


def _apply_option(text: str, token: Token, option: Option, terms: list[Term]) -> list[Term]:
    def changed(term: Term) -> Term:
        if isinstance(term, AnyOf):
            return replace(term, alternatives=tuple(tuple(map(changed, one)) for one in term.alternatives))
        return option.change(term, token.value.lower()) if term.field == option.applies_to else term

    if not any(term.field == option.applies_to for term in leaves(terms)):
        cause = f"“{option.name}:” needs a {option.applies_to}: term to apply to."
        raise ParseError(cause, text, token.start, token.end, option.example)
    return list(map(changed, terms))
