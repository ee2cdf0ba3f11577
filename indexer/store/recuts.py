"""Tracks that gave way when their file was cut otherwise, as when a cue sheet is added or taken away.

They are hidden as missing ones are, and return with the old cut, ids and corrections and all. But nothing is missing.
"""

from sqlalchemy import exists, or_

from models.schema.library import tracks

_other = tracks.alias()
IS_RECUT = tracks.c.missing & exists().where(
    _other.c.path == tracks.c.path, ~_other.c.missing, or_(_other.c.cue_number > 0, tracks.c.cue_number > 0)
).correlate(tracks)
IS_LOST = tracks.c.missing & ~IS_RECUT
