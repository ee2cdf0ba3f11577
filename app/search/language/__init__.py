"""Query text to terms, apart from how they are run.

A query is a list of terms that a track must all satisfy. The filters are not known here: callers pass the table in
`app.search.fields`. Entry points: `parse.parse` and `suggestions.suggestions`.
"""
