"""The catalogue: SQL tables, the engine and the faiss indexes beside it."""
