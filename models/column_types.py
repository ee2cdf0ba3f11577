"""Column types for what no database stores as it is."""

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Dialect, Integer, LargeBinary, Text, TypeDecorator
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

LARGEST_ID = 2**31 - 1
"""PostgreSQL refuses to compare an id with a larger number."""


class FilePath(TypeDecorator[str]):
    """A path as text. A byte that is not UTF-8, which no database accepts, is stored as U+10FF00 plus its value.

    On Windows a name may hold half of a UTF-16 pair instead, which is stored as its three bytes.
    """

    impl = Text
    cache_ok = True
    _ERRORS = sys.getfilesystemencodeerrors()
    _RAW = re.compile("[\ud800-\udfff\U0010ff80-\U0010ffff]")
    _ESCAPED = re.compile("[\U0010ff80-\U0010ffff]+")

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        def escape(found: re.Match[str]) -> str:
            return "".join(chr(0x10FF00 + byte) for byte in found[0].encode(errors=self._ERRORS))

        return value and self._RAW.sub(escape, value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        def unescape(found: re.Match[str]) -> str:
            raw = bytes(ord(character) - 0x10FF00 for character in found[0])
            # A shared catalogue may hold another system's names.
            with suppress(UnicodeDecodeError):
                return raw.decode(errors=self._ERRORS)
            return raw.decode(errors="surrogateescape")

        return value if value is None or value.isascii() else self._ESCAPED.sub(unescape, value)


class Packed(TypeDecorator[NDArray[Any]]):
    """A little-endian array, flat or with a fixed number of columns."""

    impl = LargeBinary
    cache_ok = True

    def __init__(self, dtype: str, columns: int | None = None) -> None:
        super().__init__()
        self.dtype, self.columns = dtype, columns

    def process_bind_param(self, value: NDArray[Any] | None, dialect: Dialect) -> bytes | None:
        return None if value is None else np.asarray(value).astype(self.dtype).tobytes()

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> NDArray[Any] | None:
        if value is None:
            return None
        flat = np.frombuffer(value, self.dtype)
        return flat if self.columns is None else flat.reshape(-1, self.columns)

    def compare_values(self, x: Any, y: Any) -> bool:
        return x is y


class Head(FunctionElement[str]):
    """As much of a column of `track_texts` as its index holds: on PostgreSQL, the first 200 characters."""

    type = Text()
    inherit_cache = True


@compiles(Head)
def _whole(element: Head, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(element.clauses, **options)


@compiles(Head, "postgresql")
def _first_characters(element: Head, compiler: SQLCompiler, **options: Any) -> str:
    return f"left({compiler.process(element.clauses, **options)}, 200)"


def among(column: ColumnElement[int], ids: Iterable[int]) -> ColumnElement[bool]:
    """As `in_`, for hundreds of ids. As one parameter they are quicker, and leave no huge statements in the caches."""
    return _Among(column, ",".join(map(str, ids))).as_comparison(1, 2)


class _Among(FunctionElement[bool]):
    inherit_cache = True


@compiles(_Among)
def _in_json(element: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, ids = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{column} IN (SELECT value FROM json_each('[' || {ids} || ']'))"


@compiles(_Among, "postgresql")
def _in_array(element: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, ids = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{column} = ANY (CAST('{{' || {ids} || '}}' AS BIGINT[]))"


class Floor(FunctionElement[int]):
    """The whole part of a positive number. Not every SQLite has `floor`, and PostgreSQL's cast rounds."""

    type = Integer()
    inherit_cache = True


@compiles(Floor)
def _truncated(element: Floor, compiler: SQLCompiler, **options: Any) -> str:
    return f"CAST({compiler.process(element.clauses, **options)} AS INTEGER)"


@compiles(Floor, "postgresql")
def _floored(element: Floor, compiler: SQLCompiler, **options: Any) -> str:
    return f"CAST(floor({compiler.process(element.clauses, **options)}) AS INTEGER)"
