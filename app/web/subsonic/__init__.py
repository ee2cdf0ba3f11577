"""OpenSubsonic, at `/rest/`, so that other people's players can browse, play and mix the library.

It follows version 1.16.1 of the Subsonic API with OpenSubsonic's additions. A method is a function marked `@method`,
which returns the body of its answer as JSON would have it. Entry point: `blueprint`.
"""

from app.web.subsonic import browsing, folders, lists, marks, mixes, playlists, streams, system
from app.web.subsonic.protocol import blueprint

__all__ = ["blueprint", "browsing", "folders", "lists", "marks", "mixes", "playlists", "streams", "system"]
