"""The HTML pages, a blueprint to each."""
