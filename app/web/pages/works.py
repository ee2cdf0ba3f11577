"""The list of works, and one work."""

from flask import Blueprint

blueprint = Blueprint("works", __name__)
