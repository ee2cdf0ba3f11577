"""One query language for the command line, the pages and the API: text -> `Query` -> SQL and faiss -> a document."""

from app.search.query import QueryError
from app.search.results import LARGEST_LIMIT, search, similar

__all__ = ["LARGEST_LIMIT", "QueryError", "search", "similar"]
