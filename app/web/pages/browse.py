"""Browsing by artist and album."""

from flask import Blueprint

blueprint = Blueprint("browse", __name__)
