"""The types of search field. Each supplies its parsing, its SQL, its `understood` and `why` texts and its suggestions.

`app.search.fields` lists the fields themselves. A field's columns may lie in any table with at most one row to a track.
"""
