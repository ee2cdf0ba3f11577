"""The catalogue: SQL tables, the engine, and the faiss indexes beside it.

SQL is the one source of truth, and only migrations change it. Entry points: `catalogue.open_catalogue`, the tables in
`schema`, and their ORM classes in `tables`.
"""
