"""Errors whose message is written for the person who asked."""


class SabiError(Exception):
    """The command line prints these without a traceback, and the web app answers them with a 4xx status."""


class NotFoundError(SabiError):
    """No such track, work or folder."""


class CatalogueError(SabiError):
    """The catalogue cannot be opened or written."""
