"""The HTML pages, a blueprint to each.

The server renders them whole from `templates`, and the modules in `static/js/pages` bring them to life.
"""
