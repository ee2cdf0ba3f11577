"""Mixes: a radio around some tracks, a query's matches in an order that flows, or a path from one track to another.

`pool` gathers the candidates, `walk` picks them one after another, and `document` explains the result. Distances are
squared, and about 2 between unrelated tracks. Entry point: `mix`.
"""

from app.mixes.document import mix
from app.mixes.wish import Wish

__all__ = ["Wish", "mix"]
